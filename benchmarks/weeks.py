"""One tank in five weeks: the share of the bound that planning keeps, and where the rest goes.

    python benchmarks/weeks.py [--losses]

With --losses each week is run again, with one more handicap taken away each time.
"""

import sys
from typing import Any

import numpy as np
from common import WEEKS, ZONE_WEEK, closed_loop, row, violations

from pumptwin.app.runs.batch import load_case
from pumptwin.optimizer.guides.bound import lower_bound
from pumptwin.twin.inputs.case import Case

AIDS = {
    "A second plan, on tomorrow's prices": ["optimizer.replan_on_prices=true"],
    "All prices and demand known": ["optimizer.replan_on_prices=false", "forecast=perfect"],
    "No limit on starts, no timers": ["limits.max_starts_per_day=99", "plc={}"],
    "Three times the search": ["optimizer.population=110", "optimizer.generations=440"],
}


def share_at_the_same_end(case: Case, summary: dict[str, Any]) -> float:
    """Percent of a bound that has to end the week with as much water as the plans did.

    At some price for the water left, the bound's own course ends there. No course that ends there
    costs less than the bound at any price does, so the best of a row of prices is taken.
    """
    before, after = (summary[arm]["adjusted_cost"] for arm in ("baseline", "optimized"))
    [price], [drawn] = (
        summary["water_prices_per_m3"].values(),
        summary["optimized"]["drawn_m3"].values(),
    )
    least = max(
        lower_bound(case, np.array([other])).adjusted_cost + (price - other) * drawn
        for other in price * np.geomspace(0.05, 3, 14)
    )
    return 100 * (before - after) / (before - least)


if __name__ == "__main__":
    aids = AIDS if "--losses" in sys.argv else {}
    row("Week from", "Saving", "Violations", "Of the bound", "At the same end level", *aids)
    for start, changes in WEEKS.items():
        summary = closed_loop(case := load_case(ZONE_WEEK, changes)).summary
        cells = [f"{summary['saving_percent']:.1f}%", violations(summary["optimized"])]
        shares = [summary["bound"]["share_kept_percent"], share_at_the_same_end(case, summary)]
        for more in aids.values():
            changes = changes + more
            aided = closed_loop(case := load_case(ZONE_WEEK, changes)).summary
            shares.append(share_at_the_same_end(case, aided))
        row(start, *cells, *(f"{share:.1f}%" for share in shares))
