"""The method `well-fields` against exhaustive search, on a real network, and at Milan's size.

python benchmarks/well_fields.py small | built-in | wolf | milan | genetic [GENERATIONS]
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import numpy as np
import yaml
from common import SHARED, first_situation, most_starts, violations

import pumptwin
from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.app.runs.batch import load_case
from pumptwin.optimizer.planners.well_fields.combinations import best
from pumptwin.optimizer.planners.well_fields.genetic import evolve
from pumptwin.optimizer.planners.well_fields.planner import WellFieldsPlanner
from pumptwin.twin.inputs.case import Case

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
from make_well_fields import network


@contextmanager
def timed(name: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    print(f"{name}: {time.perf_counter() - wall:.1f} s, {time.process_time() - cpu:.1f} s of CPU")


def city(folder: Path, size: str, seed: int = 1) -> Case:
    """A generated network under the built-in's settings."""
    text = network(size, seed)
    (folder / "city.inp").write_text(text)
    pumps = [line.split()[0] for line in text.splitlines() if " HEAD " in line]
    own = {"network": "city.inp", "pumps": {pump: {} for pump in pumps}}
    built_in = yaml.safe_load(load_case("well-fields").scenario.path.read_text())
    (folder / "city.yaml").write_text(yaml.safe_dump(built_in | own, sort_keys=False))
    return load_case(folder / "city.yaml")


def against_exhaustive(case: Case) -> tuple[list[float], list[float]]:
    """Each hour's kW: as found, and the least of all combinations."""
    with WellFieldsPlanner(case) as planner:
        search, _ = planner.search(planner.horizon(first_situation(case)))
        found = [states[0].power for states in search.run().options]
        every, least = list(product(*(range(n + 1) for n in search.banks.sizes))), []
        for solver in search.solvers:
            solver.set_plant()
            least.append(best(solver(every)).power)
    return found, least


def small(folder: Path) -> None:
    """Every hour of ten cities of 10 pumps, against all combinations of them."""
    for exchange in ("false", "true"):
        gaps, days = [], []
        for seed in range(1, 11):
            path = city(folder, "small", seed).scenario.path
            case = load_case(path, [f"optimizer.well_fields.exchange={exchange}"])
            found, least = against_exhaustive(case)
            gaps += (100 * (np.array(found) / least - 1)).tolist()
            days.append(100 * (sum(found) / sum(least) - 1))
        print(
            f"exchange {exchange}: equal in {gaps.count(0)} of {len(gaps)} hours; worst hour "
            f"+{max(gaps):.2f}%; mean day +{np.mean(days):.3f}%; worst day +{max(days):.3f}%"
        )


def run(scenario: str | Path, folder: Path, **changes: object) -> None:
    with timed("run"):
        summary = pumptwin.run(
            scenario, out=folder / "out", changes=changes, overwrite=True
        ).summary
    for name in ("baseline", "optimized"):
        arm = summary[name]
        print(
            f"{name}: cost {arm['cost']:.1f}, {arm['energy_kwh']:.0f} kWh, unserved "
            f"{arm['unserved_m3']:g} m3, violations {violations(arm)}, starts {most_starts(arm)}"
        )
    print(f"saving {summary['saving_percent']:.1f}%, plans {summary['plans']}")


def wolf(folder: Path) -> None:
    """As `init` writes it, with a flat price. Then against a baseline that runs all six pumps."""
    inp = SHARED / "data" / "networks" / "wolf_cordera.inp"
    write_scenario(Inputs(str(inp)), folder / "wolf.yaml")
    prices = {"unit": "USD/kWh", "table": [{"price": 0.1}]}
    run(folder / "wolf.yaml", folder, prices=prices)
    found, least = against_exhaustive(load_case(folder / "wolf.yaml"))
    print(f"{found[0]:.1f} kW; exhaustive search {least[0]:.1f} kW")
    pumps = {str(pump): {"timetable": [1] * 24} for pump in range(5001, 5007)}
    run(folder / "wolf.yaml", folder, prices=prices, pumps=pumps)


def milan(folder: Path) -> None:
    case = city(folder, "milan")
    print(len(case.site.network.node_ids), "nodes,", len(case.site.network.link_ids), "links")
    situation = first_situation(case)
    with timed("a day planned"), WellFieldsPlanner(case) as planner:
        plan = planner.plan(situation)
    print(plan.status, f"cost {plan.cost:.0f} against {plan.baseline_cost:.0f};", plan.evaluations)
    print("peak hour:", plan.details["stages"])
    day = plan.details["days"]["optimized"]
    print("peak power on the expected day:", max(day["power"]))


def genetic(folder: Path, generations: str = "7000") -> None:
    """The paper's settings, on the peak hour of the network that `milan` plans."""
    case = city(folder, "milan")
    with timed("genetic"), WellFieldsPlanner(case) as planner:
        solver = planner.search(planner.horizon(first_situation(case)))[0].peak
        solver.set_plant()
        leaders = evolve(solver, np.random.default_rng(1), None, int(generations))
    print("kW by generation:", [round(state.power) for state in leaders[::10]])
    print(f"{len(leaders) - 1} generations, {len(solver.solved)} solves:", leaders[-1][1:4])


if __name__ == "__main__":
    parts = {"built-in": lambda folder: run("well-fields", folder)}
    parts |= {part.__name__: part for part in (small, wolf, milan, genetic)}
    with tempfile.TemporaryDirectory() as scratch:
        parts[sys.argv[1]](Path(scratch), *sys.argv[2:])
