"""Which function serves which service of OPC 10000-4."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from datetime import UTC, datetime

from asyncua.server.internal_server import InternalServer
from asyncua.ua.attribute_ids import AttributeIds

from ..access import Access
from ..history.service import read_history
from ..request import Request, operations
from ..subscriptions.services import Subscriptions
from ..subscriptions.subscriber import Subscriber
from ..ua_types import fault, require_timestamps, with_timestamps
from ..view import LiveView
from ..workarounds import timestamps_meant
from . import methods
from .sessions import ClientSession, SecureChannel, Sessions
from .writes import write

Outcome = Awaitable[None] | None
"""A service that has to wait returns what is left to do."""


class Services:
    """The server's services on one live run."""

    def __init__(self, server: InternalServer, access: Access, view: LiveView) -> None:
        self._server, self._view = server, view
        self.subscriptions = subscriptions = Subscriptions(view)
        self.sessions = sessions = Sessions(server, access, view, subscriptions)
        self.on_channel: dict[str, Callable[[SecureChannel, Request], Awaitable[None]]] = {
            "FindServers": self._find_servers,
            "GetEndpoints": self._get_endpoints,
            "CreateSession": sessions.create_session,
            "ActivateSession": sessions.activate_session,
        }
        """Those that need no session, or none yet."""
        self.in_session: dict[str, Callable[[ClientSession, Request], Outcome]] = {
            "CloseSession": sessions.close_session,
            "Browse": lambda session, request: session.browser.browse(request),
            "BrowseNext": lambda session, request: session.browser.browse_next(request),
            "TranslateBrowsePathsToNodeIds": lambda s, request: s.browser.translate_paths(request),
            "RegisterNodes": _register_nodes,
            "UnregisterNodes": _unregister_nodes,
            "Read": self._read,
            "Write": lambda session, request: write(view, session.account, request),
            "Call": self._call,
            "HistoryRead": lambda session, request: read_history(view, session.account, request),
            "CreateSubscription": _as_subscriber(subscriptions.create_subscription),
            "ModifySubscription": _as_subscriber(subscriptions.modify_subscription),
            "SetPublishingMode": _as_subscriber(subscriptions.set_publishing_mode),
            "Publish": _as_subscriber(subscriptions.publish),
            "Republish": _as_subscriber(subscriptions.republish),
            "TransferSubscriptions": _as_subscriber(subscriptions.transfer_subscriptions),
            "DeleteSubscriptions": _as_subscriber(subscriptions.delete_subscriptions),
            "CreateMonitoredItems": _as_subscriber(subscriptions.create_monitored_items),
            "ModifyMonitoredItems": _as_subscriber(subscriptions.modify_monitored_items),
            "SetMonitoringMode": _as_subscriber(subscriptions.set_monitoring_mode),
            "DeleteMonitoredItems": _as_subscriber(subscriptions.delete_monitored_items),
            "AddNodes": _change_nodes,
            "DeleteNodes": _change_nodes,
            "AddReferences": _change_nodes,
            "DeleteReferences": _change_nodes,
        }

    def close(self) -> None:
        """Stop every timer."""
        for session in list(self.sessions.by_token.values()):
            self.sessions.end(session)
        for number in list(self.subscriptions.owners):
            self.subscriptions.remove(number)

    async def _find_servers(self, channel: SecureChannel, request: Request) -> None:
        request.answer(Servers=self._server.find_servers(request.parameters, channel.sockname))

    async def _get_endpoints(self, channel: SecureChannel, request: Request) -> None:
        found = await self._server.get_endpoints(request.parameters, channel.sockname)
        profiles = request.parameters.ProfileUris
        wanted = [each for each in found if not profiles or each.TransportProfileUri in profiles]
        request.answer(Endpoints=wanted)

    def _read(self, session: ClientSession, request: Request) -> None:
        wanted, now, results = request.parameters, datetime.now(UTC), []
        if not wanted.MaxAge >= 0:
            raise fault("BadMaxAgeInvalid")
        stamps = timestamps_meant(require_timestamps(wanted.TimestampsToReturn))
        for target in operations(wanted.NodesToRead):
            value = self._view.read(target, session.account)
            if target.AttributeId == AttributeIds.Value:  # also while paused, it holds now
                value = replace(value, ServerTimestamp=now)
            results.append(with_timestamps(value, stamps))
        request.answer(Results=results)

    async def _call(self, session: ClientSession, request: Request) -> None:
        caller = methods.Caller(self._view, session.subscriber, request.deadline)
        calls = operations(request.parameters.MethodsToCall)
        request.answer(Results=[await methods.call(caller, each) for each in calls])


def _as_subscriber(
    service: Callable[[Subscriber, Request], None],
) -> Callable[[ClientSession, Request], None]:
    return lambda session, request: service(session.subscriber, request)


def _register_nodes(_: ClientSession, request: Request) -> None:
    """No other ID would be faster, so each node keeps its own."""
    request.answer(RegisteredNodeIds=operations(request.parameters.NodesToRegister))


def _unregister_nodes(_: ClientSession, request: Request) -> None:
    operations(request.parameters.NodesToUnregister)
    request.answer()


def _change_nodes(*_: object) -> None:
    raise fault("BadUserAccessDenied")  # no role may
