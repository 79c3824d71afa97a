"""The saving of one arm against the baseline, and when that difference is no saving.

Each arm is its account from `summary.json`.
"""

from math import ceil
from typing import Any

MOST_STORAGE_SHARE = 0.25
"""If the adjustment for storage is more than this share of a saving, the run is too short."""

_NO_SAVING = 5e-4  # of the baseline's cost: it is shown as 0.0%
_UNLIKE_SERVICE = 0.05  # of the demand
_ALL_STORED = 0.02  # of the bill, that is left once the stored water is credited


def saving_percent(baseline_cost: float, cost: float) -> float | None:
    """Positive when cheaper, also where prices below zero make both costs negative."""
    return 100 * (baseline_cost - cost) / abs(baseline_cost) if baseline_cost else None


def storage_share(baseline: dict[str, Any], arm: dict[str, Any]) -> float | None:
    """Return how much of an arm's saving is the adjustment for storage: 1 is all, < 0 a charge."""
    saved = baseline["adjusted_cost"] - arm["adjusted_cost"]
    if abs(saved) <= _NO_SAVING * abs(baseline["adjusted_cost"]):
        return None
    return 1 - (baseline["cost"] - arm["cost"]) / saved


def days_needed(days: int, share: float | None) -> int | None:
    """Return how long a run should be whose saving rests too much on storage, or else None.

    A saving grows with the days, while the tanks can differ by no more than they hold.
    """
    if share is None or abs(share) <= MOST_STORAGE_SHARE:
        return None
    return ceil(days * abs(share) / MOST_STORAGE_SHARE)


def long_enough(days_needed: int) -> str:
    """Spell the length of run at which a saving would no longer rest on storage."""
    return f"at least {days_needed} days" if days_needed <= 365 else "a year or more"


def is_all_stored(arm: dict[str, Any]) -> bool:
    """Whether so little of an arm's bill is left, once adjusted, that a share of it is noise."""
    return abs(arm["adjusted_cost"]) < _ALL_STORED * abs(arm["cost"])


def serves_more(arm: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether an arm serves so much more of the demand that the two costs do not compare."""
    return _unserved_share(other) - _unserved_share(arm) > _UNLIKE_SERVICE


def why_not_comparable(summary: dict[str, Any]) -> str | None:
    """Say why the difference between a summary's two arms is no saving, if both ran as long."""
    today, planned = summary["baseline"], summary["optimized"]
    if not (today and planned and today["minutes"] == planned["minutes"]):
        return None
    if is_all_stored(today):
        return "nearly all that the fixed settings pump stays in the tanks"
    if serves_more(today, planned) or serves_more(planned, today):
        return (
            f"the fixed settings leave {_unserved_share(today):.0%} of the demand unserved, "
            f"and the plans {_unserved_share(planned):.0%}"
        )
    if planned["adjusted_cost"] < 0 <= planned["cost"] and (days := summary.get("days_needed")):
        return (
            "the water that the plans add to the tanks is worth more than their whole bill. "
            f"The run is too short to tell: it should be {long_enough(days)}"
        )
    return None


def stated_saving(summary: dict[str, Any]) -> float | None:
    """Return a summary's saving in percent, or None where the two arms do not compare."""
    return None if why_not_comparable(summary) else summary["saving_percent"]


def _unserved_share(arm: dict[str, Any]) -> float:
    return arm["unserved_m3"] / (arm["demand_m3"] or 1)
