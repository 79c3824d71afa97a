"""The planner: search each hour, join the hours into a timetable, and check that in EPANET."""

import numpy as np

from ....controller.plan import Plan
from ....twin.inputs.boundary import Boundary
from ....twin.inputs.case import Case
from ....twin.model.districts import pumps_by_header
from ....twin.model.site import Site
from ....twin.plant.plant import Plant
from ....twin.sim.planning import Proposal
from ...evaluators.epanet import EpanetEvaluator, PlantPool
from ...problem.horizon import Horizon
from ..base import DayAhead, MethodPlanner
from ..verdict import aim_notes, verdict
from . import details
from .combinations import PumpBanks
from .hours import cut_into_hours
from .prediction import PredictedDay, predict
from .search import HourlySearch, Shortlists
from .timetable import as_plan, choose


class WellFieldsPlanner(MethodPlanner):
    """Plans the pumps that hold the pressure with least power, after a study of Milan."""

    def __init__(self, case: Case, day_ahead: DayAhead | None = None) -> None:
        _check_suits(case.site)
        super().__init__(case, day_ahead)
        self._stations = pumps_by_header(case.site)

    def _load_models(self, layout: Boundary) -> None:
        self._plant, self._pool = Plant(layout), PlantPool(layout)

    def close(self) -> None:
        self._plant.close()
        self._pool.close()

    def search(self, horizon: Horizon) -> tuple[HourlySearch, PredictedDay]:
        """Set up the search of the next day. Also return that day under the fixed settings."""
        fixed = predict(self._pool, horizon, horizon.site.plc.baseline)
        banks = PumpBanks(horizon.site, horizon.situation.memory.tripped)
        hours = cut_into_hours(horizon, fixed.state_at)
        return HourlySearch(self._plant, horizon, self._stations, banks, hours), fixed

    def propose(self, horizon: Horizon) -> Proposal:
        site = horizon.site
        search, fixed = self.search(horizon)
        if not search.banks.units:
            message = "Every pump is tripped, so the PLC keeps the fixed settings."
            return Proposal(site.plc.baseline, "infeasible", message)
        found = search.run()
        plan = _timetable(search, found)
        planned = predict(self._pool, horizon, plan)
        notes = horizon.outlook.notes + _caveats(search, found, planned)

        keeps_fixed = not fixed.breaches and bool(planned.breaches or planned.outlay > fixed.outlay)
        if keeps_fixed:
            plan, planned = site.plc.baseline, fixed
        broken = (f"{kind} ({where})" for kind, where in planned.breaches.items())
        return Proposal(
            plan,
            *verdict(broken, keeps_fixed),
            cost=planned.cost,
            baseline_cost=fixed.cost,
            evaluations=search.evaluations,
            evaluator=EpanetEvaluator.name,
            notes=notes,
            details=details.describe(search, found, fixed, planned),
        )


def _timetable(search: HourlySearch, found: Shortlists) -> Plan:
    horizon, site = search.horizon, search.horizon.site
    running = choose(horizon, search.banks, search.hours, found.options)
    kept = ~site.links.draws_power[: len(site.actuators)]
    if any(states[0].shortfall for states in found.options):
        kept |= horizon.situation.memory.tripped  # they are needed as soon as they are back
    return as_plan(horizon, search.hours, running, kept)


def _caveats(search: HourlySearch, found: Shortlists, planned: PredictedDay) -> list[str]:
    site, bests = search.horizon.site, [states[0] for states in found.options]
    notes = aim_notes(site)
    if any(actuator.settings.drive for actuator in site.actuators):
        notes.append("This method leaves speeds as they are. `variable-speed` plans them.")
    if not planned.breaches and any(state.shortfall for state in bests):
        notes.append("In some hours the pumps have nothing to spare for demand above the forecast.")
    if any(state.strained for state in bests):
        notes.append("In some hours the limits hold only with a pump running off its curve.")
    if search.horizon.situation.memory.tripped.any():
        notes.append("A pump that is tripped when a plan is made is taken to stay out all day.")
    return notes


def _check_suits(site: Site) -> None:
    scenario, method = site.scenario, "the method 'well-fields'"
    if site.tanks:
        raise scenario.error(
            ("optimizer", "method"),
            f"{method} plans each hour on its own, which is wrong where water is stored, and "
            f"{site.network.inp.name} has the tank '{site.tanks[0].id}'. Use curve or schedule.",
        )
    if not any(actuator.is_pump for actuator in site.actuators):
        example = ", ".join(
            f"{site.network.link_ids[pump]}: {{}}" for pump in site.network.pumps[:2]
        )
        fix = f"List those that it may switch, like {{{example}}}." if example else "Use none."
        raise scenario.error(("pumps",), f"{method} has no pump to plan. {fix}")
    if not site.service.pressure_nodes.size:
        raise scenario.error(
            ("limits", "min_pressure"),
            f"{method} switches pumps off until the pressure is at its limit. Set that limit.",
        )
    if site.settings.optimizer.second_objective:
        cause = f"{method} has one objective. Remove this, and use limits.max_starts_per_day."
        raise scenario.error(("optimizer", "second_objective"), cause)
    banks = np.empty(len(site.actuators), np.int64)
    for number, units in enumerate(site.links.twins):
        banks[units] = number
    if (banks != banks[site.plc.wiring.rotation]).any():
        cause = f"{method} chooses among unlike pumps, so only identical ones can take turns."
        raise scenario.error(("plc", "duty_rotation"), f"{cause} Set it to true, or remove it.")
