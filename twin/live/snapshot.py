"""A live run at one instant, and what each role is shown of it."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from math import isnan, nan
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.alarms import Alarm
from ...controller.signals import Quality
from ..plant.monitor import VIOLATIONS
from ..plant.plant import Plant
from ..results.store import Samples
from ..sim.billing import BILL_ITEMS
from ..sim.fieldwork import FieldState
from ..sim.listener import Account, Frame
from ..sim.loop import Loop
from ..sim.planning import Proposal
from ..sim.schedule import Scheduled
from ..tags.dictionary import TagDictionary
from ..tags.tag import Tag
from ..users import User
from .pacer import PaceRule


class Value(NamedTuple):
    """What a tag shows, and how far that can be trusted."""

    value: Any
    """None if there is none to show. The quality is then Bad."""
    quality: Quality


_NO_VALUE = Value(None, Quality.BAD)
_TYPES = {"Boolean": bool, "Int32": int, "Double": float}


def source_of(tag: Tag, user: User) -> str | None:
    """Return the tag whose value a user gets for this one, or None if it is not for them."""
    return tag.name if user.role == "instructor" or not tag.instructor_only else tag.stand_in


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Just before a scan. Levels, setpoints, bands and modes are those that it will use.

    Running states, flows, pressures and prices are those of the minute that has just ended.
    """

    minute: int
    time: datetime
    alarms: tuple[Alarm, ...]
    """Those that are active, unacknowledged or shelved, as far as the control room can know."""
    waiting: Proposal | None
    """The plan that waits for approval."""
    pressures: NDArray[np.float64] | None
    """[node], in the scenario's unit. The true ones. None while the PLC cannot be reached."""
    rewinds: int
    """When it changes, history that was fetched before is out of date."""
    failure: str | None
    """Why the simulation could not go on."""
    events: tuple[Scheduled, ...]
    """The scenario's and the injected ones, in the order of their numbers. For instructors only."""
    field: FieldState
    pace_rule: PaceRule
    _tags: Mapping[str, Tag]
    _values: Mapping[str, Value]

    @property
    def reachable(self) -> bool:
        """The control room has contact with the PLC."""
        return self._values["Plc.Online"].value

    @property
    def finished(self) -> bool:
        return self._values["Sim.Finished"].value

    def read(self, name: str, user: User) -> Value:
        source = source_of(self._tags[name], user)
        return self._values[source] if source else _NO_VALUE

    def values(self, user: User) -> dict[str, Value]:
        """Every tag that the user may see."""
        sources = {name: source_of(tag, user) for name, tag in self._tags.items()}
        return {name: self._values[source] for name, source in sources.items() if source}


def take_snapshot(
    loop: Loop,
    tags: TagDictionary,
    speed: float,
    paused: bool,
    pace_rule: PaceRule,
    rewinds: int,
    failure: str | None,
) -> Snapshot:
    """Return what a loop shows now, with the state of the session that runs it."""
    site, plc, minute, online = loop.site, loop.plc, loop.minute, loop.schedule.effects.online
    plc.look_up(int(loop.site.clock.clock_minutes(minute, minute + 1)[0]))
    frame = (loop.frame or _at_power_up(loop))._replace(
        levels=loop.plant.levels,
        measured_levels=loop.telemetry.readings.levels,
        plc=plc,
        online=online,
    )
    shown: dict[str, Any] = {
        tag.name: None if np.isnan(number) else _TYPES[tag.type](number)
        for tag, number in zip(tags.tags, tags.sample(frame).tolist(), strict=True)
    }
    for number in site.plc.curve_tanks:
        tag = tags.by_name[f"Tanks.{site.tanks[number].id}.SetpointTable"]
        shown[tag.name] = tuple(tag.from_si(plc.plan.setpoints[number]).tolist())
    by_hand = loop.schedule.measures.by_hand
    for link, pump in enumerate(site.links.other_pumps, len(site.actuators)):
        shown[f"{site.links.owners[link]}.Mode"] = int(pump in by_hand)
        shown[f"{site.links.owners[link]}.Command"] = by_hand.get(pump, bool(frame.running[link]))
    time = loop.site.clock.time(minute)
    shown |= _of_optimizer(loop)
    shown |= {"Sim.Time": time, "Sim.Speed": speed, "Sim.Paused": paused or pace_rule == "frozen"}
    shown["Sim.Finished"] = loop.finished

    signals = zip(site.tanks, plc.signals, strict=True)
    qualities = {f"Tanks.{tank.id}.MeasuredLevel": signal.quality for tank, signal in signals}
    values = {
        name: _NO_VALUE
        if shown[name] is None or (not online and tag.is_telemetry)
        else Value(shown[name], qualities.get(name, Quality.GOOD))
        for name, tag in tags.by_name.items()
    }
    pressures = (frame.heads - site.network.elevations) / site.units.pressure.size
    pressures.flags.writeable = False
    return Snapshot(
        minute,
        time,
        loop.watch.shown(),
        loop.dispatcher.waiting,
        pressures if online else None,
        rewinds,
        failure,
        tuple(loop.schedule.entries),
        loop.fieldwork.state(),
        pace_rule,
        MappingProxyType(tags.by_name),
        values,
    )


