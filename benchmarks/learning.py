"""How much of a correct model's saving a wrong one keeps, with and without learning.

    python benchmarks/learning.py [--days N] [SCENARIO.yaml | NETWORK.inp | epyt:NAME ...]

Pump heads and demand are 10% off, each way. The same plant runs under three planners: one that is
told the true errors, one that learns them, and one that does not. Savings are those of the whole
run, and violations count from the third day.
"""

import argparse
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from common import ZONE_WEEK, case_of

from pumptwin.app.runs.batch import run_arm
from pumptwin.app.runs.record import create_store
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.model.correction import Correction
from pumptwin.twin.results.accounts import summarize
from pumptwin.twin.sim.planning import Proposal, Situation


class Told(Optimizer):
    """Plans with this correction from the first day, and learns nothing."""

    def __init__(self, case: Case, correction: Correction) -> None:
        super().__init__(case)
        self._correction = correction

    def plan(self, situation: Situation) -> Proposal:
        known = replace(situation.known, correction=self._correction)
        return super().plan(replace(situation, known=known, measured=None))


def true_correction(case: Case) -> Correction:
    error, loads = case.settings.mismatch, range(len(case.boundary.loads))
    heads = dict.fromkeys(case.site.network.pumps, error.pump_head)
    return Correction(head=heads, demand=dict.fromkeys(loads, error.demand))


def summary_of(case: Case, planner: Optimizer) -> dict[str, Any]:
    with planner:
        store = create_store(":memory:", case)
        run_arm(case, store, "baseline", None)
        run_arm(case, store, "optimized", planner)
        return summarize(store)


def late_violations(arm: dict[str, Any]) -> int:
    return sum(sum(day["violations"].values()) for day in arm["days"][2:])


def compare(case: Case) -> str:
    planners = [Told(case, true_correction(case)), Optimizer(case), Told(case, Correction())]
    summaries = [summary_of(case, planner) for planner in planners]
    savings = [summary["saving_percent"] for summary in summaries]
    arms = [summary["optimized"] for summary in summaries] + [summaries[0]["baseline"]]
    kept = [f"{saving:.1f}% ({saving / savings[0]:.0%})" for saving in savings[1:]]
    broken = ", ".join(str(late_violations(arm)) for arm in arms)
    return " | ".join([f"{savings[0]:.1f}%", *kept, broken])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=[str(ZONE_WEEK)])
    parser.add_argument("--days", type=int, default=7)
    arguments = parser.parse_args()
    print("| Network | Head | Demand | Told | Learning | Not learning | Violations; baseline's |")
    for model, head, demand in product(arguments.models, (0.9, 1.1), (1.1, 0.9)):
        error = f"mismatch={{pump_head: {head}, demand: {demand}}}"
        with tempfile.TemporaryDirectory() as scratch:
            row = compare(case_of(model, arguments.days, Path(scratch), error))
        print(f"| {Path(model).stem} | {head} | {demand} | {row} |", flush=True)
