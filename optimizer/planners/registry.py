"""Which planner serves which `--method`."""

from ...twin.errors import suggest
from ...twin.inputs.case import Case
from ...twin.scenario.optimizer import FIXED, NO_METHOD, TRUNK_MAIN, WELL_FIELDS
from ..search.methods import METHODS
from .base import DayAhead, MethodPlanner
from .daily import Optimizer
from .trunk_main.planner import TrunkMainPlanner
from .well_fields.planner import WellFieldsPlanner

PLANNERS: dict[str, type[MethodPlanner]] = {
    **dict.fromkeys(METHODS, Optimizer),
    # These two predict with a model of their own.
    TRUNK_MAIN: TrunkMainPlanner,
    WELL_FIELDS: WellFieldsPlanner,
}


def open_planner(case: Case, day_ahead: DayAhead | None = None) -> MethodPlanner:
    """Set up the planner of the scenario's method. Raise InputError if there is none that suits."""
    method = case.settings.optimizer.method
    if method not in PLANNERS:
        hint = suggest(method, [*PLANNERS, FIXED, NO_METHOD])
        raise case.scenario.error(("optimizer", "method"), f"there is no method '{method}'. {hint}")
    return PLANNERS[method](case, day_ahead)
