"""Every network with a pump and a tank, from `init` through a week in closed loop.

    python benchmarks/fleet.py [--days N] [--only NAME ...] [MORE.inp ...]

It takes the networks of EPyT and ../shared, and any that are named, such as WNTR's Net6. Prices
are SE3's from 7 November 2022. Each network has a process of its own, so that its memory shows.
"""

import argparse
import multiprocessing
import resource
import tempfile
from pathlib import Path

from common import NETWORKS, ClosedLoop, closed_loop, row, violations, with_real_prices, yardstick

from pumptwin.twin.errors import InputError
from pumptwin.twin.model.network import Network
from pumptwin.twin.paths import package_folder
from pumptwin.twin.readers.inp.mending import read_inp
from pumptwin.twin.results.saving import stated_saving

HEADINGS = "Network, Tanks, Saving, Of the bound, Starts a day, Violations, Yardsticks a plan, MB"


def fleet(more: list[Path]) -> list[Path]:
    """Return the models, the smallest first. Of two files with one name, the first counts."""
    folders = (NETWORKS, package_folder("epyt") / "networks")
    files = [*more, *(file for folder in folders for file in sorted(folder.rglob("*.inp")))]
    sizes = {}
    for file in {file.stem: file for file in reversed(files)}.values():
        try:
            network = Network(read_inp(file)[0])
        except InputError:
            continue
        if network.pumps and network.tanks:
            sizes[file] = len(network.node_ids)
    return sorted(sizes, key=lambda file: (sizes[file], file.stem))


def run(inp: Path, days: int) -> tuple[ClosedLoop, float]:
    """Return the run, and this process's peak in MB."""
    with tempfile.TemporaryDirectory() as folder:
        done = closed_loop(with_real_prices(inp, days, Path(folder)))
    return done, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def show(inp: Path, days: int) -> None:
    """The baseline's starts and violations, and the budget of a plan, stand in brackets."""
    with multiprocessing.get_context("spawn").Pool(1) as worker:
        (summary, plans, seconds), megabytes = worker.apply(run, (inp, days))
    arms = summary["optimized"], summary["baseline"]
    starts = [sum(arm["starts"].values()) / days for arm in arms]
    share, saving = (summary["bound"] or {}).get("share_kept_percent"), stated_saving(summary)
    tanks = len(summary["water_prices_per_m3"])
    row(
        inp.stem,
        tanks,
        "" if saving is None else f"{saving:.1f}%",
        f"{share:.0f}%" if share else "",
        f"{starts[0]:.0f} ({starts[1]:.0f})",
        f"{violations(arms[0])} ({violations(arms[1])})",
        f"{seconds / yardstick():.1f} ({max(tanks, 4)})",
        f"{megabytes:.0f}",
        *dict.fromkeys(plan.message for plan in plans if plan.status != "feasible"),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("more", nargs="*", type=Path)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--only", nargs="+")
    arguments = parser.parse_args()
    row(*HEADINGS.split(", "))
    for inp in fleet(arguments.more):
        if not arguments.only or inp.stem in arguments.only:
            show(inp, arguments.days)
