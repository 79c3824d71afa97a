"""Which events a client has asked for, and which of their fields."""

import logging
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace
from asyncua.server.monitored_item_service import WhereClauseEvaluator

from .conditions import Event
from .encoding import standard

_ABSENT = ua.Variant()


def field(event: Event, operand: ua.SimpleAttributeOperand) -> ua.Variant:
    # Without a path it asks for the condition itself.
    path = "/".join(name.Name or "" for name in operand.BrowsePath or ()) or "NodeId"
    return event.get(path, _ABSENT)


class WhereClause(WhereClauseEvaluator):
    """asyncua's knows no subtypes and no paths, and alarm clients ask for both."""

    def __init__(self, nodes: AddressSpace, clause: ua.ContentFilter) -> None:
        super().__init__(logging.getLogger("asyncua.filter"), nodes, clause)

    def _eval_el(self, index: int, event: Event) -> Any:
        element = self.elements[index]
        if element.FilterOperator != ua.FilterOperator.OfType:
            return super()._eval_el(index, event)
        wanted, kind = self._eval_op(element.FilterOperands[0], event), event["EventType"].Value
        while kind not in (wanted, None):
            kind = self._supertype(kind)
        return kind is not None

    def _eval_op(self, op: Any, event: Event) -> Any:
        if isinstance(op, ua.SimpleAttributeOperand):
            return field(event, op).Value
        return super()._eval_op(op, event)

    def _supertype(self, kind: ua.NodeId) -> ua.NodeId | None:
        subtype, references = standard("HasSubtype"), self._aspace[kind].references
        above = (r.NodeId for r in references if r.ReferenceTypeId == subtype and not r.IsForward)
        return next(above, None)
