"""What people and outside controllers can ask of a run, and what each request does to the loop."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from ...controller.plan import Plan, resample
from ...controller.plc import Mode
from ..scenario.events import AnyEvent
from ..scenario.events.base import Incident

if TYPE_CHECKING:
    from .loop import Loop

PLAN_ITEMS = ("SetpointTable", "Start", "Stop")
_EVENT: TypeAdapter[Incident] = TypeAdapter(AnyEvent)


@dataclass(frozen=True)
class Write:
    tag: str
    value: Any
    """As the tag shows it."""


@dataclass(frozen=True)
class Acknowledge:
    alarm: str
    """The ID of its condition."""


@dataclass(frozen=True)
class Decide:
    """Approve or reject the plan that waits."""

    approve: bool


@dataclass(frozen=True)
class Inject:
    event: dict[str, Any]
    """With the keys of an entry under `events`."""

    def incident(self) -> Incident:
        return _EVENT.validate_python(self.event)


@dataclass(frozen=True)
class Rewind:
    minute: int


Command = Write | Acknowledge | Decide | Inject | Rewind
_BY_NAME = {kind.__name__: kind for kind in (Write, Acknowledge, Decide, Inject, Rewind)}


class Request(NamedTuple):
    """Commands that were accepted together, before the scan of `minute`."""

    minute: int
    user: str
    commands: Sequence[Command]


def to_json(commands: Sequence[Command]) -> str:
    return json.dumps(
        [{"do": type(each).__name__} | asdict(each) for each in commands], default=str
    )


def from_json(text: str) -> list[Command]:
    return [_BY_NAME[keys.pop("do")](**keys) for keys in json.loads(text)]


def carry_out(loop: "Loop", request: Request) -> None:
    """Apply accepted commands to a prepared loop. Pacing and rewinds are not the loop's affair."""
    user = request.user
    writes = [c for c in request.commands if isinstance(c, Write) and c.tag[:4] != "Sim."]
    loop.plc.plan = edited_plan(loop, writes)
    # Modes first: a command may come in the same request as the mode that allows it.
    for write in sorted(writes, key=lambda write: not write.tag.endswith(".Mode")):
        _operate(loop, write, user)
    for command in request.commands:
        match command:
            case Acknowledge(alarm_id) if alarm := loop.alarms.listed.get(alarm_id):
                loop.alarms.acknowledge(alarm_id)
                message = f"Acknowledged: {alarm.condition.message}"
                loop.announce("alarm_acknowledged", message, alarm_id, user)
            case Decide(approve):
                loop.dispatcher.decide(approve)
                word = "approved" if approve else "rejected"
                loop.announce(f"plan_{word}", f"The plan is {word}.", user=user)
            case Inject():
                event = command.incident()
                loop.announce(
                    "event_injected", f"{event.describe()} is injected.", event.kind, user
                )
                loop.inject(event)


def edited_plan(loop: "Loop", writes: Sequence[Write], plan: Plan | None = None) -> Plan:
    """Return a plan with these tables and bands. Raise ValueError if a stop is above its start."""
    plan = plan or loop.plc.plan
    edits = [(loop.tags.by_name[write.tag], write.value) for write in writes]
    if not (edits := [(tag, value) for tag, value in edits if tag.item in PLAN_ITEMS]):
        return plan
    tables = {f"Tanks.{t.id}": row for t, row in zip(loop.site.tanks, plan.setpoints, strict=True)}
    bands = {"Start": plan.start.copy(), "Stop": plan.stop.copy()}
    for tag, value in edits:
        if tag.item in bands:
            duty = loop.plc.memory.duty[loop.site.links.owners.index(tag.owner)]
            bands[tag.item][duty] = tag.to_si(value)
        else:
            tables[tag.owner] = tag.to_si(np.array(value, np.float64))
    points = max(map(len, tables.values()))
    setpoints = [t if len(t) == points else resample(t, points) for t in tables.values()]
    return replace(plan, setpoints=np.array(setpoints), start=bands["Start"], stop=bands["Stop"])


def _operate(loop: "Loop", write: Write, user: str) -> None:
    plc, tag, value = loop.plc, loop.tags.by_name[write.tag], write.value
    news, shown = True, f"{value} {tag.unit}".strip()
    if tag.item == "SetpointTable":
        shown = f"a table from {min(value):g} to {max(value):g} {tag.unit}"
    elif tag.item not in PLAN_ITEMS:
        unit = loop.site.links.owners.index(tag.owner)
        if tag.item == "Mode":
            news, shown = plc.modes[unit] != value, Mode(value).name.title()
            plc.set_mode(loop.minute, unit, Mode(value))
        elif tag.item == "Command":
            news, shown = plc.commands[unit] != value, "run" if value else "stop"
            plc.set_command(loop.minute, unit, value)
        else:
            news = plc.speeds[unit] != value
            plc.set_speed(loop.minute, unit, value)
    if news:  # a remote controller repeats itself each minute; the store keeps those writes too
        loop.announce("write", f"{tag.name} is set to {shown}.", tag.name, user)
