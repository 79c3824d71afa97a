"""Find what events name in the network, and refuse those that do not fit."""

from ..errors import suggest
from ..scenario import Scenario
from ..scenario.events.base import Incident, Part
from .clock import Clock
from .network import Network


class MisfitError(ValueError):
    """An event does not fit the network."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key, self.cause = key, cause


def parts_by_id(network: Network, part: Part) -> dict[str, int]:
    """Return the number of each such part: as a node, as a link, or among the tanks."""
    match part:
        case Part.JUNCTION:
            return {network.node_ids[node]: node for node in range(network.junction_count)}
        case Part.RESERVOIR:
            return {network.node_ids[node]: node for node in network.reservoirs}
        case Part.TANK:
            return {tank.id: number for number, tank in enumerate(network.tanks)}
        case Part.PUMP:
            return {network.link_ids[link]: link for link in network.pumps}
        case Part.PIPE:
            pumps = set(network.pumps)
            return {name: link for link, name in enumerate(network.link_ids) if link not in pumps}


def check_event(event: Incident, network: Network) -> None:
    """Raise MisfitError if an event names something that the network lacks, or cannot shut."""
    for key, part, name in event.targets():
        known = parts_by_id(network, part)
        if name not in known:
            cause = f"the network has no {part.value} '{name}'. {suggest(name, known)}"
            raise MisfitError(key, cause)
        if part is Part.PIPE and not network.can_shut(known[name]):
            cause = "this pipe has a check valve, which EPANET cannot shut. Close one next to it."
            raise MisfitError(key, cause)


def check_events(scenario: Scenario, network: Network, clock: Clock) -> None:
    """Raise InputError for the first of a scenario's events that fits neither network nor run."""
    for number, event in enumerate(scenario.settings.events):
        try:
            check_event(event, network)
            _check_time(event, clock)
        except MisfitError as misfit:
            raise scenario.error(("events", number, misfit.key), misfit.cause) from None


def _check_time(event: Incident, clock: Clock) -> None:
    if event.at is None:
        raise MisfitError("at", "say when it begins, like at: 2022-11-07T01:00.")
    if event.duration and clock.minute_of(event.at) + event.duration <= 0:
        began = f"{clock.start:%Y-%m-%d %H:%M}"
        raise MisfitError("at", f"it is over before the run starts, {began}. Check the date.")
