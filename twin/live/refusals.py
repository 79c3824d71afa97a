"""Why a command is refused. A refused command changes nothing."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ...controller.alarms import LONGEST_SHELVING
from ...controller.annunciator import COMMS_LOSS
from ...controller.plc import Mode
from ..errors import suggest
from ..model.event_targets import MisfitError, check_event
from ..model.places import links_to_isolate, nodes_at
from ..scenario.events import EVENT_TYPES
from ..scenario.events.base import Incident
from ..scenario.messages import explain
from ..scenario.typed_dates import LocalTime
from ..sim.commands import (
    Acknowledge,
    Cancel,
    Command,
    Decide,
    Declare,
    FieldOrder,
    Inject,
    Isolate,
    Reopen,
    ResetTrip,
    Retime,
    Rewind,
    SendCrew,
    Shelve,
    Staging,
    StartGenerator,
    Write,
)
from ..sim.loop import Loop
from ..tags.commands import clashing_bands, outside_pump
from ..tags.dictionary import TagDictionary
from ..tags.tag import Tag
from ..users import Role, User
from .pacer import PaceRule

_TABLE_LENGTHS = (24, 48, 96)


class Reason(StrEnum):
    """The kinds of refusal. Each front end turns them into its own status codes."""

    UNKNOWN = "unknown"
    """There is no such tag or alarm."""
    READ_ONLY = "read_only"
    NOT_PERMITTED = "not_permitted"
    WRONG_TYPE = "wrong_type"
    OUT_OF_RANGE = "out_of_range"
    STOP_ABOVE_START = "stop_above_start"
    INVALID_EVENT = "invalid_event"
    WRONG_STATE = "wrong_state"
    NO_CONTACT = "no_contact"


class Refusal(NamedTuple):
    """Why a command was not accepted: a kind for programs, and a sentence for people."""

    reason: Reason
    message: str


class RefusedError(Exception):
    """Carries a refusal out of a call that has no list of answers to put it in."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.refusal = Refusal(reason, message)


def require(user: User, role: Role) -> None:
    """Refuse a user who has neither this role nor a higher one."""
    if not user.may_act_as(role):
        message = f"This takes the role {role}, and {user.name} has the role {user.role}."
        raise RefusedError(Reason.NOT_PERMITTED, message)


def pace_refusal(user: User, rule: PaceRule) -> Refusal | None:
    """Return why a user may not run, pause or step the clock, if that is so."""
    if rule == "free" or user.role == "instructor":
        return None
    if rule == "frozen":
        return Refusal(Reason.WRONG_STATE, "The instructor has paused the class.")
    return Refusal(Reason.NOT_PERMITTED, "In this exercise the instructor sets the pace.")


def require_contact(loop: Loop) -> None:
    """Refuse what would have to reach the PLC while communication is lost."""
    if not loop.schedule.effects.online:
        raise RefusedError(Reason.NO_CONTACT, "There is no contact with the PLC.")


def require_time_left(loop: Loop) -> None:
    """Refuse what would act on a minute after the run's last."""
    if loop.finished:
        raise RefusedError(Reason.WRONG_STATE, "The run has reached its end.")


def judge(
    loop: Loop, tags: TagDictionary, user: User, commands: Sequence[Command]
) -> list[Command | Refusal]:
    """Return each command in plain Python types, or its refusal."""
    verdicts: list[Command | Refusal] = []
    for command in commands:
        try:
            verdicts.append(_checked(loop, tags, user, command, alone=len(commands) == 1))
        except RefusedError as error:
            verdicts.append(error.refusal)
    writes = [verdict for verdict in verdicts if isinstance(verdict, Write)]
    return [(isinstance(v, Write) and _clash(loop, tags, v, writes)) or v for v in verdicts]


