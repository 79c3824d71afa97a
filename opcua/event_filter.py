"""Which events a client wants, and which of their fields. Live and in history it is the same."""

from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace

from .conditions import EventFields
from .ua_types import fault
from .workarounds import WhereClause, event_field


class EventFilter:
    """A client's filter, checked. One that cannot be used raises its status."""

    def __init__(self, nodes: AddressSpace, wanted: Any) -> None:
        if not isinstance(wanted, ua.EventFilter):
            raise fault("BadMonitoredItemFilterInvalid")
        if not wanted.SelectClauses:
            raise fault("BadEventFilterInvalid")
        elements = wanted.WhereClause.Elements or ()
        if any(element.FilterOperator.name in WhereClause.UNSUPPORTED for element in elements):
            raise fault("BadMonitoredItemFilterUnsupported")
        self._selected, self._where = wanted.SelectClauses, WhereClause(nodes, wanted.WhereClause)

    def passes(self, event: EventFields) -> bool:
        return self._where.eval(event)

    def fields(self, event: EventFields) -> list[ua.Variant]:
        """One for each select clause. It is null where the event has no such field."""
        return [event_field(event, clause) for clause in self._selected]
