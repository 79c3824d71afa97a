"""What the single runs warn of, gathered so that it is not lost in their sum."""

from collections import Counter

from ...twin.results.saving import long_enough, why_not_comparable
from ..report.page import Caveat
from ..report.wording import listing
from .work import Outcome

Groups = dict[str, list[Outcome]]
"""The runs that came to their end, by method or by point of the sweep."""

_MOST_WARNINGS = 8


def warnings_of(groups: Groups) -> list[Caveat]:
    """Each of the runs' `warnings` once, the commonest first, with how many runs gave it."""
    summaries = [outcome["summary"] for outcomes in groups.values() for outcome in outcomes]
    counts = Counter(text for summary in summaries for text in summary.get("warnings", []))
    texts = [
        text if runs >= len(summaries) else f"In {runs} of {len(summaries)} runs: {text}"
        for text, runs in counts.most_common(_MOST_WARNINGS)
    ]
    if more := len(counts) - len(texts):
        texts.append(f"The runs gave {more} other warnings. Repeat one to see all of its own.")
    return [Caveat(text, serious=True) for text in texts]


def days_needed(outcomes: list[Outcome]) -> list[int]:
    """Of each run whose saving rests on storage: how many days it would take for it not to."""
    return [days for outcome in outcomes if (days := outcome["summary"].get("days_needed"))]


def storage_caveats(groups: Groups) -> list[Caveat]:
    """One warning if any run's saving is largely water left in the tanks, and not money."""
    needs = {name: days for name, outcomes in groups.items() if (days := days_needed(outcomes))}
    if not needs:
        return []
    every_need = [days for group in needs.values() for days in group]
    runs = f"{len(every_need)} of {sum(map(len, groups.values()))} runs"
    if len(needs) < len(groups):
        runs += f" ({listing(list(needs), 5)})"
    text = (
        f"In {runs} the saving rests on storage: over a quarter of it is a difference in the water "
        "left in the tanks, which cannot recur every day. To tell, the runs should be "
        f"{long_enough(max(every_need))} (--days)."
    )
    return [Caveat(text, serious=True)]


def not_comparable(outcomes: list[Outcome]) -> list[str]:
    """Of each run whose two arms do not compare: the reason."""
    return [reason for outcome in outcomes if (reason := why_not_comparable(outcome["summary"]))]


def comparison_caveats(groups: Groups) -> list[Caveat]:
    """One warning if any run's percentage is no saving, with the first one's reason."""
    outcomes = [outcome for group in groups.values() for outcome in group]
    if not (reasons := not_comparable(outcomes)):
        return []
    text = (
        f"In {len(reasons)} of {len(outcomes)} runs no saving can be stated, so do not rely on "
        f"the savings here. In the first, {reasons[0]}."
    )
    return [Caveat(text, serious=True)]
