"""The Call service. Unlike asyncua's, it knows the caller, and so their role."""

from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.server.address_space import AddressSpace

from ..twin.errors import InputError
from ..twin.live import Acknowledge, Command, Decide, Inject, Reason, RefusedError, Rewind
from ..twin.live.refusals import require
from ..twin.scenario.yaml_tree import parse_yaml
from ..twin.users import Role, User
from .conditions import Remark
from .monitoring import MonitoredItems
from .ua_types import REFUSALS, fault, node_id, standard, status
from .view import LiveView
from .workarounds import make


class Caller(NamedTuple):
    """Who calls a method, and what it may work on."""

    account: User
    view: LiveView
    aspace: AddressSpace
    monitored_items: Callable[[int], MonitoredItems]
    """Those of one of the caller's own subscriptions, by its ID."""


class Argument(NamedTuple):
    name: str
    type: str


class Method(NamedTuple):
    run: Callable[..., Awaitable[None]]
    """Gets the caller, the object and the arguments."""
    role: Role
    arguments: tuple[Argument, ...] = ()
    description: str = ""


async def call(caller: Caller, request: ua.CallMethodRequest) -> ua.CallMethodResult:
    variants = request.InputArguments or []
    try:
        if request.ObjectId not in caller.aspace:
            raise fault("BadNodeIdUnknown")
        method = BY_NODE.get(request.MethodId)
        if method is None or not _has(caller, request.ObjectId, request.MethodId):
            raise fault("BadMethodInvalid")
        require(caller.account, method.role)
        if missing := len(method.arguments) - len(variants):
            raise fault("BadArgumentsMissing" if missing > 0 else "BadTooManyArguments")
        verdicts = list(map(_verdict, method.arguments, variants))
        if not all(verdict.is_good() for verdict in verdicts):
            return ua.CallMethodResult(status("BadInvalidArgument"), verdicts)
        await method.run(caller, request.ObjectId, *(variant.Value for variant in variants))
    except ua.UaStatusCodeError as error:
        return ua.CallMethodResult(make(ua.StatusCode, error.code))
    except RefusedError as error:
        result = ua.CallMethodResult(status(REFUSALS[error.refusal.reason]))
        if error.refusal.reason == Reason.INVALID_EVENT:
            result.InputArgumentResults = [result.StatusCode]
            cause = make(ua.DiagnosticInfo, AdditionalInfo=error.refusal.message)
            result.InputArgumentDiagnosticInfos = [cause]
        return result
    return ua.CallMethodResult()


def _has(caller: Caller, owner: ua.NodeId, method: ua.NodeId) -> bool:
    if owner == standard("Server"):  # where many clients call ConditionRefresh
        owner = standard("ConditionType")
    return any(r.IsForward and r.NodeId == method for r in caller.aspace[owner].references)


def _verdict(argument: Argument, variant: ua.Variant) -> ua.StatusCode:
    # Scripting clients send whatever integer their language has.
    if argument.type == "UInt32" and type(variant.Value) is int:
        return status("Good" if 0 <= variant.Value < 2**32 else "BadOutOfRange")
    fits = variant.VariantType.name == argument.type and not variant.is_array
    return status("Good" if fits else "BadTypeMismatch")


async def _send(caller: Caller, command: Command) -> None:
    [refusal] = await caller.view.ask(caller.view.session.send, caller.account, command)
    if refusal:
        raise RefusedError(*refusal)


async def _step(caller: Caller, _: ua.NodeId, minutes: int) -> None:
    view = caller.view
    if minutes and view.snapshot.finished:
        raise fault("BadInvalidState")
    await view.ask(view.session.step, caller.account, minutes)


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
    await caller.monitored_items(subscription).refresh(item)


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
}
