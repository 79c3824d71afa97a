"""The Call service. Unlike asyncua's, it knows the caller, and so their role."""

from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from asyncua import ua

from ...twin.errors import InputError
from ...twin.live import Acknowledge, Command, Decide, Inject, Reason, RefusedError, Rewind
from ...twin.live.refusals import require
from ...twin.scenario.yaml_tree import parse_yaml
from ...twin.users import Role, User
from ..conditions import Remark
from ..subscriptions.subscriber import Subscriber
from ..ua_types import REFUSALS, fault, node_id, standard, status, status_of
from ..view import LiveView
from ..workarounds import make


class Caller(NamedTuple):
    """Who calls a method, and what it may work on."""

    view: LiveView
    subscriber: Subscriber
    deadline: float
    """When the client gives up, on the clock of `time.monotonic`."""

    @property
    def account(self) -> User:
        return self.subscriber.login.account


class Argument(NamedTuple):
    """One input of a method. Its type has the standard's name."""

    name: str
    type: str


class Method(NamedTuple):
    """What a method does, and who may call it."""

    run: Callable[..., Awaitable[list[ua.Variant] | None]]
    """Gets the caller, the object and the arguments, and returns the outputs, if it has any."""
    role: Role
    arguments: tuple[Argument, ...] = ()
    description: str = ""


async def call(caller: Caller, request: ua.CallMethodRequest) -> ua.CallMethodResult:
    """Run one method. A refusal is its result, and does not fail the whole request."""
    variants = request.InputArguments or []
    try:
        if request.ObjectId not in caller.view.nodes:
            raise fault("BadNodeIdUnknown")
        if not _has(caller, request.ObjectId, request.MethodId):
            raise fault("BadMethodInvalid")
        if (method := BY_NODE.get(request.MethodId)) is None:
            raise fault("BadNotExecutable")
        require(caller.account, method.role)
        if missing := len(method.arguments) - len(variants):
            raise fault("BadArgumentsMissing" if missing > 0 else "BadTooManyArguments")
        verdicts = list(map(_verdict, method.arguments, variants))
        if not all(verdict.is_good() for verdict in verdicts):
            return ua.CallMethodResult(status("BadInvalidArgument"), verdicts)
        outputs = await method.run(caller, request.ObjectId, *(each.Value for each in variants))
    except ua.UaStatusCodeError as error:
        return ua.CallMethodResult(status_of(error))
    except RefusedError as error:
        result = ua.CallMethodResult(status(REFUSALS[error.refusal.reason]))
        if error.refusal.reason == Reason.INVALID_EVENT:
            result.InputArgumentResults = [result.StatusCode]
            cause = make(ua.DiagnosticInfo, AdditionalInfo=error.refusal.message)
            result.InputArgumentDiagnosticInfos = [cause]
        return result
    return ua.CallMethodResult(OutputArguments=outputs or [])


def _has(caller: Caller, owner: ua.NodeId, method: ua.NodeId) -> bool:
    owners = [owner]
    if owner == standard("Server"):  # where many clients call ConditionRefresh
        owners.append(standard("ConditionType"))
    references = (each for node in owners for each in caller.view.nodes[node].references)
    return any(r.IsForward and r.NodeId == method for r in references)


def _verdict(argument: Argument, variant: ua.Variant) -> ua.StatusCode:
    # Scripting clients send whatever integer their language has.
    if argument.type == "UInt32" and type(variant.Value) is int:
        return status("Good" if 0 <= variant.Value < 2**32 else "BadOutOfRange")
    fits = variant.VariantType.name == argument.type and not variant.is_array
    return status("Good" if fits else "BadTypeMismatch")


async def _send(caller: Caller, command: Command) -> None:
    [refusal] = await caller.view.send(caller.account, command, deadline=caller.deadline)
    if refusal:
        raise RefusedError(*refusal)


