"""What an operator did, in the words that objectives use."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....controller.plc import Mode
from ...model.site import Site
from ...results.store import RunStore
from ...scenario.exercise import Move
from ...sim.commands import (
    Declare,
    FieldOrder,
    Isolate,
    Reopen,
    ResetTrip,
    SendCrew,
    StartGenerator,
    Write,
)

_ORDERS: dict[type, Move] = {
    Declare: "declare",
    SendCrew: "send_crew",
    Isolate: "isolate",
    Reopen: "reopen",
    ResetTrip: "reset_trip",
    StartGenerator: "start_generator",
}

WORDS: dict[Move, str] = {
    "declare": "declare an incident",
    "send_crew": "send a crew",
    "isolate": "isolate the main",
    "reopen": "reopen the main",
    "reset_trip": "reset the trip",
    "start_generator": "start a generator",
    "raise_setpoint": "raise the setpoint",
    "lower_setpoint": "lower the setpoint",
    "change_bands": "change the bands",
    "start_pump": "start a pump",
    "stop_pump": "stop a pump",
    "set_speed": "set a pump's speed",
    "manual": "take a pump out of Auto",
    "auto": "put a pump back in Auto",
}


class Made(NamedTuple):
    """A move, and when and where it was made."""

    minute: int
    move: Move
    place: str
    """The ID of a tank, pump, pipe, junction or generator. A declaration may have none."""
    incident: str = ""
    """The type of event that a declaration names."""

    def describe(self) -> str:
        what = f"declare {self.incident.replace('_', ' ')}" if self.incident else WORDS[self.move]
        return what.capitalize() + (f" ({self.place})" if self.place else "")


def moves_made(site: Site, store: RunStore, arm: str) -> list[Made]:
    """Return the moves of an arm's commands, in order. Pacing and alarms are no moves."""
    return list(_moves(site, store, arm))


def _moves(site: Site, store: RunStore, arm: str) -> Iterator[Made]:
    plans = [(0, site.plc.baseline)]
    plans += [(asked + proposal.delay, proposal.plan) for asked, proposal in store.plans(arm)]
    mean_setpoints: dict[str, float] = {}  # by tank, as the tables show them
    for minute, _, commands in store.requests(arm):
        while plans and plans[0][0] <= minute:
            for number, table in enumerate(plans.pop(0)[1].setpoints):
                shown = site.storage.shown_level(number, float(table.mean()))
                mean_setpoints[site.tanks[number].id] = shown
        for command in commands:
            if isinstance(command, FieldOrder):
                incident = command.incident if isinstance(command, Declare) else ""
                yield Made(minute, _ORDERS[type(command)], command.place, incident)
            elif isinstance(command, Write) and not command.tag.startswith("Sim."):
                place, _, item = command.tag.partition(".")[2].rpartition(".")
                if item == "SetpointTable":
                    before, mean_setpoints[place] = mean_setpoints[place], np.mean(command.value)
                    if not np.isclose(mean_setpoints[place], before, rtol=0):
                        higher = mean_setpoints[place] > before
                        yield Made(minute, "raise_setpoint" if higher else "lower_setpoint", place)
                else:
                    yield Made(minute, _of_a_pump(item, command.value), place)


def _of_a_pump(item: str, value: float) -> Move:
    if item == "Mode":
        return "auto" if value == Mode.AUTO else "manual"
    if item == "Command":
        return "start_pump" if value else "stop_pump"
    return "set_speed" if item == "Speed" else "change_bands"
