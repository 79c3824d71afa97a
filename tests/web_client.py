"""A browser's cookies and requests, without the browser. Tests and benchmarks share it."""

import json
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener


class Client:
    def __init__(self, link, name=None, password=None, tls=None):
        """Follow a link, and with a name log in there. `tls` is an `ssl.SSLContext`."""
        self.cookies = CookieJar()
        handlers = ProxyHandler({}), HTTPCookieProcessor(self.cookies), HTTPSHandler(context=tls)
        self._opener = build_opener(*handlers)
        with self._opener.open(link) as page:
            self.url, self.headers = page.url, page.headers
        if name is not None:
            login = self.tell("/login", name=name, password=password)
            self.url = urljoin(self.url, login["path"])

    def ask(self, path, body=None, **headers):
        """Return the status and the answer."""
        headers = {"Content-Type": "application/json"} | headers
        data = None if body is None else json.dumps(body).encode()
        try:
            answer = self._opener.open(Request(urljoin(self.url, path), data, headers))
        except HTTPError as refusal:
            answer = refusal
        with answer:
            is_json = answer.headers.get_content_type() == "application/json"
            return answer.status, json.load(answer) if is_json else answer.read()

    def tell(self, path, body=None, **keys):
        """Send what has to be accepted, and return the answer."""
        status, answer = self.ask(path, keys if body is None else body)
        assert status == 200, answer
        return answer

    def __getitem__(self, name):
        status, answer = self.ask(name if "api/" in name else f"api/{name}")
        assert status == 200, answer
        return answer
