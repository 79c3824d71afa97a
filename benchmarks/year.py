"""The year 2022 on zone-week's data: memory, time by quarter, and results by month.

python benchmarks/year.py OUT_DIR [KEY=VALUE ...]    (it goes on from what is there)
"""

import resource
import sys
import time
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
from common import ZONE_WEEK

from pumptwin.app.runs.batch import load_case, run_case
from pumptwin.optimizer.guides.bound import lower_bound

marks: dict[str, dict[int, float]] = defaultdict(dict)


def progress(stage: str, share: float) -> None:
    marks[stage].setdefault(int(share * 4), time.process_time())


case = load_case(ZONE_WEEK, ["start=2022-01-01", *sys.argv[2:]], days=365)
result = run_case(case, Path(sys.argv[1]), resume=True, progress=progress)
summary = result.summary
print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
print(f"report: {(result.folder / 'report.html').stat().st_size / 1e6:.1f} MB")
for arm in ("Baseline", "Optimized"):
    print(arm, "CPU seconds by quarter:", [round(b - a) for a, b in pairwise(marks[arm].values())])
print("year:", summary["saving_percent"], summary["bound"], summary["plans"])

print("month | baseline | saving | share of the possible | violations, optimized | baseline")
for month in sorted({day["date"][:7] for day in summary["baseline"]["days"]}):
    arms = [
        [day for day in summary[arm]["days"] if day["date"].startswith(month)]
        for arm in ("baseline", "optimized")
    ]
    before, after = (sum(day["adjusted_cost"] for day in days) for days in arms)
    # The month's bound sets out from the level that the optimized arm began it with.
    level = case.site.tanks[0].level(arms[1][0]["start_volume_m3"] + case.site.storage.datums)[0]
    changes = [f"start={month}-01", f"tanks.Tower.initial_level={level}"]
    water_prices = np.array([*summary["water_prices_per_m3"].values()])
    least = lower_bound(load_case(ZONE_WEEK, changes, len(arms[0])), water_prices)
    share = 100 * (before - after) / (before - least.adjusted_cost)
    broken = [dict(sum((Counter(d["violations"]) for d in days), Counter())) for days in arms[::-1]]
    print(
        f"{month} | {before:.0f} | {100 * (1 - after / before):.1f}% | {share:.0f}%",
        *broken,
        sep=" | ",
    )
