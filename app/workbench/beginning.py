"""From dropped files to a study: what each file is, what it leaves open, and `init`."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from ...console.views import Json
from ...console.workbench.backend import Beginning, Role
from ...console.workbench.folder import Folder, unused
from ...console.workbench.jobs import as_typed
from ...twin.errors import InputError
from ...twin.model.network import Network
from ...twin.readers import Reading, SeriesSource, list_series, read_series
from ...twin.readers.inp.mending import read_inp
from ...twin.readers.layouts.workbook import SIGNATURES
from ...twin.readers.source import SeriesOptions
from ...twin.readers.spelling.unit_names import unit_in
from ..init.scenario import Inputs, write_scenario
from ..runs.changes import as_change
from .tasks import argument

# What an answer may set: how a file is read, but never which file.
_ANSWERABLE = re.compile(
    r"timezone|synthetic|start|records\.units\.\w+"
    rf"|(prices|demand|records)\.([^=]+\.)?({'|'.join(SeriesOptions.model_fields)})"
)
_ABOUT_PRICES = re.compile(r"price|pris|preis|prix|precio|prezz|tariff?|spot|ahead", re.IGNORECASE)
_ABOUT_DEMAND = re.compile(r"demand|consum|dma|district", re.IGNORECASE)
_NAMED_KEY = re.compile(r"\b(?:prices|demand|records)\.\S*\w")
# One for each clock that a large power market keeps.
_MARKET_ZONES = """Europe/London Europe/Berlin Europe/Helsinki America/New_York America/Chicago
    America/Denver America/Los_Angeles Australia/Sydney Australia/Brisbane Pacific/Auckland"""


def role_of(path: Path, given: Role | None) -> Role:
    """Tell what a file is, unless the user has. A model that EPANET cannot read is refused."""
    is_inp = path.suffix.lower() == ".inp"
    if given == "model" or (is_inp and given is None):
        _check_model(path)
        return "model"
    if is_inp:
        raise InputError(f"{path.name} is a model, and no table of data. Give it as the model.")
    return given or _kind_of_data(path)


def _check_model(path: Path) -> None:
    with path.open("rb") as file:
        is_workbook = file.read(8).startswith(SIGNATURES)
    if is_workbook:
        raise InputError(
            f"{path.name} is a spreadsheet, not a network model. Export the model as an EPANET "
            ".inp file from EPANET, MIKE+ or WaterGEMS, and give that."
        )
    inp, _ = read_inp(path)
    Network(inp)


def _kind_of_data(path: Path) -> Role:
    """A guess, which the page shows and the user can change."""
    with suppress(InputError):
        read_series(SeriesSource(file=path), "price", timezone="UTC", key="prices")
        return "prices"
    names = []
    with suppress(InputError):  # what is wrong with the file is told when the study begins
        names = list_series(SeriesSource(file=path), "file")
    priced = [name for name in names if unit_in(name, "price") or _ABOUT_PRICES.search(name)]
    if 2 * len(priced) > len(names) or _ABOUT_PRICES.search(path.stem):
        return "prices"
    all_demand = names and all(map(_ABOUT_DEMAND.search, names))
    is_demand = len(names) == 1 or all_demand or "demand" in path.stem.lower()
    return "demand" if is_demand else "records"


def begin(folder: Folder, beginning: Beginning) -> Json:
    """Write a study beside its model, as `pumptwin init` does, or raise the next question."""
    paths = {role: folder.path(name) for role, name in beginning.files.items()}
    if "model" not in paths:
        raise InputError(
            "A study needs a network model, and a spreadsheet or table cannot stand for one. "
            "Export the model as an EPANET .inp file, and drop that."
        )
    _check_model(model := paths["model"])
    answers = dict(beginning.answers)
    if refused := [key for key in answers if not _ANSWERABLE.fullmatch(key)]:
        raise InputError(f"{refused[0]} cannot be set here. Begin the study, and then use Set.")
    timezone = answers.pop("timezone", None)
    changes = [as_change(key, answer) for key, answer in answers.items()]
    data = {role: path for role, path in paths.items() if role != "model"}
    if data and not timezone:
        raise InputError(
            "The plant's time zone is not known. Its days begin by that clock, and times that "
            "state no zone are read by it."
        ).asking("timezone", _likely_zones(data.get("prices"), answers))

    out = unused(model.with_suffix(".yaml"))
    inputs = Inputs(
        str(model),
        demand=data.get("demand"),
        prices=data.get("prices"),
        records=data.get("records"),
        timezone=timezone,
        changes=changes,
    )
    try:
        notes = write_scenario(inputs, out)
    except InputError as error:
        if error.question and error.question.key == "timezone":
            error.asking("timezone", _likely_zones(data.get("prices"), answers))
        # Until the study exists there is no form in which to set a key that the message names.
        named = filter(_ANSWERABLE.fullmatch, _NAMED_KEY.findall(str(error)))
        if not error.question and (key := next(named, None)):
            error.asking(key)
        raise

    arguments = ["init", argument(folder, model)]
    for role, path in data.items():
        arguments += [f"--{role}", argument(folder, path)]
    arguments += ["--timezone", timezone] if timezone else []
    arguments += [word for change in changes for word in ("--set", change)]
    return {
        "study": folder.name(out),
        "command": as_typed([*arguments, "--out", argument(folder, out)]),
        "notes": [folder.shorten(note) for note in notes],
    }


def _likely_zones(prices: Path | None, answers: dict[str, str]) -> list[str]:
    """The zone that a price file states, or else those in which it begins at midnight."""
    if prices is None:
        return []
    reading = _read_prices(prices, answers)
    if reading.timezone != "UTC" and reading.timezone in available_timezones():
        return [reading.timezone]
    first = datetime.fromtimestamp(max(reading.span[0], 0), UTC)
    if first.time() == time():  # as it is for any stamps without a zone, which say nothing
        return []
    zones = _MARKET_ZONES.split()
    return [zone for zone in zones if first.astimezone(ZoneInfo(zone)).time() == time()]


def _read_prices(path: Path, answers: dict[str, str]) -> Reading:
    own = {key.removeprefix("prices."): answer for key, answer in answers.items()}
    options = {key: answer for key, answer in own.items() if key in SeriesOptions.model_fields}
    try:
        source = SeriesSource.model_validate(options | {"file": path})
    except ValueError:  # `init` words this better
        source = SeriesSource(file=path)
    return read_series(source, "price", timezone="UTC", key="prices")
