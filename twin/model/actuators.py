"""The scenario's pumps and valves, matched to the network's links."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from ...controller.plan import MINUTES_PER_DAY
from ...controller.scan import NO_TANK
from ..epanet.codes import LinkType
from ..errors import suggest
from ..scenario import Scenario
from ..scenario.control import ActuatorSettings, DriveSettings
from ..scenario.optimizer import VARIABLE_SPEED
from ..scenario.yaml_tree import KeyPath
from ..section import ClockTime
from .network import Network


@dataclass(frozen=True, eq=False)
class Actuator:
    """A pump or valve that the scenario lists, and the PLC can therefore switch."""

    id: str
    section: str
    """`pumps` or `valves`: where the scenario lists it, which also names its tags."""
    link: int
    is_pump: bool
    tank: int
    setting: float | None
    """Speed or valve setting while on, in the .inp's units. None is fully open."""
    initially_on: bool
    timetable: NDArray[np.bool_] | None
    """A state for each minute of the local day, or None if it follows bands."""
    follows_inp: bool
    """The .inp runs it until a plan or a command does. `timetable` is then only a sketch."""
    drive: DriveSettings | None
    speeds: NDArray[np.float64] | None
    """A drive's speed in each slot of the local day, or None if the PLC sets it."""
    settings: ActuatorSettings

    @property
    def takes_bands(self) -> bool:
        """Whether a plan may switch it by its tank's level."""
        return self.timetable is None or (self.follows_inp and self.tank != NO_TANK)


def find_actuators(scenario: Scenario, network: Network) -> list[Actuator]:
    """Match the scenario's pumps, and then its valves, to links. Their place is their number."""
    settings = scenario.settings
    if both := sorted(settings.pumps.keys() & settings.valves.keys()):
        raise scenario.error(("valves", both[0]), "it is under `pumps` too. Keep one.")
    actuators = [
        _actuator(scenario, network, (section, name), block)
        for section, blocks in (("pumps", settings.pumps), ("valves", settings.valves))
        for name, block in blocks.items()
    ]
    if settings.optimizer.method != VARIABLE_SPEED or any(a.drive for a in actuators):
        return actuators
    # What if every pump had a drive? The baseline keeps them at the speed that they have.
    return [
        replace(a, drive=DriveSettings(), speeds=np.array([a.setting])) if a.is_pump else a
        for a in actuators
    ]


def _actuator(
    scenario: Scenario, network: Network, key: tuple[str, str], block: ActuatorSettings
) -> Actuator:
    section, name = key
    link = _find_link(scenario, network, key)
    tanks = [tank.id for tank in network.tanks]
    if block.tank is not None and block.tank not in tanks:
        cause = f"the network has no tank '{block.tank}'. {suggest(block.tank, tanks)}"
        raise scenario.error((*key, "tank"), cause)
    if block.setting and network.link_types[link] in (LinkType.PIPE, LinkType.GPV):
        raise scenario.error((*key, "setting"), "this link can only open and close. Remove it.")

    is_pump = network.link_types[link] == LinkType.PUMP
    if (block.drive or block.speeds) and not is_pump:
        item = "drive" if block.drive else "speeds"
        raise scenario.error((*key, item), "only a pump has a speed. Remove it.")

    timetable, speeds = None, np.array(block.speeds) if block.speeds else None
    has_own_control = block.timetable is not None or block.start is not None or block.speeds
    # A timetable would meet its tank's interlocks, which the .inp does not have.
    plain = block.tank is None and _fits_a_timetable(network, link)
    follows_inp = not (has_own_control or plain)
    if block.timetable is not None:
        timetable = _timetable(scenario, (*key, "timetable"), block.timetable)
    elif block.start is None:
        course = _model_speeds(network, link) if speeds is None else speeds
        timetable = np.repeat(course > 0, MINUTES_PER_DAY // len(course))
        if not (block.setting or np.isin(course, (0, 1)).all()):
            speeds = course
    if block.drive and block.setting:
        speeds = np.array([block.setting])
    on = network.initial_states[link][0] and (timetable is None or follows_inp)
    return Actuator(
        id=name,
        section=section,
        link=link,
        is_pump=is_pump,
        tank=NO_TANK if block.tank is None else tanks.index(block.tank),
        setting=block.setting or model_setting(network, link),
        initially_on=bool(on if block.running is None else block.running),
        timetable=timetable,
        follows_inp=follows_inp,
        drive=block.drive or (None if speeds is None else DriveSettings(derate=False)),
        speeds=speeds,
        settings=block,
    )


def _find_link(scenario: Scenario, network: Network, key: tuple[str, str]) -> int:
    section, name = key
    if (link := network.link_index.get(name)) is None:
        wanted = [LinkType.PUMP] if section == "pumps" else range(LinkType.PRV, LinkType.PCV + 1)
        links = zip(network.link_ids, network.link_types, strict=True)
        hint = suggest(name, (other for other, kind in links if kind in wanted))
        raise scenario.error(key, f"{network.inp.name} has no {section[:-1]} '{name}'. {hint}")
    kind = network.link_types[link]
    if kind == LinkType.CHECK_VALVE_PIPE:
        raise scenario.error(key, "this pipe has a check valve, which EPANET cannot command.")
    if kind == LinkType.PIPE and section == "pumps":
        raise scenario.error(key, "this is a pipe. To open and close it, list it under `valves`.")
    if kind == LinkType.PUMP and section == "valves":
        raise scenario.error(key, "this is a pump. List it under `pumps`.")
    return link


def _fits_a_timetable(network: Network, link: int) -> bool:
    """Whether the .inp runs a link the same way every day, by its status or a pattern alone."""
    if link in network.switched_links:
        return False
    if not (pattern := network.speed_patterns.get(link)):
        return True
    values, step = network.patterns[pattern], network.pattern_step
    steps_a_day, rest = divmod(86_400, step)
    repeats = not rest and np.array_equal(values, np.roll(values, steps_a_day))
    return bool(repeats or np.ptp(values) == 0)


def model_setting(network: Network, link: int) -> float | None:
    """Return the setting that the .inp's controls or rules open a link to, else its initial one."""
    setting = next((setting for opens, setting in network.states_given(link) if opens), None)
    return (setting or 1.0) if network.link_types[link] == LinkType.PUMP else setting


def _model_speeds(network: Network, link: int) -> NDArray[np.float64]:
    """Return the first day of a pump's pattern in the .inp, else 1 if it begins open."""
    if pattern := network.speed_patterns.get(link):
        seconds = (60 * np.arange(MINUTES_PER_DAY) - network.start_clock) % 86_400
        return network.pattern_at(pattern, seconds)
    return np.array([float(network.initial_states[link][0])])


def _timetable(scenario: Scenario, key: KeyPath, entries: list[str]) -> NDArray[np.bool_]:
    states = "".join(entries)
    if set(states) <= {"0", "1"} and len(states) in (24, 48, 96):
        return np.repeat([state == "1" for state in states], MINUTES_PER_DAY // len(states))
    table = np.zeros(MINUTES_PER_DAY, dtype=np.bool_)
    period = TypeAdapter(tuple[ClockTime, ClockTime])
    for entry in entries:
        try:
            start, end = period.validate_python(entry.split("-"))
        except ValidationError:
            cause = "give 24, 48 or 96 states (0 or 1), or running times like [22:00-06:00]."
            raise scenario.error(key, cause) from None
        length = (end - start) % MINUTES_PER_DAY or MINUTES_PER_DAY
        table[np.arange(start, start + length) % MINUTES_PER_DAY] = True
    return table
