"""What a planner tells the operator of the plan that it loads."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ...twin.model.site import Site


class PlanStatus(NamedTuple):
    """Whether the plan that is loaded keeps its limits, and a sentence for the operator."""

    status: Literal["feasible", "infeasible"]
    message: str


def verdict(broken: Iterable[str], keeps_fixed: bool) -> PlanStatus:
    """`broken` names the limits that the best plan breaks, unless the fixed settings keep all."""
    if not (limits := ", ".join(broken)):
        kept = "No feasible plan beat the fixed settings, so the PLC keeps those."
        return PlanStatus("feasible", kept if keeps_fixed else "A new plan is ready.")
    taken = "takes it, as the fixed settings would do no better"
    return PlanStatus(
        "infeasible",
        f"No feasible plan was found: even the best breaks its limits on {limits}. "
        f"The PLC {'keeps the fixed settings' if keeps_fixed else taken}.",
    )


def aim_notes(site: Site) -> list[str]:
    """Where what the plan aims for may not be what its reader expects."""
    notes = []
    if not (site.tanks or (site.service.pressure_limits > 0).any()):
        notes.append(
            "With no tank and no pressure limit above zero, a plan saves by leaving taps next to "
            "dry. Set `limits.min_pressure`."
        )
    if site.settings.optimizer.second_objective == "water_age":
        notes.append(
            "Plans lower the age that the water would settle at, by holding less of it. At first "
            "the taps may get older water, as the tanks are drawn down."
        )
    return notes
