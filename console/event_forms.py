"""A form for each type of event, from its own model. A new type needs no work here."""

from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from ..twin.model.site import Site
from ..twin.scenario.events import EVENT_TYPES
from .views import Json

_ON_EVERY_FORM = ("type", "at", "duration")


def forms(site: Site) -> Json:
    return {
        "types": {
            name: {
                "about": event.__doc__,
                "fields": [
                    _field(site, key, field)
                    for key, field in event.model_fields.items()
                    if key not in _ON_EVERY_FORM
                ],
            }
            for name, event in EVENT_TYPES.items()
        },
        "names": _names(site),
    }


def _field(site: Site, key: str, field: FieldInfo) -> Json:
    length, flow, pressure, _ = (unit.name for unit in site.units)
    units = dict.fromkeys(("change", "value", "size"), length)
    units |= {"flow": flow, "pressure": pressure, "rate": f"{length}/h", "notice": "min"}
    return {
        "key": key,
        "unit": units.get(key),
        "hint": (field.description or "").replace("`", ""),
        "required": field.is_required(),
        "default": None if field.is_required() else field.default,
        "many": get_origin(field.annotation) is list,
        "options": get_args(field.annotation) if get_origin(field.annotation) is Literal else None,
    }


def _names(site: Site) -> dict[str, list[str]]:
    """The IDs that a key can take."""
    network = site.network
    pumps = [network.link_ids[pump] for pump in network.pumps]
    return {
        "pump": pumps,
        "pumps": pumps,
        "tank": [tank.id for tank in site.tanks],
        "reservoir": [network.node_ids[node] for node in network.reservoirs],
        "node": network.node_ids[: network.junction_count],
        "pipe": [name for name, link in network.link_index.items() if network.can_shut(link)],
    }
