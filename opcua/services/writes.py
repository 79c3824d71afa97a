"""The Write service. Each item gets its own status, and the accepted ones act together."""

from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from ...twin.live import Write
from ...twin.users import User
from ..request import Request, operations
from ..ua_types import REFUSALS, VARIANT_TYPES, elements, fault, status, status_of
from ..view import LiveView


async def write(view: LiveView, user: User, request: Request) -> None:
    """Answer once the accepted values are stored. After its timeout, a request does nothing."""
    items = operations(request.parameters.NodesToWrite)
    results = [status() for _ in items]
    writes: dict[int, Write] = {}
    for place, item in enumerate(items):
        try:
            if item.NodeId not in view.nodes:
                raise fault("BadNodeIdUnknown")
            writes[place] = _decoded(view, user, item, {w.tag: w.value for w in writes.values()})
        except ua.UaStatusCodeError as error:
            results[place] = status_of(error)
    if writes:
        refusals = await view.send(user, *writes.values(), deadline=request.deadline)
        for place, refusal in zip(writes, refusals, strict=True):
            if refusal:
                results[place] = status(REFUSALS[refusal.reason])
    request.answer(Results=results)


def _decoded(view: LiveView, user: User, item: Any, earlier: dict[str, Any]) -> Write:
    """Refuse here what needs no look at the plant."""
    tag = view.tags.get(item.NodeId)
    if tag is None or tag.writer is None or item.AttributeId != AttributeIds.Value:
        raise fault("BadNotWritable")
    if not user.may_act_as(tag.writer):
        raise fault("BadUserAccessDenied")
    if item.Value.StatusCode and not item.Value.StatusCode.is_good():
        raise fault("BadWriteNotSupported")
    variant, is_table = item.Value.Value, tag.type == "DoubleArray"
    if variant.VariantType != VARIANT_TYPES[tag.type] or bool(variant.is_array) != is_table:
        raise fault("BadTypeMismatch")
    if not item.IndexRange:
        return Write(tag.name, variant.Value)

    table = earlier.get(tag.name) or view.snapshot.read(tag.name, user).value
    table = list(table) if is_table and table else None
    part = elements(item.IndexRange, table)
    if table is None or len(table[part]) != len(variant.Value or ()):
        raise fault("BadIndexRangeInvalid")
    table[part] = variant.Value
    return Write(tag.name, table)
