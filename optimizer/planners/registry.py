"""Which planner serves which `--method`."""

from collections.abc import Callable
from typing import Protocol

from ...twin.errors import suggest
from ...twin.inputs.case import Case
from ...twin.scenario.optimizer import FIXED, NO_METHOD, TRUNK_MAIN, WELL_FIELDS
from ...twin.sim.planning import Planner
from ..search.methods import METHODS
from .daily import Optimizer
from .trunk_main.planner import TrunkMainPlanner
from .well_fields.planner import WellFieldsPlanner


class OpenPlanner(Planner, Protocol):
    def close(self) -> None: ...


PLANNERS: dict[str, Callable[[Case], OpenPlanner]] = {
    **dict.fromkeys(METHODS, Optimizer),
    # These two predict with a model of their own.
    TRUNK_MAIN: TrunkMainPlanner,
    WELL_FIELDS: WellFieldsPlanner,
}


def open_planner(case: Case) -> OpenPlanner:
    method = case.settings.optimizer.method
    if method not in PLANNERS:
        hint = suggest(method, [*PLANNERS, FIXED, NO_METHOD])
        raise case.scenario.error(("optimizer", "method"), f"there is no method '{method}'. {hint}")
    return PLANNERS[method](case)
