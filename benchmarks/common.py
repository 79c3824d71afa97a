"""What the benchmarks share: the reference data, and bare EPANET as the yardstick."""

import json
import os
import subprocess
import sys
import tempfile
import time
from ctypes import byref, c_long, c_void_p
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.app.runs.batch import add_bound, load_case, run_arm
from pumptwin.app.runs.record import create_store
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.twin.epanet.library import build, library
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.results.accounts import summarize
from pumptwin.twin.sim.loop import Loop
from pumptwin.twin.sim.planning import Proposal, Situation

SHARED = Path(__file__).resolve().parents[2] / "shared"
ZONE_WEEK = SHARED / "scenarios" / "zone-week.yaml"
NETWORKS = SHARED / "data" / "networks"
PRICES = SHARED / "data" / "prices" / "entsoe_SE3_2022.csv"
# The reference week, and four with another district's demand, scaled to the zone's size.
WEEKS = {"2022-11-07": []} | {
    start: [f"start={start}", f"demand.column=DMA {district} (L/s)", f"demand.scale={scale}"]
    for start, district, scale in (
        ("2022-03-21", 4, 3.0),
        ("2022-05-16", 7, 4.0),
        ("2022-08-15", 2, 10),
        ("2022-12-05", 10, 3.8),
    )
}
TARIFF = "prices={unit: EUR/kWh, table: [{from: '06:00', to: '22:00', price: 0.2}, {price: 0.1}]}"


def bare_epanet(days: int, step_seconds: int) -> float:
    """Processor seconds that the toolkit alone takes for zone-5500 under its own controls."""
    if build().origin == "EPyT" and sys.platform == "linux":
        sys.exit("EPyT's build of EPANET is slow and would flatter each ratio. Install owa-epanet.")
    en, project, clock, step = library(), c_void_p(), c_long(), c_long(1)
    with tempfile.TemporaryDirectory() as scratch:
        en.EN_createproject(byref(project))
        inp = NETWORKS / "zone-5500.inp"
        en.EN_open(project, bytes(inp), bytes(Path(scratch) / "bare.rpt"), b"")
        en.EN_settimeparam(project, 0, c_long(days * 86_400))
        en.EN_settimeparam(project, 1, c_long(step_seconds))
        en.EN_openH(project)
        began = time.process_time()
        en.EN_initH(project, 0)
        while step.value:
            en.EN_runH(project, byref(clock))
            en.EN_nextH(project, byref(step))
        seconds = time.process_time() - began
        en.EN_closeH(project)
        en.EN_deleteproject(project)
    return seconds


@cache
def yardstick() -> float:
    """Processor seconds for a day of zone-5500 in bare EPANET at one-minute steps: best of three.

    A time in yardsticks can be compared from one machine to another.
    """
    return min(bare_epanet(1, 60) for _ in range(3))


def case_of(model: str, days: int, folder: Path, *changes: str) -> Case:
    """Load a scenario, or else what `init` makes of a network, at a day and a night price."""
    if model.endswith(".yaml"):
        return load_case(model, changes, days)
    write_scenario(Inputs(model), folder / "scenario.yaml")
    return load_case(folder / "scenario.yaml", [TARIFF, *changes], days)


def first_situation(case: Case) -> Situation:
    with Loop(case) as loop:
        return loop.situation()


class Measured(NamedTuple):
    seconds: float
    """Of processor time, with that of any workers."""
    megabytes: float
    summary: dict[str, Any]


def measure(*arguments: object, command: str = "run", out: Path | None = None) -> Measured:
    """Time a whole `run` or `plan` in a new process. Peak memory is as Linux reports it."""
    with tempfile.TemporaryDirectory() as scratch:
        out = out or Path(scratch)
        words = [sys.executable, "-m", "pumptwin", command, *arguments, "--out", out]
        child = subprocess.Popen([*map(str, words)], stdout=subprocess.DEVNULL)
        _, _, usage = os.wait4(child.pid, 0)
        result = "summary.json" if command == "run" else "plan.json"
        summary = json.loads((out / result).read_text())
    return Measured(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, summary)


class TimedOptimizer(Optimizer):
    """Notes the processor seconds of each plan."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self.seconds: list[float] = []

    def plan(self, situation: Situation) -> Proposal:
        began = time.process_time()
        proposal = super().plan(situation)
        self.seconds.append(time.process_time() - began)
        return proposal


class ClosedLoop(NamedTuple):
    summary: dict[str, Any]
    plans: list[Proposal]
    plan_seconds: float
    """The median, as the first plan also loads the compiled code."""


def closed_loop(case: Case) -> ClosedLoop:
    """Run both arms and the bound in this process."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        create_store(Path(scratch) / "run.sqlite", case) as store,
        TimedOptimizer(case) as planner,
    ):
        run_arm(case, store, "baseline")
        run_arm(case, store, "optimized", planner)
        add_bound(case, store)
        plans = [proposal for _, proposal in store.plans("optimized")]
        return ClosedLoop(summarize(store), plans, median(planner.seconds))


def with_real_prices(inp: Path | str, days: int, folder: Path, *changes: str) -> Case:
    """Load what `init` makes of a network, with SE3's prices from 7 November 2022."""
    period = ["start=2022-11-07T00:00", f"days={days}"]
    inputs = Inputs(str(inp), prices=PRICES, timezone="Europe/Stockholm", changes=period)
    write_scenario(inputs, folder / "scenario.yaml", overwrite=True)
    return load_case(folder / "scenario.yaml", changes)


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def violations(arm: dict[str, Any]) -> str:
    return ", ".join(f"{kind} {n}" for kind, n in arm["violations"].items() if n) or "none"


def most_starts(arm: dict[str, Any]) -> int:
    return max(count for day in arm["days"] for count in day["starts"].values())
