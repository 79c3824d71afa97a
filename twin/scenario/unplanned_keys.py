"""Costs and limits that a scenario gives, and that its method cannot plan for."""

from collections.abc import Iterator

from .optimizer import TRUNK_MAIN, WELL_FIELDS
from .settings import Settings

_OF_SOURCES = ("cost", "max_daily_m3", "min_flow", "max_flow", "max_ramp", "max_changes_per_day")
_MOST_NAMED = 6


def unplanned_key_notes(settings: Settings) -> list[str]:
    """A sentence that names them, if there are any."""
    if not (keys := [f"`{key}`" for key in unplanned_keys(settings)]):
        return []
    more = f" and {len(keys) - _MOST_NAMED} more" if len(keys) > _MOST_NAMED else ""
    return [
        f"The method '{settings.optimizer.method}' cannot plan for "
        f"{', '.join(keys[:_MOST_NAMED])}{more}. The bill still counts each cost, each limit is "
        "watched, and the PLC holds pumps back to keep caps, licences and greatest flows."
    ]


def unplanned_keys(settings: Settings) -> list[str]:
    """The dotted keys. The methods with a model of their own know each pump's price, no more."""
    if settings.own_code.planner or settings.optimizer.method not in (TRUNK_MAIN, WELL_FIELDS):
        return []
    return [*_of_meters(settings), *_of_water(settings)]


def _of_meters(settings: Settings) -> Iterator[str]:
    general = settings.prices.peak_charge
    # `trunk-main` knows one peak: that of all pumps together, at any time.
    has_hours = any(
        charge.model_fields_set & {"start", "end", "days", "months"} for charge in general
    )
    if general and (settings.meters or len(general) > 1 or has_hours):
        yield "prices.peak_charge"
    for name, meter in settings.meters.items():
        if meter.prices.peak_charge:
            yield f"meters.{name}.prices.peak_charge"
        if meter.max_power:
            yield f"meters.{name}.max_power"
    for number, event in enumerate(settings.events):
        if event.type == "load_shed":
            yield f"events.{number}"


def _of_water(settings: Settings) -> Iterator[str]:
    for section, links in (("pumps", settings.pumps), ("valves", settings.valves)):
        yield from (f"{section}.{name}.start_cost" for name, k in links.items() if k.start_cost)
    for name, source in settings.sources.items():
        given = source.model_dump(exclude_defaults=True)
        yield from (f"sources.{name}.{key}" for key in _OF_SOURCES if key in given)
    yield from (
        f"tanks.{name}.min_turnover" for name, t in settings.tanks.items() if t.min_turnover
    )
