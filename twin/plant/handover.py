"""Take links from the .inp's controls, rules and patterns, and give them back."""

from collections.abc import Collection, Mapping

import numpy as np

from ..epanet.codes import (
    MISSING,
    PUMP_CLOSED,
    SET_OPEN,
    VALVE_ACTIVE,
    ControlType,
    Count,
    Link,
    LinkType,
    Time,
)
from ..epanet.project import Project
from ..model.controls import LinkState, RuleAction, delete_disabled, passes_water
from ..model.network import Network

_NO_STATUS = -1
_CONTROL_EVENT = 4


class Handover:
    """Switches the links of one EPANET project. Links count from 0."""

    def __init__(
        self,
        project: Project,
        network: Network,
        for_good: Collection[int],
        for_now: Collection[int],
    ) -> None:
        """Take these links. Only those taken `for_now` can be given back."""
        self._project, self._network = project, network
        self.orders = 0
        """Counts the times that a link was set, taken or given back."""
        delete_disabled(project)
        indices = range(1, len(network.controls) + 1)
        self._controls = [project.get("getcontrol", index, returns="iidid") for index in indices]
        self._control_links = [control.link for control in network.controls]
        """The link of each control that the project has now."""
        self._patterns = dict(network.speed_patterns)
        self._rules: list[list[RuleAction]] = []
        for rule, links in zip(network.rules, network.rule_links, strict=True):
            if links.issubset(for_good):
                project.call("deleterule", len(self._rules) + 1)
            else:
                self._rules.append(list(rule))
        for link in (*for_good, *for_now):
            self.take(link)

    def take(self, link: int) -> None:
        """From now on, only `set_link` changes the link."""
        self.orders += 1
        project = self._project
        while link in self._control_links:  # a disabled pressure control would still fire
            place = self._control_links.index(link)
            project.call("deletecontrol", place + 1)
            del self._control_links[place]
        self._write_actions(link, idle=True)
        if link in self._patterns:
            project.set_link(link + 1, Link.SPEED_PATTERN, 0)  # it would overwrite commands

    def give_back(self, link: int, state: LinkState) -> None:
        """Leave a link that was taken to the .inp again, starting from this state."""
        self.set_link(link, *state)
        for control, values in zip(self._network.controls, self._controls, strict=True):
            if control.link == link:
                self._project.integer("addcontrol", *values)
                self._control_links.append(link)
        self._write_actions(link, idle=False)
        if link in self._patterns:
            self._project.set_link(link + 1, Link.SPEED_PATTERN, self._patterns[link])

    def open_to(self, settings: Mapping[int, float]) -> None:
        """Once given back, each of these links opens to its setting instead of the .inp's."""
        project, network = self._project, self._network
        for control, values in zip(network.controls, self._controls, strict=True):
            if control.opens and control.link in settings:
                values[2] = settings[control.link]
        for rule in self._rules:
            rule[:] = [
                action._replace(status=_NO_STATUS, value=settings[action.link])
                if action.opens and action.link in settings
                else action
                for action in rule
            ]
        for link, setting in settings.items():
            if pattern := self._patterns.get(link):
                name = f"~speed{link}"
                speeds = np.where(network.patterns[pattern] > 0, setting, 0.0)
                project.add_pattern(name, speeds)
                self._patterns[link] = project.count(Count.PATTERNS)

    def _write_actions(self, link: int, idle: bool) -> None:
        """A rule keeps its other links: an action with no status and no setting does nothing."""
        for number, rule in enumerate(self._rules, 1):
            for action in rule:
                if action.link == link:
                    what = (_NO_STATUS, MISSING) if idle else (action.status, action.value)
                    call = f"set{action.branch}action"
                    self._project.call(call, number, action.position, link + 1, *what)

    def set_link(self, link: int, on: bool, setting: float | None) -> None:
        """Start or stop a link. A valve that its setting shuts keeps that setting."""
        self.orders += 1
        kind, project = self._network.link_types[link], self._project
        if kind == LinkType.PUMP:  # EN_STATUS would reset the speed
            project.set_link(link + 1, Link.SETTING, (setting or 1.0) if on else 0.0)
        elif setting is not None and (on or not passes_water(kind, setting)):
            project.set_link(link + 1, Link.SETTING, setting)
        else:
            project.set_link(link + 1, Link.STATUS, on)

    def link_state(self, link: int) -> LinkState:
        """Return what `set_link` needs to bring a link back to how it is commanded now."""
        kind = self._network.link_types[link]
        status = self._project.link(link + 1, Link.PUMP_STATE)
        if kind in (LinkType.PIPE, LinkType.GPV):
            return status != PUMP_CLOSED, None
        setting = self._project.link(link + 1, Link.SETTING)
        if kind == LinkType.PUMP:
            return status != PUMP_CLOSED and setting > 0, setting or None
        if setting or self._regulates_at_zero(link, status):  # it may be shut by the flow alone
            return passes_water(kind, setting), setting
        return status != PUMP_CLOSED, None

    def _regulates_at_zero(self, valve: int, status: float) -> bool:
        """EPANET reports a setting of 0 also for a valve that is fixed open or closed."""
        kind, project = self._network.link_types[valve], self._project
        given = self._network.states_given(valve)
        if not any(setting == 0 for _, setting in given):
            return False
        if status >= VALVE_ACTIVE:
            return True
        if status == PUMP_CLOSED:
            if kind not in (LinkType.PRV, LinkType.PSV):  # only these shut of themselves
                return False
            project.set_link(valve + 1, Link.SETTING, 0)  # this opens only one that was fixed
            if project.link(valve + 1, Link.PUMP_STATE) == PUMP_CLOSED:
                return True
            project.set_link(valve + 1, Link.STATUS, 0)
            return False
        return (True, None) not in given or self._opening_would_change(valve)

    def _opening_would_change(self, valve: int) -> bool:
        """Ask with a trial control: EPANET foresees only those that would change their link."""
        project = self._project
        soon = float(project.time(Time.HYDRAULIC_TIME) + 1)
        trial = project.integer("addcontrol", ControlType.TIMER, valve + 1, SET_OPEN, 0, soon)
        event, _, control = project.get("timetonextevent", returns="ili")
        project.call("deletecontrol", trial)
        return (event, control) == (_CONTROL_EVENT, trial)
