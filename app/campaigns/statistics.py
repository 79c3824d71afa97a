"""What many outcomes add up to."""

from typing import Any

import numpy as np
from scipy.stats import binomtest, bootstrap

from ...twin.plant.monitor import VIOLATIONS
from .work import Outcome


def judged_arm(summary: dict[str, Any]) -> dict[str, Any]:
    """The account that expectations apply to: the optimized arm's, or else the baseline's."""
    return summary["optimized"] or summary["baseline"]


def savings(summaries: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The saving of all runs together, with its 95% bootstrap interval, and that of each.

    The mean of percentages would be ruled by the days on which power was nearly free.
    """
    stated = [summary for summary in summaries if summary["saving_percent"] is not None]
    if not stated:
        return None
    before, after = (
        np.array([summary[arm]["adjusted_cost"] for summary in stated])
        for arm in ("baseline", "optimized")
    )

    def pooled(before: np.ndarray, after: np.ndarray, axis: int = -1) -> np.ndarray:
        return 100 * (before - after).sum(axis) / np.abs(before).sum(axis)

    interval = None
    if len(stated) > 2:
        options = {"paired": True, "method": "percentile", "n_resamples": 2000, "batch": 100}
        found = bootstrap((before, after), pooled, rng=np.random.default_rng(0), **options)
        interval = [float(end) for end in found.confidence_interval]
    each = [summary["saving_percent"] for summary in stated]
    points = dict(zip(("min", "p5", "median", "p95", "max"), (0, 5, 50, 95, 100), strict=True))
    return {"pooled_percent": float(pooled(before, after)), "interval_95": interval} | {
        name: float(np.percentile(each, point)) for name, point in points.items()
    }


def rate(hits: int, runs: int) -> dict[str, Any]:
    """A share of runs in percent, with its 95% Wilson interval."""
    low, high = binomtest(hits, runs).proportion_ci(method="wilson")
    return {"runs": hits, "percent": 100 * hits / runs, "interval_95": [100 * low, 100 * high]}


def violation_rates(summaries: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """By arm and kind: the share of the runs that had such a violation, with its interval."""
    rates: dict[str, dict[str, Any]] = {}
    for arm in ("baseline", "optimized"):
        if accounts := [summary[arm]["violations"] for summary in summaries if summary[arm]]:
            rates[arm] = {
                kind: rate(sum(bool(account.get(kind)) for account in accounts), len(accounts))
                for kind in VIOLATIONS  # an older campaign may lack some
            }
    return rates


def failures(outcome: Outcome) -> list[str]:
    """Why a run failed, a sentence each: its error, or the expectations that it did not meet."""
    if "error" in outcome:
        return [outcome["error"]]
    return [f"{v['name']}. {v['failure']}" for v in outcome["verdicts"] if v["failure"]]


def badness(outcome: Outcome) -> tuple[float, ...]:
    """Sorts what could not run first, then failures, unserved water, violations and losses."""
    if "error" in outcome:
        return (-np.inf,)
    arm = judged_arm(outcome["summary"])
    harm = (len(failures(outcome)), arm["unserved_m3"], sum(arm["violations"].values()))
    return (*(-n for n in harm), outcome["summary"]["saving_percent"] or 0)
