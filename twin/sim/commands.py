"""What people and outside controllers can ask of a run, as plain data."""

import json
from collections.abc import Sequence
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
class Rewind:
    """Go back to just before the commands of an earlier minute."""

    minute: int


Command = Write | Acknowledge | Decide | Inject | Cancel | Rewind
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
