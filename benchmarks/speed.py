"""The reference week against bare EPANET: time, memory, search rate and the table's accuracy."""

import time

import numpy as np
from common import ZONE_WEEK, bare_epanet, measure, most_starts, violations, yardstick

from pumptwin.app.runs.batch import load_case
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.optimizer.problem.candidates import Plans, Tally
from pumptwin.optimizer.search.methods import search
from pumptwin.twin.epanet.library import build
from pumptwin.twin.sim.listener import Frame, Listener
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal, Standing


class Bill(Listener):
    def __init__(self) -> None:
        self.cost = 0.0

    def on_minute(self, frame: Frame) -> None:
        self.cost += frame.cost


def search_days() -> None:
    """Search each day from the scenario's first state, and run the winner in the plant."""
    candidates, seconds, cost_errors, level_errors = 0, 0.0, [], []
    for day in range(7, 14):
        case = load_case(ZONE_WEEK, [f"start=2022-11-{day:02}"], days=1)
        with Optimizer(case) as optimizer, Loop(case) as loop:
            judge = optimizer.judge(optimizer.horizon(loop.situation()))
            began = time.process_time()
            found = search(judge, np.random.default_rng(1))
            seconds += time.process_time() - began
            candidates += found.evaluations
            predicted = judge(Plans.of(found.finalists[:1])).outcomes
        planner, bill = Standing(Proposal(found.finalists[0], "feasible")), Bill()
        with Loop(case, planner, [bill], judge.horizon.outlook.expected) as loop:
            loop.advance()
            cost_errors.append(abs(predicted(Tally.COST)[0, 0] / bill.cost - 1))
            level_errors.append(abs(predicted.end_levels[0, 0, 0] - loop.plant.levels[0]))
    rate, bare_day = candidates / seconds, bare_epanet(7, 1800) / 7
    print(f"search: {rate:.0f} candidates/s, {rate * bare_day:.0f} x bare EPANET at 30 minutes")
    print("table's error in daily cost, %:", np.round(100 * np.array(cost_errors), 2))
    print("table's error in final level, mm:", np.round(1000 * np.array(level_errors), 1))


measure("--days", 1, "--set", "optimizer.generations=1")  # Numba compiles once after installing
bare = bare_epanet(7, 60)
print(f"EPANET {build().version} from {build().origin}; a yardstick is {yardstick():.2f} s")
print(f"bare EPANET, a week at one-minute steps: {bare:.1f} s")
for method in ("none", "curve", "key-parameter"):
    seconds, megabytes, summary = measure(ZONE_WEEK, "--method", method)
    print(f"{method}: {seconds:.1f} s = {seconds / bare:.2f} x bare, {megabytes:.0f} MB")
    if arm := summary["optimized"]:
        share = summary["bound"]["share_kept_percent"]
        print(f"  saves {summary['saving_percent']:.1f}%, which is {share:.1f}% of the possible")
        print(
            f"  violations: {violations(arm)}; most starts of a pump in a day: {most_starts(arm)}"
        )
search_days()
