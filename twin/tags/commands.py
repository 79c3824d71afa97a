"""What accepted commands do to a loop. A write gives its value as the tag shows it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...controller.plan import Plan, resample
from ...controller.plc import Mode
from ..sim.commands import (
    Acknowledge,
    Cancel,
    Decide,
    FieldOrder,
    Inject,
    Request,
    Retime,
    Shelve,
    Write,
)
from ..sim.loop import Loop
from .dictionary import TagDictionary
from .tag import Tag

_BANDS = ("Start", "Stop")
_PLAN_ITEMS = ("SetpointTable", *_BANDS)


def carry_out(loop: Loop, tags: TagDictionary, request: Request) -> None:
    """Apply accepted commands to a prepared loop. Pacing and rewinds are not the loop's affair."""
    user, announce, alarms = request.user, loop.journal.announce, loop.watch.alarms
    writes = [c for c in request.commands if isinstance(c, Write) and not c.tag.startswith("Sim.")]
    for write in clashing_bands(loop, tags, writes):  # they were accepted before this plan came
        message = f"{write.tag} is not set: in the new plan, stop would be above start."
        announce("write_dropped", message, write.tag, user)
        writes.remove(write)
    loop.plc.plan = edited_plan(loop, tags, writes)
    # Modes first: a command may come in the same request as the mode that allows it.
    for write in sorted(writes, key=lambda write: not write.tag.endswith(".Mode")):
        _operate(loop, tags.by_name[write.tag], write, user)
    for command in request.commands:
        match command:
            case Acknowledge(alarm_id) if alarm := alarms.listed.get(alarm_id):
                alarms.acknowledge(alarm_id)
                message = f"Acknowledged: {alarm.condition.message}"
                announce("alarm_acknowledged", message, alarm_id, user)
            case Shelve(alarm_id, 0) if (
                alarm := alarms.listed.get(alarm_id)
            ) and alarm.shelved_until:
                alarms.unshelve(loop.minute, alarm_id)
            case Shelve(alarm_id, minutes) if minutes and (alarm := alarms.listed.get(alarm_id)):
                alarms.shelve(alarm_id, loop.minute + minutes)
                message = f"Shelved for {minutes} min: {alarm.condition.message}"
                announce("alarm_shelved", message, alarm_id, user)
            case _ if isinstance(command, FieldOrder):
                loop.order(command, user)
            case Decide(approve) if loop.dispatcher.waiting:
                loop.decide(approve)
                word = "approved" if approve else "rejected"
                announce(f"plan_{word}", f"The plan is {word}.", user=user)
            case Inject():
                event = command.incident()
                announce("event_injected", f"{event.describe()} is injected.", event.kind, user)
                loop.inject(event, command.after)
            case Cancel(number):
                event = loop.schedule.entries[number].event
                announce("event_cancelled", f"{event.describe()} is cancelled.", event.kind, user)
                loop.cancel(number)
            case Retime(number, after):
                event = loop.schedule.entries[number].event
                begins = loop.site.clock.time(loop.minute + after)
                message = f"{event.describe()} is moved to {begins:%d %b %H:%M}."
                announce("event_retimed", message, event.kind, user)
                loop.retime(number, after)


def clashing_bands(loop: Loop, tags: TagDictionary, writes: Sequence[Write]) -> list[Write]:
    """Return the writes of bands that, together, would put their pump's stop above its start."""
    by_owner: dict[str, list[Write]] = {}
    for write in writes:
        if (tag := tags.by_name[write.tag]).item in _BANDS:
            by_owner.setdefault(tag.owner, []).append(write)
    clashing = []
    for own in by_owner.values():
        try:
            edited_plan(loop, tags, own)
        except ValueError:
            clashing += own
    return clashing


def edited_plan(
    loop: Loop, tags: TagDictionary, writes: Sequence[Write], plan: Plan | None = None
) -> Plan:
    """Return a plan with these tables and bands. Raise ValueError if a stop is above its start."""
    plan = plan or loop.plc.plan
    edits = [(tags.by_name[write.tag], write.value) for write in writes]
    if not (edits := [(tag, value) for tag, value in edits if tag.item in _PLAN_ITEMS]):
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


def outside_pump(loop: Loop, tag: Tag) -> int | None:
    """Return the link of the pump that a tag belongs to, if that is not wired to the PLC."""
    links = loop.site.links
    outside = dict(zip(links.owners[len(links.of_actuators) :], links.other_pumps, strict=True))
    return outside.get(tag.owner)


def _switch_by_hand(loop: Loop, pump: int, item: str, value: int) -> tuple[bool, str]:
    """Return whether that changes anything, and the value in words."""
    before = loop.schedule.measures.by_hand.get(pump)
    if item == "Command":
        run, shown = bool(value), "run" if value else "stop"
    else:  # the change to Manual is bumpless, as in the PLC
        running = bool(loop.books.running[loop.site.links.metered.index(pump)])
        run = None if value == Mode.AUTO else running if before is None else before
        shown = Mode(value).name.title()
    if run != before:
        loop.run_by_hand(pump, run)
    return run != before, shown


def _operate(loop: Loop, tag: Tag, write: Write, user: str) -> None:
    plc, value = loop.plc, write.value
    news, shown = True, f"{value} {tag.unit}".strip()
    if tag.item == "SetpointTable":
        shown = f"a table from {min(value):g} to {max(value):g} {tag.unit}"
    elif (pump := outside_pump(loop, tag)) is not None:
        news, shown = _switch_by_hand(loop, pump, tag.item, value)
    elif tag.item not in _BANDS:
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
        loop.journal.announce("write", f"{tag.name} is set to {shown}.", tag.name, user)
