"""The scenario's `instruments` and generators, matched to the network, in SI units."""

from collections.abc import Collection, Mapping

from ..errors import suggest
from ..scenario import Scenario
from ..scenario.control_room import EVERY, InstrumentSettings
from ..scenario.events.base import Part
from ..units import UNITS
from .event_targets import parts_by_id
from .links import Links
from .network import Network


class Instruments:
    """Where the control room has transmitters, meters and gauges, and how noisy they are."""

    def __init__(
        self,
        scenario: Scenario,
        settings: InstrumentSettings,
        network: Network,
        links: Links,
        filled: Collection[int],
    ) -> None:
        """`filled` are the tanks whose level the PLC reads."""
        tanks, junctions = (parts_by_id(network, part) for part in (Part.TANK, Part.JUNCTION))
        metered = {network.link_ids[link]: number for number, link in enumerate(links.metered)}
        for key, kind, known in (
            ("levels", "tank", [*tanks]),
            ("flows", "tank, pump or commanded valve", [*tanks, *metered]),
            ("pressures", "junction", [*junctions]),
            ("chlorine", "tank", [*tanks]),
        ):
            for name in sorted(set(getattr(settings, key)).difference(known, [EVERY])):
                cause = f"the network has no {kind} '{name}'. {suggest(name, known)}"
                raise scenario.error(("instruments", key), cause)
        if settings.chlorine and "chlorine" not in scenario.settings.quality.kinds:
            cause = "chlorine is not simulated. Add it under `quality`, or remove this key."
            raise scenario.error(("instruments", "chlorine"), cause)

        listed = _numbers(settings.levels, tanks)
        self.levels = [tank for tank in tanks.values() if tank in listed or tank in filled]
        """Tanks, by their number among the tanks, as are `tank_flows` and `chlorine`."""
        self.tank_flows = _numbers(settings.flows, tanks)
        self.chlorine = _numbers(settings.chlorine, tanks)
        self.link_flows = _numbers(settings.flows, metered)
        """By their number among the metered links."""
        self.pressures = _numbers(settings.pressures, junctions)
        """Nodes."""
        self.sources = settings.sources

        units, noise = UNITS[scenario.settings.units], settings.noise
        self.flow_noise = noise.flow * units.flow.size
        self.pressure_noise = noise.pressure * units.pressure.size
        self.chlorine_noise = noise.chlorine
        self.high_flow = settings.high_flow and settings.high_flow * units.flow.size
        """m3/s above the usual outflow, if the scenario sets the alarm itself."""


def check_generators(scenario: Scenario, network: Network) -> None:
    """Raise InputError if a generator is to feed a pump that the network lacks."""
    pumps = parts_by_id(network, Part.PUMP)
    for name, generator in scenario.settings.field.generators.items():
        for pump in generator.pumps:
            if pump not in pumps:
                cause = f"the network has no pump '{pump}'. {suggest(pump, pumps)}"
                raise scenario.error(("field", "generators", name, "pumps"), cause)


def _numbers(names: list[str], known: Mapping[str, int]) -> list[int]:
    return [number for name, number in known.items() if EVERY in names or name in names]
