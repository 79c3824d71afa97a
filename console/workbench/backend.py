"""What the workbench asks of the rest of pumptwin, which it may not import."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ...twin.inputs.case import Case
from ...twin.scenario import Scenario
from ..views import Json
from .jobs import Launch

Role = Literal["model", "records", "demand", "prices"]
"""What a file is to a new study."""


@dataclass(frozen=True)
class Beginning:
    """What a new study is made from."""

    files: dict[Role, str]
    answers: dict[str, str] = field(default_factory=dict)
    """To the questions that the files have raised so far, by the key that each asks for."""


@dataclass(frozen=True)
class Order:
    """A task to do for a study or an exercise, with what was filled in for its options."""

    task: str
    study: str
    options: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Backend:
    """The functions behind the commands. Text stands for a name in the folder, or a built-in's."""

    worker: Sequence[str]
    """The program that runs a job's command."""
    offers: Callable[[], Json]
    """The `tasks`, `examples` and `exercises`."""
    copy_example: Callable[[str], str]
    """Makes a built-in a study in the folder."""
    tutorial: Callable[[], Beginning]
    """Puts the tutorial's files in the folder."""
    role_of: Callable[[Path, Role | None], Role]
    """Tells what a dropped file is, or refuses it for the role that it was given."""
    begin: Callable[[Beginning], Json]
    """Writes a study, as `init` does. Gives its name as `study`, the `command` and its `notes`."""
    load: Callable[[Scenario], Case]
    check: Callable[[Case], Json]
    trial: Callable[[str, Json], Sequence[str]]
    """The arguments that run a study with other values for some dotted keys."""
    launch: Callable[[Order], Launch]
    resume: Callable[[str], Launch]
    result: Callable[[str], Json | None]
    """A folder's line in the list of runs, or None if it holds no results."""
    side_by_side: Callable[[str, str], Json]
