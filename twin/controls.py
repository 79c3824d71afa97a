"""The .inp's own [CONTROLS] and [RULES]: how the utility runs its links today."""

from typing import NamedTuple

from .epanet.codes import (
    RULE_CLOCK_TIME,
    RULE_TIME,
    SET_CLOSED,
    SET_OPEN,
    ControlType,
    Count,
    LinkType,
    NodeType,
)
from .epanet.project import Project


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
    """One action of a rule, as the toolkit gives it, but with the link counted from 0."""

    branch: str
    """`then` or `else`."""
    position: int
    link: int
    status: int
    setting: float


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


def read_rule_links(project: Project) -> list[set[int]]:
    """Return the links that each rule acts on."""
    rules = range(1, project.count(Count.RULES) + 1)
    return [{action.link for action in rule_actions(project, rule)} for rule in rules]


def read_rule_times(project: Project) -> list[tuple[ControlType, int]]:
    """Return each time that a rule's conditions name: its kind, and its seconds."""
    kinds = {RULE_TIME: ControlType.TIMER, RULE_CLOCK_TIME: ControlType.TIME_OF_DAY}
    times = []
    for rule in range(1, project.count(Count.RULES) + 1):
        for premise in range(1, project.get("getrule", rule, returns="iiid")[0] + 1):
            *_, variable, _, _, value = project.get("getpremise", rule, premise, returns="iiiiiid")
            if variable in kinds:
                times.append((kinds[variable], int(value)))
    return times


def rule_actions(project: Project, rule: int) -> list[RuleAction]:
    """Return the actions of a rule, which counts from 1."""
    _, thens, elses, _ = project.get("getrule", rule, returns="iiid")
    actions = []
    for branch, count in (("then", thens), ("else", elses)):
        for position in range(1, count + 1):
            link, *action = project.get(f"get{branch}action", rule, position, returns="iid")
            actions.append(RuleAction(branch, position, link - 1, *action))
    return actions


def passes_water(kind: LinkType, setting: float) -> bool:
    """Whether a link lets water through at a setting.

    0 stops a pump and shuts a flow control or a positional valve. To the other valves it is a
    pressure or a loss like any other.
    """
    return setting > 0 or kind not in (LinkType.PUMP, LinkType.FCV, LinkType.PCV)


def _read_control(project: Project, index: int, length_unit: float) -> Control:
    kind, link, setting, node, threshold = project.get("getcontrol", index, returns="iidid")
    link_type = LinkType(project.integer("getlinktype", link))
    if setting in (SET_OPEN, SET_CLOSED):
        opens, setting = setting == SET_OPEN, None
    else:
        opens = passes_water(link_type, setting) if link_type > LinkType.PIPE else setting > 0
    if node and project.integer("getnodetype", node) != NodeType.JUNCTION:
        threshold = round(threshold * length_unit, 10)
    return Control(ControlType(kind), link - 1, opens, setting, node - 1, threshold)
