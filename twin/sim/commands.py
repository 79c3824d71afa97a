"""What people and outside controllers can ask of a run, as plain data."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter

from ..scenario.events import AnyEvent
from ..scenario.events.base import Incident

_EVENT: TypeAdapter[Incident] = TypeAdapter(AnyEvent)


@dataclass(frozen=True)
class Write:
    """Set a tag that can be written."""

    tag: str
    value: Any
    """As the tag shows it."""


@dataclass(frozen=True)
class Acknowledge:
    """Say that an alarm has been seen."""

    alarm: str
    """The ID of its condition."""


@dataclass(frozen=True)
class Shelve:
    """Put an alarm aside for a time. It counts as acknowledged, and comes back by itself."""

    alarm: str
    minutes: int
    """0 takes it off the shelf."""


@dataclass(frozen=True)
class Declare:
    """Say that there is an incident, and what it is. That calls the crews out."""

    incident: str
    """A type of event, such as `burst`."""
    place: str = ""
    """An ID of the network, if it is known."""

    def describe(self) -> str:
        where = f" at {self.place}" if self.place else ""
        return f"An incident is declared: {self.incident.replace('_', ' ')}{where}"


@dataclass(frozen=True)
class SendCrew:
    """Have a crew look for a fault at and around a place, report it, and repair it if it can."""

    place: str
    """The ID of a junction, tank, pump or pipe."""

    def describe(self) -> str:
        return f"A crew is sent to {self.place}"


@dataclass(frozen=True)
class Isolate:
    """Have a crew shut a pipe, or all pipes at a junction. It repairs a burst there."""

    place: str

    def describe(self) -> str:
        return f"A crew is to isolate {self.place}"


@dataclass(frozen=True)
class Reopen:
    """Have a crew open what was isolated."""

    place: str

    def describe(self) -> str:
        return f"A crew is to reopen {self.place}"


@dataclass(frozen=True)
class ResetTrip:
    """Reset a tripped pump from the control room. It holds only if the fault has passed."""

    place: str
    """The pump's ID."""

    def describe(self) -> str:
        return f"The trip of {self.place} is reset"


@dataclass(frozen=True)
class StartGenerator:
    """Start a standby generator from the control room."""

    place: str
    """Its name under `field.generators`."""

    def describe(self) -> str:
        return f"Generator {self.place} is started"


FieldOrder = Declare | SendCrew | Isolate | Reopen | ResetTrip | StartGenerator
"""What takes time, and is a process of `fieldwork`."""

ORDERS: dict[str, Callable[[str], FieldOrder]] = {
    "send_crew": SendCrew,
    "isolate": Isolate,
    "reopen": Reopen,
    "reset_trip": ResetTrip,
    "start_generator": StartGenerator,
}
"""Those that need only a place, by the name that exercises and the console give them."""


@dataclass(frozen=True)
class Decide:
    """Approve or reject the plan that waits."""

    approve: bool


@dataclass(frozen=True)
class Inject:
    """Add an event to a run that is under way."""

    event: dict[str, Any]
    """With the keys of an entry under `events`."""
    after: int = 0
    """Minutes until it begins, if it has no `at`."""

    def incident(self) -> Incident:
        return _EVENT.validate_python(self.event)


@dataclass(frozen=True)
class Cancel:
    """End an event now, or keep it from beginning."""

    number: int
    """Its place among the run's events: the scenario's from 0 on, then the injected ones."""


@dataclass(frozen=True)
class Retime:
    """Give another beginning to an event that has not begun. It lasts as long as it would have."""

    number: int
    """As for `Cancel`."""
    after: int = 0
    """Minutes until it begins, if there is no `at`."""
    at: str | None = None
    """Local time, as an event has it."""


@dataclass(frozen=True)
class Rewind:
    """Go back to just before the commands of an earlier minute."""

    minute: int


Staging = Inject | Cancel | Retime
"""What an instructor does to the events."""

Command = Write | Acknowledge | Shelve | FieldOrder | Decide | Staging | Rewind
_BY_NAME = {kind.__name__: kind for kind in get_args(Command)}


class Request(NamedTuple):
    """Commands that were accepted together, before the scan of `minute`."""

    minute: int
    user: str
    commands: Sequence[Command]


def to_json(commands: Sequence[Command]) -> str:
    """Return commands as the store keeps them: a list of objects, each with its kind in `do`."""
    return json.dumps(
        [{"do": type(each).__name__} | asdict(each) for each in commands], default=str
    )


def from_json(text: str) -> list[Command]:
    """Return the commands that `to_json` wrote."""
    return [_BY_NAME[keys.pop("do")](**keys) for keys in json.loads(text)]
