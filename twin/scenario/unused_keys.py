"""Keys that a scenario gives, and that its method makes no use of."""

from collections.abc import Iterator

from .optimizer import FIXED, NO_METHOD, SCHEDULE, TRUNK_MAIN, VARIABLE_SPEED, WELL_FIELDS
from .settings import Settings
from .unplanned_keys import unplanned_key_notes

TRIGGER_METHODS = ("ftl", "rftl", "vtl-linear", "vtl", "rflat")
"""Their setpoint is flat, so the number of its points does not matter."""

_OWNERS = {
    "peaks": "key-parameter",
    "thesis": "key-parameter",
    "harmonics": "fourier",
    "encoding": SCHEDULE,
    "stages": VARIABLE_SPEED,
    "trunk_main": TRUNK_MAIN,
    "well_fields": WELL_FIELDS,
}
_TIMING = {"plan_at", "replan_every", "replan_on_prices", "replan_on_trip", "delay"}
_EVOLUTION = {"population", "generations"}
_DAILY_SEARCH = {"points", "effort", "workers", "evaluator", "second_objective", "second_weight"}


def unused_key_notes(settings: Settings) -> list[str]:
    """One sentence for each reason why keys have no effect, or none on the plans."""
    by_reason: dict[str, list[str]] = {}
    for key, reason in unused_keys(settings).items():
        by_reason.setdefault(reason, []).append(f"`{key}`")
    return [
        f"{', '.join(keys)} {'is' if len(keys) == 1 else 'are'} not used: {reason}."
        for reason, keys in by_reason.items()
    ] + unplanned_key_notes(settings)


def unused_keys(settings: Settings) -> dict[str, str]:
    """The reason for each, by dotted key. A key that was left to its default is not among them."""
    optimizer, forecast = settings.optimizer, settings.forecast
    reasons = {
        f"optimizer.{key}": next(_reasons(key, settings), None)
        for key in type(optimizer).model_fields
        if key in optimizer.model_fields_set and key != "method"
    }
    unused = {key: reason for key, reason in reasons.items() if reason}
    genetic = optimizer.method == WELL_FIELDS and optimizer.well_fields.search == "genetic"
    if genetic and "exchange" in optimizer.well_fields.model_fields_set:
        unused["optimizer.well_fields.exchange"] = "the genetic search exchanges no pumps"
    if forecast.method == "perfect" and forecast.demand:
        unused["forecast.demand"] = "a perfect forecast takes the true demand"
    return unused


def _reasons(key: str, settings: Settings) -> Iterator[str]:
    """Yield what keeps a key under `optimizer` from having an effect, the plainest first."""
    optimizer, method = settings.optimizer, settings.optimizer.method
    if method == NO_METHOD:
        yield "the method 'none' makes no plans"
    if key == "replan_on_prices" and not settings.price_files():
        yield "only prices from a file are published day by day"
    if key in _TIMING:
        return
    if settings.own_code.planner:
        yield "your own planner makes the plans"
    if method == FIXED:
        yield "the method 'fixed' keeps the scenario's settings"
    if key == "replan_off_course" and method == WELL_FIELDS:
        yield f"the method '{method}' is for networks without tanks"
    if _OWNERS.get(key, method) != method:
        yield f"that is for the method '{_OWNERS[key]}', and this is '{method}'"
    if key in _DAILY_SEARCH and method in (TRUNK_MAIN, WELL_FIELDS):
        yield f"the method '{method}' has a search of its own"
    if key == "points" and method in (SCHEDULE, *TRIGGER_METHODS):
        yield f"the method '{method}' plans no setpoint curve"
    if key == "second_weight" and not optimizer.second_objective:
        yield "there is no `second_objective`"
    if key == "stages" and optimizer.second_objective:
        yield "a second objective is searched for in one stage"
    if key in _EVOLUTION:
        if method == WELL_FIELDS and optimizer.well_fields.search != "genetic":
            yield "only `well_fields.search: genetic` has a population"
        only_lm = "ea" not in optimizer.stages and not optimizer.second_objective
        if method == VARIABLE_SPEED and only_lm:
            yield "only the stage `ea` has a population"
