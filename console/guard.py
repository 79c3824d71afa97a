"""Keeps other web origins out, and the pages to themselves."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LARGEST_BODY = 1_000_000  # bytes
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # Plotly writes its own style sheet
    "img-src 'self'",
    "connect-src 'self'",
    "frame-src 'self'",  # the workbench shows reports
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "; ".join(_POLICY),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def refusal(status: int, message: str) -> JSONResponse:
    """An error as the pages expect it: JSON with a `message` that a user can read."""
    return JSONResponse({"message": message}, status)


class Guard:
    """Middleware that every request passes. Without TLS it takes only those for loopback."""

    def __init__(self, app: ASGIApp, port: int, has_tls: bool = False) -> None:
        self._app, self._has_tls = app, has_tls
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._objection(scope) or self._app)(scope, receive, send_with_headers)

    def _objection(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        # A foreign name that resolves to loopback would make its pages the same origin as ours.
        # With TLS, the certificate does not vouch for such a name.
        if (host := headers.get("host")) not in self._hosts and not self._has_tls:
            return refusal(403, "The console answers only at the address that it printed.")
        followed_link = scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
        foreign = headers.get("sec-fetch-site") in ("same-site", "cross-site") and not followed_link
        own_origin = f"{'https' if self._has_tls else 'http'}://{host}"
        if foreign or headers.get("origin") not in (None, own_origin):
            return refusal(403, "The console answers only its own pages.")
        if scope["method"] == "POST":
            if not headers.get("content-type", "").startswith("application/json"):
                return refusal(415, "The console takes only JSON.")
            if not 0 < int(headers.get("content-length", 0)) <= _LARGEST_BODY:
                return refusal(413, f"A request needs a length of 1 to {_LARGEST_BODY:,} bytes.")
        return None
