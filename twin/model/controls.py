"""The .inp's own [CONTROLS] and [RULES]: how the utility runs its links today."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..epanet.codes import (
    MISSING,
    SET_CLOSED,
    SET_OPEN,
    SYSTEM_OBJECT,
    ControlType,
    Count,
    Link,
    LinkType,
    NodeType,
    Variable,
)
from ..epanet.project import Project

LinkState = tuple[bool, float | None]
"""Whether water can pass a link, and its speed or setting in the file's units, if it has one."""

_DAY = 86_400
_IS_OPEN = 1  # a rule's status
_REGULATING = 2  # a valve's initial status


class Control(NamedTuple):
    """A line of [CONTROLS]. Nodes and links count from 0."""

    kind: ControlType
    link: int
    opens: bool
    """Whether water can pass afterwards."""
    setting: float | None
    """The speed or valve setting that it gives, in the file's units."""
    node: int
    threshold: float
    """A tank's level in m; else a pressure in the file's units, or seconds."""


class RuleAction(NamedTuple):
    """One action of a rule. `status` and `value` are the toolkit's; the rest is as in `Control`."""

    branch: str
    """`then` or `else`."""
    position: int
    link: int
    status: int
    value: float
    opens: bool
    setting: float | None


class Premise(NamedTuple):
    """One condition of a rule."""

    variable: Variable
    place: int
    """The node or link, counted from 0; -1 for the whole system."""
    value: float
    """What it is compared with, in the file's units or in seconds."""


def delete_disabled(project: Project) -> None:
    """Delete what the .inp marks DISABLED. EPANET would still fire such a pressure control."""
    for kind, count in (("control", Count.CONTROLS), ("rule", Count.RULES)):
        for index in range(project.count(count), 0, -1):
            if not project.integer(f"get{kind}enabled", index):
                project.call(f"delete{kind}", index)


def read_controls(project: Project, length_unit: float) -> list[Control]:
    """Return the controls in the file's order. `length_unit` is the file's, in m."""
    indices = range(1, project.count(Count.CONTROLS) + 1)
    return [_read_control(project, index, length_unit) for index in indices]


def read_rules(project: Project) -> list[list[RuleAction]]:
    """Return the actions of each rule."""
    return [_read_rule(project, rule) for rule in range(1, project.count(Count.RULES) + 1)]


def read_premises(project: Project) -> list[Premise]:
    """Return the conditions of all rules."""
    premises = []
    for rule in range(1, project.count(Count.RULES) + 1):
        for number in range(1, project.get("getrule", rule, returns="iiid")[0] + 1):
            _, kind, index, variable, *_, value = project.get(
                "getpremise", rule, number, returns="iiiiiid"
            )
            place = -1 if kind == SYSTEM_OBJECT else index - 1
            premises.append(Premise(Variable(variable), place, value))
    return premises


def read_rule_times(project: Project) -> list[tuple[ControlType, int]]:
    """Return each time that a rule's conditions name: its kind, and its seconds."""
    kinds = {Variable.TIME: ControlType.TIMER, Variable.CLOCK_TIME: ControlType.TIME_OF_DAY}
    timed = (premise for premise in read_premises(project) if premise.variable in kinds)
    return [(kinds[premise.variable], int(premise.value)) for premise in timed]


def read_initial_states(project: Project) -> list[LinkState]:
    """Return each link's state as [PIPES], [PUMPS], [VALVES] and [STATUS] leave it."""
    states: list[LinkState] = []
    statuses, settings = project.links(Link.INITIAL_STATUS), project.links(Link.INITIAL_SETTING)
    for link, (status, setting) in enumerate(zip(statuses, settings.tolist(), strict=True), 1):
        kind = LinkType(project.integer("getlinktype", link))
        has_setting = status == _REGULATING or (kind == LinkType.PUMP and status > 0)
        states.append(_state_at(kind, setting) if has_setting else (bool(status), None))
    return states


def by_time(
    controls: Iterable[Control], start_clock: int, since: int, until: int
) -> dict[int, LinkState]:
    """Return what timer and clock controls make of their links from `since` up to `until`.

    Both are seconds of the .inp's run, which begins at the time of day `start_clock`.
    """
    fired = []
    for control in controls:
        if control.kind == ControlType.TIMER:
            fired.append((control.threshold, control))
        elif control.kind == ControlType.TIME_OF_DAY:
            ago = (start_clock + until - 1 - control.threshold) % _DAY
            fired.append((until - 1 - ago, control))
    fired.sort(key=lambda pair: pair[0])
    return {c.link: (c.opens, c.setting) for time, c in fired if since <= time < until}


def by_level(controls: Iterable[Control], levels: Mapping[int, float]) -> dict[int, LinkState]:
    """Return what level controls do to their links. `levels` are in m, by the tank's node."""
    states: dict[int, LinkState] = {}
    for control in controls:
        if (level := levels.get(control.node)) is not None:
            above = level - control.threshold
            if above >= 0 if control.kind == ControlType.ABOVE else above <= 0:
                states[control.link] = control.opens, control.setting
    return states


def passes_water(kind: LinkType, setting: float) -> bool:
    """Whether a link lets water through at a setting.

    0 stops a pump and shuts a flow control or a positional valve. To the other valves it is a
    pressure or a loss like any other.
    """
    return setting > 0 or kind not in (LinkType.PUMP, LinkType.FCV, LinkType.PCV)


def _state_at(kind: LinkType, setting: float) -> LinkState:
    if kind <= LinkType.PIPE:  # any number above 0 opens a pipe
        return setting > 0, None
    return passes_water(kind, setting), None if kind == LinkType.GPV else setting


def _read_rule(project: Project, rule: int) -> list[RuleAction]:
    _, thens, elses, _ = project.get("getrule", rule, returns="iiid")
    actions = []
    for branch, count in (("then", thens), ("else", elses)):
        for position in range(1, count + 1):
            link, status, value = project.get(f"get{branch}action", rule, position, returns="iid")
            kind = LinkType(project.integer("getlinktype", link))
            state = (status == _IS_OPEN, None) if value == MISSING else _state_at(kind, value)
            actions.append(RuleAction(branch, position, link - 1, status, value, *state))
    return actions


def _read_control(project: Project, index: int, length_unit: float) -> Control:
    kind, link, setting, node, threshold = project.get("getcontrol", index, returns="iidid")
    if setting in (SET_OPEN, SET_CLOSED):
        opens, setting = setting == SET_OPEN, None
    else:
        opens, setting = _state_at(LinkType(project.integer("getlinktype", link)), setting)
    if node and project.integer("getnodetype", node) != NodeType.JUNCTION:
        threshold = round(threshold * length_unit, 10)
    return Control(ControlType(kind), link - 1, opens, setting, node - 1, threshold)
