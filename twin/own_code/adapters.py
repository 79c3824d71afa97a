"""A user's controller and planner, as the loop uses them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from ...controller.plc import Mode, Plc
from ...controller.scan import Memory
from ...controller.signals import Quality
from ..errors import InputError, suggest
from ..inputs.boundary import Boundary
from ..inputs.case import Case
from ..model.site import Site
from ..scenario.messages import explain
from ..scenario.settings import Settings
from ..sim.listener import Journal
from ..sim.planning import Proposal, Situation
from .process import OwnCodeError, OwnProcess

_PLAN_KEYS = {"tanks": {"setpoint"}, "pumps": {"start", "stop", "timetable", "speeds"}}
_PLAN_KEYS["valves"] = _PLAN_KEYS["pumps"]


def _readings(
    site: Site,
    minute: int,
    levels: NDArray[np.float64],
    setpoints: NDArray[np.float64],
    memory: Memory,
) -> dict[str, Any]:
    def by_tank(values: NDArray[np.float64]) -> dict[str, float | None]:
        return {
            tank.id: None if np.isnan(value) else float(site.storage.shown_level(n, value))
            for n, (tank, value) in enumerate(zip(site.tanks, values, strict=True))
        }

    names = [actuator.id for actuator in site.actuators]
    return {
        "time": site.clock.stamp(minute),
        "levels": by_tank(levels),
        "setpoints": by_tank(setpoints),
        "running": dict(zip(names, memory.running.tolist(), strict=True)),
        "tripped": dict(zip(names, memory.tripped.tolist(), strict=True)),
    }


class OwnController:
    """Commands pumps in Remote. While it fails, they are in Auto."""

    def __init__(self, case: Case) -> None:
        self._site, self._process = case.site, OwnProcess(case, "controller")
        self._units = {actuator.id: unit for unit, actuator in enumerate(case.site.actuators)}
        self._commanded: set[int] = set()
        self._failing = False

    def close(self) -> None:
        self._process.close()

    def steer(self, plc: Plc, minute: int, clock_minute: int, journal: Journal) -> None:
        """Ask the user's code, and put its commands into the PLC before the scan."""
        commands = {}
        if self._process.alive:
            trusted = [signal.quality is not Quality.BAD for signal in plc.signals]
            levels = np.where(trusted, plc.levels, np.nan)
            setpoints = plc.plan.setpoints_at(clock_minute)
            try:
                question = _readings(self._site, minute, levels, setpoints, plc.memory)
                commands = self._checked(self._process.ask(question))
                if self._failing:
                    journal.announce("controller_restored", "The controller answers again.")
                self._failing = False
            except OwnCodeError as error:
                if not self._failing:
                    journal.announce("controller_failed", f"{error}. The PLC follows its plan.")
                self._failing = True
        for unit in sorted(self._commanded | commands.keys()):
            if plc.modes[unit] != Mode.MANUAL:  # an operator's hand comes first
                plc.set_mode(minute, unit, Mode.REMOTE if unit in commands else Mode.AUTO)
                if unit in commands:
                    plc.set_command(minute, unit, commands[unit])
        self._commanded = set(commands)

    def _checked(self, answer: Any) -> dict[int, bool]:
        if not isinstance(answer, dict):
            raise self._process.fault(f"returned {answer!r:.60}, not a dict of pumps")
        for name, state in answer.items():
            if name not in self._units:
                hint = suggest(name, self._units).rstrip(".")
                raise self._process.fault(f"named '{name}', which the PLC does not have. {hint}")
            if state not in (True, False):
                raise self._process.fault(f"gave {name} {state!r:.60}, not True or False")
        return {self._units[name]: bool(state) for name, state in answer.items()}


def controller_for(case: Case) -> OwnController | None:
    """Start the scenario's own controller, if it has one. Only an arm with a planner runs it."""
    return OwnController(case) if case.settings.own_code.controller else None


class OwnPlanner:
    """Briefs the user's planner, and checks its answer as if that stood in the scenario."""

    def __init__(self, case: Case, forecast: Callable[[Situation], Boundary]) -> None:
        self._case, self._forecast = case, forecast
        self._process = OwnProcess(case, "planner")

    def close(self) -> None:
        self._process.close()

    def plan(self, situation: Situation) -> Proposal:
        if not self._process.alive:
            self._process.start()
        plan = self._site_with(self._process.ask(self._briefing(situation))).plc.baseline
        return Proposal(plan, "feasible", f"The plan of {self._process.path.name} is ready.")

    def _briefing(self, situation: Situation) -> dict[str, Any]:
        site, now = self._case.site, situation.plant.minute
        clock = site.clock.clock_minutes(now, now + 1500)
        day = self._forecast(situation).conditions(now, now + 1500)
        hours = [np.flatnonzero(clock // 60 == hour)[:60] for hour in range(24)]
        # The hour that the clocks skip has no minutes, and takes those of the next.
        hours = [own if own.size else hours[(n + 1) % 24] for n, own in enumerate(hours)]
        setpoints = situation.plan.setpoints_at(int(clock[0]))
        return {
            "readings": _readings(site, now, situation.plant.levels, setpoints, situation.memory),
            "limits": {
                tank.id: [site.storage.shown_level(n, limit) for limit in site.storage.limits[:, n]]
                for n, tank in enumerate(site.tanks)
            },
            "prices": [day.prices[minutes].mean() for minutes in hours],
            "demand": [day.demand[minutes].mean() / site.units.flow.size for minutes in hours],
        }

    def _site_with(self, answer: Any) -> Site:
        """Check a plan as if it stood in the scenario."""
        scenario = self._case.scenario
        tree = dict(scenario.tree)
        try:
            for section, members in answer.items():
                tree[section] = dict(tree[section])
                for name, block in members.items():
                    if block.keys() - _PLAN_KEYS[section]:
                        raise KeyError(min(block.keys() - _PLAN_KEYS[section]))
                    replaced = _PLAN_KEYS[section] if "timetable" in block else {"timetable"}
                    own = tree[section][name] or {}
                    tree[section][name] = {
                        k: v for k, v in own.items() if k not in replaced
                    } | block
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            shown = error if isinstance(error, KeyError) else f"{answer!r:.60}"
            wanted = "setpoints, bands or timetables of the scenario's tanks and pumps"
            raise self._process.fault(f"returned {shown}. It may give {wanted}") from None
        try:
            return Site(replace(scenario, settings=Settings.model_validate(tree)))
        except ValidationError as error:
            key, cause = explain(error, Settings, tree)
            cause = f"{'.'.join(map(str, key))}: {cause}"
        except InputError as error:
            cause = str(error).removeprefix(f"{scenario.path}, ")
        raise self._process.fault(f"returned a plan that will not do. {cause.rstrip('.')}")
