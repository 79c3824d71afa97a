"""The method `trunk-main` on its built-in scenario, and on published networks.

python benchmarks/trunk_main.py [search] [day] [week] [deadbands] [networks] [predictor]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from common import SHARED, first_situation, measure, violations

from pumptwin.app.report.sections.trunk_main import achieved
from pumptwin.app.runs.batch import load_case, run_case
from pumptwin.optimizer.evaluators.epanet import COARSE, EpanetEvaluator, PlantPool
from pumptwin.optimizer.evaluators.table import why_no_table
from pumptwin.optimizer.planners.trunk_main.intervals import Intervals
from pumptwin.optimizer.planners.trunk_main.objectives import END_WEIGHT
from pumptwin.optimizer.planners.trunk_main.planner import TrunkMainPlanner
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.results.store import FILE_NAME, RunStore

WEIGHTS = [1, 20, 1]
TARIFF = "prices={unit: EUR/kWh, table: [{from: '07:00', to: '22:00', price: 0.25}, {price: 0.1}]}"
TIMERS = "plc={min_run_minutes: 1h, min_rest_minutes: 1h}"
# Van Zyl's network has no controls; these deadbands are a first guess.
VAN_ZYL = [
    "tanks={t5: {setpoint: 4}, t6: {setpoint: 8}}",
    "pumps={pmp1: {tank: t5, start: 0.3, stop: -0.7}, pmp2: {tank: t5, start: 1.5, stop: 0},"
    " pmp6: {tank: t6, start: 1.5, stop: -1.5}}",
]
NETWORKS = {
    "van Zyl": (SHARED / "data" / "networks" / "van_zyl.inp", VAN_ZYL),
    "Net3": ("epyt:Net3", [TARIFF]),
    "Richmond skeleton": ("epyt:Richmond_skeleton", [TARIFF]),
    "C-Town": (SHARED / "data" / "networks" / "ctown.inp", [TARIFF]),
}


def short_intervals(case: Case, store: RunStore, arm: str) -> str:
    """Count the recorded runs and rests that were shorter than allowed."""
    site, samples = case.site, store.samples(arm, 0, case.clock.minutes)
    short = total = 0
    for unit, actuator in enumerate(site.actuators):
        running = np.append(actuator.initially_on, samples[f"{site.links.owners[unit]}.Running"])
        at = np.flatnonzero(np.diff(running))
        least = np.where(
            running[at[1:]], site.plc.wiring.min_run[unit], site.plc.wiring.min_rest[unit]
        )
        short, total = short + (np.diff(at) < least).sum(), total + len(least)
    return f"{short} of {total} intervals short"


def closed_loop(name: str, case: Case) -> None:
    began = time.process_time()
    with tempfile.TemporaryDirectory() as out:
        summary = run_case(case, Path(out)).summary
        cpu = (time.process_time() - began) / summary["days"]
        saving, plans = summary["saving_percent"], summary["plans"]
        print(f"{name}: saves {saving:.1f}%; plans {plans}; {cpu:.0f} s of CPU a day")
        with RunStore.open(Path(out) / FILE_NAME) as store:
            for arm, objectives in achieved(store, 0).items():
                account = summary[arm]
                print(
                    f"  {arm}: V, C, E {objectives.round(2)}",
                    f"cost {account['cost']:.0f}",
                    f"storage {account['end_volume_m3'] - account['start_volume_m3']:+.0f} m3",
                    f"least chlorine {account.get('min_chlorine_mg_l', np.nan):.3f}",
                    short_intervals(case, store, arm),
                    f"violations {violations(account)}",
                    sep="; ",
                )
            for label, end_weight in (("", 0), (", with each day's end term", END_WEIGHT)):
                arms = achieved(store, end_weight)
                before, after = (np.nansum(objectives * WEIGHTS) for objectives in arms.values())
                print(
                    f"  weighted{label}: {before:.1f} to {after:.1f}, {after / before - 1:+.1%}",
                    flush=True,
                )


def single_horizons(seeds: int = 10) -> None:
    """As the paper does: one horizon, 50 individuals for 50 generations, from many seeds."""
    changes, seconds = [], []
    for seed in range(seeds):
        case = load_case("trunk-main", [f"seed={seed}"])
        situation = first_situation(case)
        wall, cpu = time.perf_counter(), time.process_time()
        with TrunkMainPlanner(case) as planner:
            details = planner.plan(situation).details
        seconds.append((time.perf_counter() - wall, time.process_time() - cpu))
        changes.append(np.dot(details["loaded"], WEIGHTS) / np.dot(details["fixed"], WEIGHTS) - 1)
    print(f"One horizon: weighted {np.mean(changes):+.1%}, s.d. {np.std(changes):.1%}")
    median, most = np.median(seconds, axis=0).round(1), np.max(seconds, axis=0).round(1)
    print(f"  wall and CPU seconds with the survey and the checks: median {median}, most {most}")


def other_deadbands() -> None:
    """Whether the built-in's baseline is a fair one to beat."""
    actuators = load_case("trunk-main").site.actuators
    for band in (0.6, 0.9, 1.2, 1.5):
        changes = [
            f"{actuator.section}.{actuator.id}.{key}={value}"
            for actuator in actuators
            for key, value in (("start", band), ("stop", -band))
        ]
        closed_loop(f"Deadband of {band} m each way", load_case("trunk-main", changes, days=3))


def other_networks() -> None:
    for name, (network, changes) in NETWORKS.items():
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder) / "draft.yaml"
            init = [sys.executable, "-m", "pumptwin", "init", network, "--out", draft]
            subprocess.run(init, check=True, stdout=subprocess.DEVNULL)
            closed_loop(name, load_case(draft, [TIMERS, *changes], 2, "trunk-main"))


def whole_command() -> None:
    seconds, _, summary = measure("trunk-main", "--days", 1)
    print(f"One day: {seconds:.0f} s; saves {summary['saving_percent']:.1f}%", flush=True)


def predictor_against_evaluator(size: int = 50) -> None:
    """Whether the method's own predictor pays, against running each timetable in EPANET."""
    case = load_case("trunk-main")
    with TrunkMainPlanner(case) as planner, closing(PlantPool(case.boundary.known_at(0))) as pool:
        horizon = planner.horizon(first_situation(case))
        predictor, evaluator = planner.predictor(horizon), EpanetEvaluator(horizon, pool, COARSE)
        intervals = Intervals(predictor.steps, np.random.default_rng(1))
        timetables = predictor.run(intervals.timetables(intervals.draw(size))).on
        plans = [predictor.steps.plan(timetable) for timetable in timetables]
        evaluator.follow(plans[0])  # Numba loads its code
        began = time.process_time()
        predictor.run(timetables)
        between = time.process_time()
        for plan in plans:
            evaluator.follow(plan)
        own, shared = between - began, time.process_time() - between
    print(f"{size} timetables: {own:.4f} s of CPU, and {shared / own:.0f} times that in EPANET")
    print("An operating table:", why_no_table(case.boundary) or "possible")


PARTS = {
    "search": single_horizons,
    "day": whole_command,
    "week": lambda: closed_loop("A week", load_case("trunk-main", days=7)),
    "deadbands": other_deadbands,
    "networks": other_networks,
    "predictor": predictor_against_evaluator,
}

for part in sys.argv[1:] or PARTS:
    PARTS[part]()