def _checked(loop: Loop, tags: TagDictionary, user: User, command: Command, alone: bool) -> Command:
    if isinstance(command, Write):
        return _checked_write(loop, tags, user, command)
    require(user, "instructor" if isinstance(command, Staging | Rewind) else "operator")
    if isinstance(command, Rewind):
        if not alone:
            raise RefusedError(Reason.WRONG_STATE, "A rewind has to be sent by itself.")
        return Rewind(_plain(Tag("The minute", "Int32", "", "", (0, loop.minute)), command.minute))
    require_time_left(loop)
    match command:
        case Acknowledge(alarm_id):
            if alarm_id != COMMS_LOSS.id:
                require_contact(loop)
            if alarm_id not in [condition.id for condition in loop.watch.conditions]:
                raise RefusedError(Reason.UNKNOWN, f"There is no alarm '{alarm_id}'.")
            if (alarm := loop.watch.alarms.listed.get(alarm_id)) is None or alarm.acknowledged:
                raise RefusedError(Reason.WRONG_STATE, "This alarm needs no acknowledgement.")
        case Shelve():
            return _checked_shelving(loop, command)
        case _ if isinstance(command, FieldOrder):
            if isinstance(command, ResetTrip | StartGenerator):  # the others go by telephone
                require_contact(loop)
            if refusal := _objection(loop, command):
                raise RefusedError(*refusal)
        case Decide(approve):
            require_contact(loop)
            dispatcher = loop.dispatcher
            is_coming = dispatcher.dispatch.needs_approval and loop.held_up
            if not (dispatcher.waiting or is_coming):
                raise RefusedError(Reason.WRONG_STATE, "No plan waits for approval.")
            return Decide(_plain(Tag("The decision", "Boolean", "", ""), approve))
        case Inject():
            return _checked_event(loop, command)
        case Cancel(number):
            return Cancel(_event_number(loop, number))
        case Retime():
            return _checked_retiming(loop, command)
    return command


def _checked_write(loop: Loop, tags: TagDictionary, user: User, write: Write) -> Write:
    if (tag := tags.by_name.get(write.tag)) is None:
        raise RefusedError(Reason.UNKNOWN, f"There is no tag '{write.tag}'.")
    if tag.writer is None:
        raise RefusedError(Reason.READ_ONLY, f"{tag.name} can only be read.")
    require(user, tag.writer)
    value = _plain(tag, write.value)
    if tag.is_telemetry:
        require_time_left(loop)
        require_contact(loop)
    return Write(tag.name, value)


def _plain(tag: Tag, value: Any) -> Any:
    if tag.type == "DoubleArray":
        if not isinstance(value, list | tuple | np.ndarray):
            raise RefusedError(Reason.WRONG_TYPE, f"{tag.name} takes a list of numbers.")
        if len(value) not in _TABLE_LENGTHS:
            message = f"{tag.name} takes 24, 48 or 96 values, not {len(value)}."
            raise RefusedError(Reason.OUT_OF_RANGE, message)
        return [_number(tag, each) for each in value]
    if tag.type != "Boolean":
        return _number(tag, value)
    if not isinstance(value, bool | np.bool_):
        raise RefusedError(Reason.WRONG_TYPE, f"{tag.name} takes true or false.")
    return bool(value)


def _number(tag: Tag, value: Any) -> float:
    whole = tag.type == "Int32"
    if isinstance(value, bool) or not issubclass(type(value), Integral if whole else Real):
        raise RefusedError(Reason.WRONG_TYPE, f"{tag.name} takes a {'whole ' * whole}number.")
    low, high = tag.range or (-np.inf, np.inf)
    if not low <= value <= high:  # nor is NaN
        span = f"{low:g} to {high:g} {tag.unit}".strip()
        raise RefusedError(Reason.OUT_OF_RANGE, f"{tag.name} takes {span}, not {value}.")
    return int(value) if whole else float(value)


def _clash(loop: Loop, tags: TagDictionary, write: Write, writes: list[Write]) -> Refusal | None:
    """Judge a write by the state that the whole request would leave its pump in."""
    tag = tags.by_name[write.tag]
    own = [each for each in writes if tags.by_name[each.tag].owner == tag.owner]
    if write in clashing_bands(loop, tags, own):
        message = f"{tag.owner}: stop would be above start. Write both at once."
        return Refusal(Reason.STOP_ABOVE_START, message)
    if tag.item in ("Command", "Speed") and tag.is_telemetry:
        if (pump := outside_pump(loop, tag)) is not None:
            mode = Mode.MANUAL if pump in loop.schedule.measures.by_hand else Mode.AUTO
        else:
            mode = loop.plc.modes[loop.site.links.owners.index(tag.owner)]
        if {each.tag: each.value for each in own}.get(f"{tag.owner}.Mode", mode) == Mode.AUTO:
            message = f"{tag.owner} is in Auto. Put it in Manual or Remote first."
            return Refusal(Reason.WRONG_STATE, message)
    return None


def _checked_shelving(loop: Loop, command: Shelve) -> Shelve:
    if command.alarm != COMMS_LOSS.id:
        require_contact(loop)
    minutes = _plain(Tag("Shelving", "Int32", "min", "", (0, LONGEST_SHELVING)), command.minutes)
    alarm = loop.watch.alarms.listed.get(command.alarm)
    if alarm is None or not (minutes or alarm.shelved_until):
        where = "in the list" if minutes else "on the shelf"
        raise RefusedError(Reason.WRONG_STATE, f"There is no alarm '{command.alarm}' {where}.")
    return Shelve(command.alarm, minutes)


