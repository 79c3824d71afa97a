"""A form for each type of event, from its own model. A new type needs no work here."""

from functools import cache
from typing import Literal, get_args, get_origin

from ..twin.model.event_targets import parts_by_id
from ..twin.model.network import Network
from ..twin.model.site import Site
from ..twin.scenario.events import EVENT_TYPES
from ..twin.scenario.events.base import Incident, Part
from ..twin.units import Units
from .views import Json

_ON_EVERY_FORM = ("type", "at", "duration")


def forms(site: Site) -> Json:
    """Each type's fields, the IDs for each key that names a part, and the run's local dates."""
    types, names, clock = {}, {}, site.clock
    for name, event in EVENT_TYPES.items():
        keys = [key for key in event.model_fields if key not in _ON_EVERY_FORM]
        fields = [_field(event, key, site.units) for key in keys]
        types[name] = {"about": event.__doc__, "fields": fields}
        for key in keys:
            if part := _mark(event, key, "names"):
                names[key] = _ids(site.network, Part(part))
    days = [clock.time(first).date().isoformat() for first in clock.day_starts[:-1]]
    return {"types": types, "names": names, "days": days}


def _field(event: type[Incident], key: str, units: Units) -> Json:
    field, unit = event.model_fields[key], _mark(event, key, "unit")
    spelled = {quantity: each.name for quantity, each in units._asdict().items()}
    return {
        "key": key,
        "part": _mark(event, key, "names"),
        "isNumber": _mark(event, key, "type") == "number",
        "unit": unit.format(**spelled) if unit and "{money}" not in unit else None,
        "hint": (field.description or "").replace("`", ""),
        "required": field.is_required(),
        "default": None if field.is_required() else field.default,
        "many": get_origin(field.annotation) is list,
        "options": get_args(field.annotation) if get_origin(field.annotation) is Literal else None,
    }


def _mark(event: type[Incident], key: str, mark: str) -> str | None:
    """What the JSON Schema says of a key: its `type`, its `unit`, or the part that it `names`."""
    schema = _properties(event)[key]
    return next((each[mark] for each in (schema, *schema.get("anyOf", ())) if mark in each), None)


@cache
def _properties(event: type[Incident]) -> Json:
    return event.model_json_schema()["properties"]


def _ids(network: Network, part: Part) -> list[str]:
    parts = parts_by_id(network, part).items()
    return [name for name, number in parts if part is not Part.PIPE or network.can_shut(number)]
