"""The units that scenarios and outputs use. Inside, all is m, m3/s, kW and price per kWh."""

from typing import Literal, NamedTuple

FOOT = 0.3048
HORSEPOWER = 0.7457  # kW, with EPANET's figure
US_GALLON = 3.785411784e-3
PSI = FOOT / 0.4333  # metres of water, with EPANET's figure

UnitSystem = Literal["si", "us"]


class Unit(NamedTuple):
    """A unit that the user reads, such as L/s, with its factor to SI."""

    name: str
    size: float = 1.0
    """One of this unit, in the inside unit."""


class Units(NamedTuple):
    """What a scenario's `units: si` or `units: us` means for each quantity."""

    length: Unit
    flow: Unit
    pressure: Unit
    volume: Unit


UNITS: dict[UnitSystem, Units] = {
    "si": Units(Unit("m"), Unit("L/s", 1e-3), Unit("m"), Unit("m3")),
    "us": Units(
        Unit("ft", FOOT), Unit("gpm", US_GALLON / 60), Unit("psi", PSI), Unit("gal", US_GALLON)
    ),
}
