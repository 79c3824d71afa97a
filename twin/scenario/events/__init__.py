"""What can go wrong during a run.

A new event is an `Incident` in a file of its own, and its name in `_Known`. It says what it does
by calling the methods of a `World`, and knows no network.
"""

from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field

from ...errors import suggest
from .base import Incident
from .mains import Burst, DemandChange, FireFlow, PipeClosure, SuctionChange
from .market import LoadShed, PriceChange
from .pumps import PowerOutage, PumpTrip, PumpWear
from .telemetry import CommsLoss, OptimizerOutage, SensorFault

_Known = (
    PumpTrip
    | PowerOutage
    | Burst
    | FireFlow
    | DemandChange
    | PipeClosure
    | SuctionChange
    | PumpWear
    | PriceChange
    | LoadShed
    | SensorFault
    | CommsLoss
    | OptimizerOutage
)

EVENT_TYPES: dict[str, type[Incident]] = {
    get_args(event.model_fields["type"].annotation)[0]: event for event in get_args(_Known)
}


def _known_type(block: Any) -> Any:
    if isinstance(block, dict) and (name := str(block.get("type") or "")) not in EVENT_TYPES:
        cause = f"there is no event type '{name}'" if name else "the key 'type' is missing"
        raise ValueError(f"{cause}. {suggest(name, EVENT_TYPES)}")
    return block


AnyEvent = Annotated[_Known, Field(discriminator="type"), BeforeValidator(_known_type)]