async def _step(caller: Caller, _: ua.NodeId, minutes: int) -> None:
    view = caller.view
    if minutes and view.snapshot.finished:
        raise fault("BadInvalidState")
    await view.step(caller.account, minutes, caller.deadline)


async def _inject(caller: Caller, _: ua.NodeId, text: str | None) -> None:
    try:
        event, _lines = parse_yaml(text or "", "The event")
    except InputError as error:
        raise RefusedError(Reason.INVALID_EVENT, str(error)) from None
    await _send(caller, Inject(event))


async def _acknowledge(
    caller: Caller, node: ua.NodeId, event_id: bytes | None, comment: Any
) -> None:
    conditions = caller.view.conditions
    if (condition := conditions.by_node.get(node)) is None:
        raise fault("BadNodeIdInvalid")
    if not conditions.is_current(condition, event_id or b""):
        raise fault("BadEventIdUnknown")
    conditions.remarks[condition.id] = Remark(caller.account.name, comment.Text or "")
    try:
        await _send(caller, Acknowledge(condition.id))
    except RefusedError as error:
        if error.refusal.reason == Reason.WRONG_STATE and not caller.view.snapshot.finished:
            raise fault("BadConditionBranchAlreadyAcked") from None
        raise
    finally:
        conditions.remarks.pop(condition.id, None)


async def _refresh(
    caller: Caller, _: ua.NodeId, subscription: int, item: int | None = None
) -> None:
    caller.subscriber.subscription(subscription).refresh(caller.view.conditions.retained(), item)


async def _resend_data(caller: Caller, _: ua.NodeId, subscription: int) -> None:
    caller.subscriber.subscription(subscription).resend()


async def _monitored_items(caller: Caller, _: ua.NodeId, subscription: int) -> list[ua.Variant]:
    """The items' IDs, and the handles that the client gave them."""
    items = caller.subscriber.subscription(subscription).items
    numbers = sorted(items)
    handles = [items[number].client_handle for number in numbers]
    return [ua.Variant(each, ua.VariantType.UInt32) for each in (numbers, handles)]


METHODS = {
    "Sim.Step": Method(
        _step,
        "operator",
        (Argument("minutes", "UInt32"),),
        "Pause, run so many minutes, and return once the new values can be read",
    ),
    "Sim.Inject": Method(
        _inject,
        "instructor",
        (Argument("event", "String"),),
        "Make something go wrong. The event is YAML or JSON, like an entry under `events`",
    ),
    "Sim.Rewind": Method(
        lambda caller, _, minute: _send(caller, Rewind(minute)),
        "instructor",
        (Argument("minute", "UInt32"),),
        "Go back to this minute of the run, and pause",
    ),
    "Optimizer.Approve": Method(
        lambda caller, _: _send(caller, Decide(True)), "operator", (), "Load the plan that waits"
    ),
    "Optimizer.Reject": Method(
        lambda caller, _: _send(caller, Decide(False)), "operator", (), "Drop the plan that waits"
    ),
}
_SUBSCRIPTION, _ITEM = Argument("SubscriptionId", "UInt32"), Argument("MonitoredItemId", "UInt32")
BY_NODE = {node_id(name): method for name, method in METHODS.items()} | {
    standard("AcknowledgeableConditionType_Acknowledge"): Method(
        _acknowledge,
        "operator",
        (Argument("EventId", "ByteString"), Argument("Comment", "LocalizedText")),
    ),
    standard("ConditionType_ConditionRefresh"): Method(_refresh, "viewer", (_SUBSCRIPTION,)),
    standard("ConditionType_ConditionRefresh2"): Method(_refresh, "viewer", (_SUBSCRIPTION, _ITEM)),
    standard("Server_GetMonitoredItems"): Method(_monitored_items, "viewer", (_SUBSCRIPTION,)),
    standard("Server_ResendData"): Method(_resend_data, "viewer", (_SUBSCRIPTION,)),
}
