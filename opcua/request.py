"""One request of a client, and the way back for its answer."""

from collections.abc import Callable, Sequence
from math import inf
from time import monotonic
from typing import Any, TypeVar

from asyncua import ua

from . import limits
from .ua_types import fault

Operation = TypeVar("Operation")


class Request:
    """It is answered once: at once, or later, as a Publish is."""

    def __init__(self, service: str, message: Any, send: Callable[[Any], None]) -> None:
        """`service` is a name such as `Read`, and `message` the decoded `ReadRequest`."""
        self.service, self._send = service, send
        self.token: ua.NodeId = message.RequestHeader.AuthenticationToken
        self.parameters: Any = getattr(message, "Parameters", message)
        hint = message.RequestHeader.TimeoutHint
        self.deadline: float = monotonic() + hint / 1000 if hint else inf
        """When the client gives up, on the clock of `time.monotonic`."""

    def answer(self, **fields: Any) -> None:
        """Send the service's response. The fields have the names that OPC 10000-4 gives them."""
        response = getattr(ua, f"{self.service}Response")()
        body = getattr(response, "Parameters", response)
        for name, value in fields.items():
            setattr(body, name, value)
        self._send(response)

    def refuse(self, verdict: ua.StatusCode) -> None:
        """Fail the whole request."""
        self._send(service_fault(verdict))


def service_fault(verdict: ua.StatusCode) -> ua.ServiceFault:
    """The response to a request that fails as a whole."""
    response = ua.ServiceFault()
    response.ResponseHeader.ServiceResult = verdict
    return response


def operations(listed: Sequence[Operation] | None) -> Sequence[Operation]:
    """Return a request's list of things to do, unless it is empty or too long."""
    if not listed:
        raise fault("BadNothingToDo")
    if len(listed) > limits.OPERATIONS:
        raise fault("BadTooManyOperations")
    return listed
