"""The searches of `variable-speed` on the paper's two networks, and drives on the built-in zone.

python benchmarks/variable_speed.py [paper] [zone]
"""

import sys

import numpy as np
from common import measure, most_starts, violations

from pumptwin.app.runs.batch import load_case
from pumptwin.controller.plan import Plan
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal, Standing

parts = sys.argv[1:] or ["paper", "zone"]
# The paper's levels and constant efficiency, and no limit but that the water arrives.
NETWORKS = {
    "basic": ("variable-speed-basic", []),
    "two-loop": (
        "variable-speed",
        ["tanks.8={initial_level: 1}", "pumps.9.drive.derate=false", "limits={}"],
    ),
}
PAPERS_SEARCH = ["optimizer.population=20", "optimizer.generations=600"]


def day(case: Case, plan: Plan) -> tuple[float, float, float, int]:
    """Run a plan in the plant: its cost, kWh/m3, change in storage and minutes of violations."""
    cost = energy = pumped = broken = 0
    with Loop(case, Standing(Proposal(plan, "feasible"))) as loop:
        while not loop.finished:
            loop.advance(1)
            cost, broken = cost + loop.frame.cost, broken + any(loop.frame.violations.values())
            energy += loop.frame.interval.power.sum() / 60
            pumped += loop.frame.interval.flow.sum() * 60
        gain = case.site.storage.volumes(loop.plant.levels) - case.site.storage.volumes(
            case.site.storage.initial_levels
        )
    return cost, energy / (pumped or np.nan), gain.sum(), broken


def row(name: str, stages: str, seeds: int) -> None:
    scenario, changes = NETWORKS[name]
    changes = [*changes, *PAPERS_SEARCH, "limits.end_level=initial", f"optimizer.stages={stages}"]
    case = load_case(scenario, changes)
    before, results = day(case, case.site.plc.baseline), []
    for seed in range(seeds):
        case = load_case(scenario, [*changes, f"seed={seed}"])
        with Optimizer(case) as optimizer, Loop(case) as loop:
            proposal = optimizer.plan(loop.situation())
        results.append([*day(case, proposal.plan), proposal.evaluations])
    cost, energy, gain, broken, evaluations = np.mean(results, axis=0)
    if stages == "lm":
        print(name, "baseline: {:.2f} EUR, {:.3f} kWh/m3, {:+.0f} m3, {} min".format(*before))
    print(
        f"  {stages:9} {cost:7.2f} EUR, saves {100 * (1 - cost / before[0]):.1f}%, {energy:.3f} "
        f"kWh/m3, {gain:+.0f} m3, {broken:.0f} min of violations, {evaluations:.0f} evaluations"
    )


if "paper" in parts:
    for name in NETWORKS:
        for stages in ("lm", "ea", "lm+ea", "lm+ea+lm"):
            row(name, stages, 1 if stages == "lm" else 3)
if "zone" in parts:
    drives = ["--set", "pumps.W1.drive=true", "--set", "pumps.E1.drive=true"]
    for title, flags in {
        "no drives, curve": [],
        "two drives, curve": drives,
        "two drives, variable-speed": [*drives, "--method", "variable-speed"],
    }.items():
        summary = measure("zone", *flags).summary
        arm, before = summary["optimized"], summary["baseline"]["adjusted_cost"]
        costs = f"{before:.1f} to {arm['adjusted_cost']:.1f}, {summary['saving_percent']:.1f}%"
        print(title, costs, violations(arm), most_starts(arm))
