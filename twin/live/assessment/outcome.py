"""What one way of running the day led to, read from its record."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ....controller.alarms import KINDS
from ....controller.annunciator import COMMS_LOSS
from ...model.site import Site
from ...results.accounts import adjusted_cost, arm_account
from ...results.store import RunStore
from ...sim.listener import Event
from ...tags.dictionary import violation_tag
from .moves import Made, moves_made

_LEVEL_LIMITS = ("level_low", "level_high", "reserve", "overflow")


class Response(NamedTuple):
    """How long one alarm waited for the operator."""

    alarm: Event
    minutes: int | None
    """From when the control room could see it until it was acknowledged or shelved, if it was."""
    seen_at: int

    @property
    def is_urgent(self) -> bool:
        """Its priority is high or medium."""
        return KINDS[self.alarm.subject.rpartition(".")[2]][0] != "low"


@dataclass(frozen=True)
class Outcome:
    """One arm, up to its last checkpoint. Money is in the scenario's currency."""

    minutes: int
    unserved_m3: float
    unserved_percent: float
    minutes_out_of_limits: int
    """Of a level or a pressure."""
    minutes_level_out: int
    violations: dict[str, int]
    """Minutes by kind, as in `summary.json`."""
    cost: float
    adjusted_cost: float
    starts: int
    levels: dict[str, NDArray[np.float64]]
    """Each tank's true level at each minute, by its ID, in the scenario's unit."""
    moves: list[Made]
    responses: list[Response]

    @classmethod
    def of(cls, site: Site, store: RunStore, arm: str, water_prices: dict[str, float]) -> Self:
        """`water_prices` are per m3, by tank, as the run's report has them."""
        account, minutes = arm_account(store, arm), store.last_checkpoint(arm)
        samples = store.samples(arm, 0, minutes)
        level_out = np.any([samples[violation_tag(kind)] for kind in _LEVEL_LIMITS], axis=0)
        any_out = level_out | (samples[violation_tag("pressure")] > 0)
        unserved, demand = account["unserved_m3"], account["demand_m3"]
        return cls(
            minutes=minutes,
            unserved_m3=unserved,
            unserved_percent=100 * unserved / demand if demand else 0.0,
            minutes_out_of_limits=int(any_out.sum()),
            minutes_level_out=int(level_out.sum()),
            violations=account["violations"],
            cost=account["cost"],
            adjusted_cost=adjusted_cost(account, water_prices),
            starts=sum(account["starts"].values()),
            levels={tank.id: samples[f"Tanks.{tank.id}.Level"].copy() for tank in site.tanks},
            moves=moves_made(site, store, arm),
            responses=_responses(store.events(arm), samples["Plc.Online"]),
        )


def _responses(timeline: list[Event], online: NDArray[np.float64]) -> list[Response]:
    """One acknowledgement answers every time that its alarm has been raised until then."""
    in_contact = np.append(np.flatnonzero(online), len(online))
    responses, answered_at = [], {}
    for event in reversed(timeline):
        if event.kind in ("alarm_acknowledged", "alarm_shelved"):
            answered_at[event.subject] = event.minute
        elif event.kind == "alarm_raised":
            seen_at = min(event.minute, len(online))
            if event.subject != COMMS_LOSS.id:
                seen_at = int(in_contact[np.searchsorted(in_contact, seen_at)])
            answer = answered_at.get(event.subject)
            responses.append(Response(event, None if answer is None else answer - seen_at, seen_at))
    return responses[::-1]
