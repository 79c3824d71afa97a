"""What a planner tells the operator of the plan that it loads."""

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Verdict(NamedTuple):
    status: Literal["feasible", "infeasible"]
    message: str


def verdict(broken: Iterable[str], keeps_fixed: bool) -> Verdict:
    """`broken` names the limits that the best plan breaks, unless the fixed settings keep all."""
    if not (limits := ", ".join(broken)):
        kept = "No feasible plan beat the fixed settings, so the PLC keeps those."
        return Verdict("feasible", kept if keeps_fixed else "A new plan is ready.")
    taken = "takes it, as the fixed settings would do no better"
    return Verdict(
        "infeasible",
        f"No feasible plan was found: even the best breaks its limits on {limits}. "
        f"The PLC {'keeps the fixed settings' if keeps_fixed else taken}.",
    )