def _objection(loop: Loop, order: FieldOrder) -> Refusal | None:
    """Judge an order by what the control room knows, so that a refusal gives nothing away."""
    network, field, place = loop.site.network, loop.fieldwork.state(), order.place
    try:
        if isinstance(order, Isolate):
            links_to_isolate(network, place)
        elif not isinstance(order, StartGenerator) and (place or not isinstance(order, Declare)):
            nodes_at(network, place)
    except ValueError as error:
        return Refusal(Reason.UNKNOWN, str(error))
    tripped = [network.link_ids[loop.site.links.metered[n]] for n in loop.schedule.effects.tripped]
    match order:
        case Declare(incident) if incident not in EVENT_TYPES:
            hint = suggest(incident, EVENT_TYPES)
            return Refusal(Reason.UNKNOWN, f"There is no kind of incident '{incident}'. {hint}")
        case StartGenerator() if place not in field.generators:
            return Refusal(Reason.UNKNOWN, f"There is no generator '{place}'.")
        case StartGenerator() if field.generators[place] != "off":
            return Refusal(Reason.WRONG_STATE, f"Generator {place} is {field.generators[place]}.")
        case ResetTrip() if place not in tripped:
            return Refusal(Reason.WRONG_STATE, f"{place} is not tripped.")
        case SendCrew() | Isolate() if not loop.site.settings.field.crews.count:
            return Refusal(Reason.WRONG_STATE, "No crew is on duty.")
        case Isolate() if place in field.isolated:
            return Refusal(Reason.WRONG_STATE, f"{place} is isolated already.")
        case Reopen() if place not in field.isolated:
            return Refusal(Reason.WRONG_STATE, f"{place} is not isolated.")
    if order in dict(field.jobs):
        return Refusal(Reason.WRONG_STATE, "A crew has this order already.")
    return None


def _checked_event(loop: Loop, command: Inject) -> Inject:
    try:
        event = command.incident()
        check_event(event, loop.site.network)
        loop.site.meters.check(event)
    except ValidationError as error:
        name = str(command.event.get("type")) if isinstance(command.event, dict) else ""
        key, cause = explain(error, EVENT_TYPES.get(name, Incident), command.event)
        raise RefusedError(Reason.INVALID_EVENT, ": ".join([*map(str, key), cause])) from None
    except MisfitError as misfit:
        raise RefusedError(Reason.INVALID_EVENT, str(misfit)) from None
    wait = _minutes_until(loop, event.at, command.after)
    return Inject(command.event, 0 if event.at else wait)


def _event_number(loop: Loop, number: Any) -> int:
    """Return the number of an event that is not over."""
    entries = loop.schedule.entries
    number = _plain(Tag("The event's number", "Int32", "", ""), number)
    if not 0 <= number < len(entries):
        raise RefusedError(Reason.UNKNOWN, f"There is no event number {number}.")
    if entries[number].state(loop.minute) not in ("coming", "in_force"):
        raise RefusedError(Reason.WRONG_STATE, "This event is over already.")
    return number


def _checked_retiming(loop: Loop, command: Retime) -> Retime:
    number = _event_number(loop, command.number)
    if loop.schedule.entries[number].state(loop.minute) != "coming":
        raise RefusedError(Reason.WRONG_STATE, "This event has begun already.")
    try:
        at = TypeAdapter(LocalTime).validate_python(command.at) if command.at else None
    except ValidationError:
        message = f"at: '{command.at}' is not a time. Write it like 2022-11-07T06:00."
        raise RefusedError(Reason.INVALID_EVENT, message) from None
    return Retime(number, _minutes_until(loop, at, command.after))


def _minutes_until(loop: Loop, at: datetime | None, after: Any) -> int:
    """Return how long it is until an event begins, which has to be in the rest of the run."""
    clock = loop.site.clock
    after = _plain(Tag("after", "Int32", "min", "", (0, clock.minutes)), after)
    if at and after:
        raise RefusedError(Reason.INVALID_EVENT, "Give either `at` or `after`, not both.")
    begins = clock.minute_of(at) if at else loop.minute + after
    if not loop.minute <= begins < clock.minutes:
        cause = "has passed" if begins < loop.minute else "is after the run's end"
        message = (
            f"at: {clock.time(begins):%d %b %H:%M} {cause}. It must lie between now, "
            f"{clock.time(loop.minute):%d %b %H:%M}, and the run's end. "
            "Leave it out to begin at once."
        )
        raise RefusedError(Reason.INVALID_EVENT, message)
    return begins - loop.minute
