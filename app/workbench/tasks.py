"""What the Run page can start. Each task is a command, spelt here as a user would type it."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ...console.views import Json
from ...console.workbench.backend import Order
from ...console.workbench.folder import Folder, unused
from ...console.workbench.jobs import Launch
from ...twin.errors import InputError, suggest
from ...twin.scenario import built_ins, load_scenario
from ..runs.changes import as_change
from .results import origin_of, record_of, study_of

# `serve` keeps its certificate and its logins here, and so writes nothing outside the folder.
_CONFIG = ("--config-dir", ".pumptwin")


class Option(NamedTuple):
    """A field beside a task. Left empty, it adds nothing to the command."""

    label: str
    spell: Callable[[str], list[str]]
    hint: str = "the study's"
    choices: Sequence[str] = ()


def _flag(name: str) -> Callable[[str], list[str]]:
    return lambda value: [name, value]


def _key(name: str) -> Callable[[Any], list[str]]:
    return lambda value: ["--set", as_change(name, value)]


def _switch(label: str, flag: str) -> Option:
    return Option(label, lambda _: [flag], "no", choices=("yes",))


OPTIONS = {
    "days": Option("Days", _flag("--days")),
    "start": Option("First day", _key("start")),
    "effort": Option("Effort", _key("optimizer.effort"), choices=("quick", "normal", "thorough")),
    "methods": Option("Methods", _flag("--method"), "the usual"),
    "seeds": Option("Seeds", _flag("--seeds"), "3"),
    "plan": Option("Table", _flag("--plan"), "today's settings"),
    "partial": _switch("Partial", "--partial"),
    "paused": _switch("Begin paused", "--paused"),
    "speed": Option("Times real time", _flag("--speed"), "1"),
    "port": Option("OPC UA port", _flag("--opcua-port"), "4840"),
}


class Task(NamedTuple):
    """A command that works on a study. Its name in `TASKS` is the command's."""

    title: str
    about: str
    options: Sequence[str] = ()
    runs_own_code: bool = False


TASKS = {
    "run": Task(
        "Run",
        "Today's settings against daily planning, minute by minute. Gives the saving.",
        ("days", "start", "effort"),
        runs_own_code=True,
    ),
    "validate": Task(
        "Validate",
        "Replays the SCADA export, and shows how far the model is from the plant.",
        ("days", "start"),
    ),
    "calibrate": Task(
        "Calibrate", "Fits the pumps' curves to the SCADA export, and writes a new model."
    ),
    "plan": Task(
        "Plan a day",
        "The table to enter in SCADA for one day, to print or download.",
        ("start", "effort"),
        runs_own_code=True,
    ),
    "compare": Task(
        "Compare",
        "Several kinds of control side by side, such as curve,rftl,schedule. It takes a while.",
        ("days", "effort", "methods", "seeds"),
        runs_own_code=True,
    ),
    "export": Task(
        "Export PLC code",
        "The logic as Structured Text and PLCopen XML, with an I/O list and test vectors. "
        "Partial leaves out what cannot be exported, and names it.",
        ("plan", "partial"),
    ),
    "serve": Task(
        "Serve live",
        "Runs the study by the clock, with the operator's console and an OPC UA server.",
        ("speed", "port", "paused"),
        runs_own_code=True,
    ),
}


def offers() -> list[Json]:
    """Describe the tasks and their fields for the page."""

    def field(name: str) -> Json:
        label, _, hint, choices = OPTIONS[name]
        return {"name": name, "label": label, "hint": hint, "choices": choices}

    return [
        {"name": name, "title": title, "about": about, "options": [*map(field, options)]}
        for name, (title, about, options, _) in TASKS.items()
    ]


def argument(folder: Folder, path: Path) -> str:
    """Name a file for a command that runs in the folder, so that it cannot pass for an option."""
    name = folder.name(path)
    return f"./{name}" if name.startswith("-") else name


def launch(folder: Folder, allow_code: bool, order: Order) -> Launch:
    """Spell an order as a command, with a new folder for its results beside the study."""
    if order.task not in TASKS:
        raise InputError(f"There is no task '{order.task}'. {suggest(order.task, TASKS)}")
    study, beside = _study(folder, order.study)
    given = {name: order.options.get(name, "").strip() for name in TASKS[order.task].options}
    if run := given.get("plan"):
        given["plan"] = argument(folder, record_of(folder, run).parent)
    flags = [word for name, value in given.items() if value for word in OPTIONS[name].spell(value)]
    name = f"{Path(order.study).stem}-{order.task}-{datetime.now():%Y%m%d-%H%M%S}"
    out = unused(beside / "runs" / name)
    if not folder.holds(out):
        raise InputError(f"{out.parent} is a link that leads outside the folder. Remove the link.")
    return _launch(folder, allow_code, order.task, study, flags, out)


def trial(folder: Folder, study: str, values: dict[str, Any]) -> list[str]:
    """Spell the command that runs a study with other values for some dotted keys."""
    changes = [word for key, value in values.items() for word in _key(key)(value)]
    return ["run", argument(folder, folder.path(study)), *changes]


def resume(folder: Folder, allow_code: bool, run: str) -> Launch:
    """Spell the command that goes on with a run, from what its record says began it."""
    origin = origin_of(folder, run)
    if (name := study_of(folder, folder.path(run), origin.scenario)) is None:
        raise InputError(f"{run} was begun from {origin.scenario}, which is not in this folder.")
    study, _ = _study(folder, name, origin.changes)
    flags = [word for change in origin.changes for word in ("--set", change)]
    flags += [*origin.flags, "--resume"]
    return _launch(folder, allow_code, origin.task, study, flags, folder.path(run))


def _launch(
    folder: Folder, allow_code: bool, task: str, study: str, flags: list[str], out: Path
) -> Launch:
    if any("\0" in word for word in flags):
        raise InputError("A field holds a character that no command can take. Type it again.")
    arguments = [task, study, *flags, "--out", argument(folder, out)]
    if task == "serve":
        arguments += _CONFIG
    if allow_code and TASKS[task].runs_own_code:
        arguments.append("--allow-code")
    return Launch(task, study.removeprefix("./"), arguments, folder.name(out))


def _study(folder: Folder, name: str, changes: Sequence[str] = ()) -> tuple[str, Path]:
    """Return a scenario's argument and the folder for its runs, once it has passed the fence."""
    if name in built_ins() and not (folder.root / name).is_file():
        for change in changes:
            if not change.startswith(("days=", "seed=")):
                raise InputError(f"This run changed {name} by --set. Resume it in a terminal.")
        return name, folder.root
    path = folder.path(name)
    folder.fenced(load_scenario(path, changes))
    return argument(folder, path), path.parent
