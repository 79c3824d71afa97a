"""How a record's values are shown in the scenario's units."""

from typing import Any, NamedTuple

from ...twin.inputs.records import Record
from ...twin.units import Unit


class Scale(NamedTuple):
    """Turns SI values into the scenario's unit. A level first gains its `datum`, in m."""

    unit: Unit
    datum: float = 0.0

    def shown(self, values: Any) -> Any:
        return (values + self.datum) / self.unit.size


def scale_of(record: Record) -> Scale:
    """How a record's values are shown: levels from their datum, and states without a unit."""
    units = record.site.units
    if record.kind == "levels":
        return Scale(units.length, float(record.site.storage.datums[record.members[0]]))
    named = {"flows": units.flow, "pressures": units.pressure, "power": Unit("kW")}
    return Scale(named.get(record.kind, Unit("")))