def as_shown(samples: Samples, user: User) -> Samples:
    """Return history as a user may see it, with NaN for all that did not reach them."""
    rows, offline = np.full_like(samples.rows, nan), samples["Plc.Online"] == 0
    by_name = {tag.name: tag for tag in samples.tags}
    for column, tag in enumerate(samples.tags):
        if source := source_of(tag, user):
            rows[:, column] = np.where(offline & by_name[source].is_telemetry, nan, samples[source])
    return Samples(samples.first, rows, samples.tags)


def recorded_values(samples: Samples, tag: Tag) -> list[Value]:
    """Return a tag's history with the types and qualities that it had live."""
    numbers = samples[tag.name].tolist()
    signals = samples[f"{tag.owner}.Signal"].tolist() if tag.item == "MeasuredLevel" else None
    return [
        _NO_VALUE
        if isnan(number)
        else Value(_TYPES[tag.type](number), Quality(signals[row]) if signals else Quality.GOOD)
        for row, number in enumerate(numbers)
    ]


def _of_optimizer(loop: Loop) -> dict[str, Any]:
    dispatcher = loop.dispatcher
    states = {
        "Off": dispatcher.planner is None,
        "Unavailable": not loop.schedule.effects.optimizer_up,
        "Planning": dispatcher.order is not None,
        "AwaitingApproval": dispatcher.waiting is not None,
        "NoPlan": dispatcher.missing,
    }
    minute, proposal = dispatcher.last or (0, None)
    return {
        "Optimizer.State": next((state for state, holds in states.items() if holds), "Idle"),
        "Optimizer.LastPlan": proposal and loop.site.clock.time(minute),
        "Optimizer.Message": proposal.message if proposal else "",
        "Optimizer.PredictedCost": proposal and proposal.cost,
    }


def _at_power_up(loop: Loop) -> Frame:
    """What the instruments show before the first scan. A spare plant keeps the real one fresh."""
    conditions, running = loop.plant.boundary.conditions(0, 1), loop.plc.memory.running
    charges = np.zeros((len(BILL_ITEMS), len(loop.site.meters.all)))
    with closing(Plant(loop.plant.boundary)) as plant:
        plant.hydraulics.impose(conditions.loads[0], conditions.heads[0])
        plant.hydraulics.switchgear.command(running, loop.plc.local)
        solution = plant.solve()
        running = np.concatenate([running, plant.other_pumps_running()])
        interval, heads = plant.advance(solution), plant.hydraulics.heads
        return Frame(
            minute=0,
            levels=loop.plant.levels,
            measured_levels=loop.telemetry.readings.levels,
            plc=loop.plc,
            monitor=loop.books.monitor,
            running=running,
            interval=interval,
            heads=heads,
            demand=conditions.demand[0],
            price=conditions.prices[0].mean(),
            account=Account(conditions.prices[0], charges, None, loop.books.supply.usage, {}),
            cost=0.0,
            violations=dict.fromkeys(VIOLATIONS, False),
            online=True,
            measured=loop.gauges and loop.gauges.read(0, interval, heads, {}),
        )
