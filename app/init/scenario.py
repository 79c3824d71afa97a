"""`pumptwin init`: a scenario that runs as it is, from an .inp and any data files."""

import os
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.inputs.records import Logbook
from ...twin.model.clock import Clock
from ...twin.model.inspection import unused_parts
from ...twin.model.site import Site
from ...twin.paths import readable
from ...twin.readers import Quantity, read_series
from ...twin.readers.text import file_version
from ...twin.scenario.control import PlcSettings, TankSettings
from ...twin.scenario.load import Scenario, scenario_from
from ...twin.scenario.optimizer import NO_METHOD
from ...twin.scenario.settings import FORMAT, Settings
from ...twin.series import Series
from .contracts import add_meters, offer_contracts
from .controls import add_controls
from .demand import split_demand
from .draft import Draft
from .limits import add_limits
from .records import add_records, try_records
from .well_fields import add_well_fields

_ANY_MONDAY = datetime(2024, 1, 1)
_MOST_DAYS = 7
_QUANTITIES: dict[str | int, Quantity] = {"prices": "price", "meters": "price", "suction": "head"}


@dataclass(frozen=True)
class Inputs:
    """The files and flags that `pumptwin init` was given."""

    network: str
    demand: Path | None = None
    prices: Path | None = None
    records: Path | None = None
    timezone: str | None = None
    adopt: bool = False
    """Put the bands in force that are proposed for pumps without a control."""
    changes: Sequence[str] = ()


def write_scenario(inputs: Inputs, out: Path, overwrite: bool = False) -> list[str]:
    """Write the scenario once it is known to load, and return what the user has to check."""
    if out.suffix.lower() not in (".yaml", ".yml") or os.path.isdir(out):
        raise InputError(f"--out {out} is no scenario file. Give a name that ends in .yaml.")
    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{out} exists. Choose another --out, or add --overwrite to replace it.")
    try:
        draft, case = draft_scenario(inputs, out.absolute())
    except InputError as error:
        by_key = any(f" {block}." in str(error) for block in ("demand", "prices", "records"))
        fix = " Give such a key as --set KEY=VALUE." if by_key else ""
        error.args = (f"{error}{fix} Nothing was written.",)
        raise
    if out.resolve() in {path.resolve() for path in case.files[1:]}:
        raise InputError(f"{out} is an input of this scenario. Choose another --out.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(draft.text(), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{out} cannot be written: {error.strerror}. Choose another --out."
        ) from None
    return draft.notes


def draft_scenario(inputs: Inputs, path: Path) -> tuple[Draft, Case]:
    """Draft a scenario that is to stand at `path`, and read it to be sure that it runs."""
    draft = Draft()

    def scenario() -> Scenario:
        return scenario_from(deepcopy(draft.tree), path, inputs.changes)

    def bare_site() -> Site:
        return Site(scenario().with_settings(tanks={}, pumps={}, valves={}, plc=PlcSettings()))

    _add_files(draft, inputs, path.parent)
    if bare_site().network.us_units:
        draft.put(("units",), "us", "ft, gpm and psi, but volumes in m3; si for m and L/s")
    site = bare_site()
    draft.notes += site.inp_notes
    if inputs.demand and split_demand(draft, site):  # its entries now hold these changes
        inputs = replace(inputs, changes=[c for c in inputs.changes if not c.startswith("demand.")])
    if site.network.pumps and not site.tanks:
        add_well_fields(draft, site, _own_start(site))
    elif not add_controls(draft, site, inputs.adopt):
        draft.notes.append("No pump fills a tank, so `run` gives the baseline alone.")
        draft.put(("optimizer", "method"), NO_METHOD, "remove this once a pump is listed")
    add_meters(draft, site)
    _offer_limits(draft, site)
    if inputs.records:
        add_records(draft, site)
    logbook = Logbook(bare_site())
    try_records(draft, logbook)
    _add_period(draft, logbook, inputs)
    _add_initial_state(draft, logbook, scenario().settings)
    if inputs.records and not inputs.demand:
        draft.put(("demand",), "records", "flow into each zone, less the gain in its tanks")
        try:
            Case(scenario())
        except InputError as error:
            del draft.tree["demand"]
            draft.notes.append(f"Demand cannot come from the records yet: {_cause(error, path)}")
    if site.tanks and (draft.tree.get("pumps") or draft.tree.get("valves")):
        add_limits(draft, Case(_left_to_the_inp(scenario())).boundary)
    case = Case(scenario_from(draft.tree, path, inputs.changes))
    _add_offers(draft, case)
    offer_contracts(draft, case.site)
    draft.notes += [note for note in case.notes if note not in draft.notes]
    draft.notes += [*unused_parts(case.site), *(f"Warning: {text}" for text in case.warnings)]
    return draft, case


def _left_to_the_inp(scenario: Scenario) -> Scenario:
    """The scenario's inputs and first levels, with no link commanded."""
    blocks = scenario.settings.tanks.items()
    tanks = {name: TankSettings(initial_level=block.initial_level) for name, block in blocks}
    return scenario.with_settings(tanks=tanks, pumps={}, valves={}, plc=PlcSettings())


def _cause(error: InputError, path: Path) -> str:
    return str(error).removeprefix(f"{path}, demand: ")


def _add_files(draft: Draft, inputs: Inputs, folder: Path) -> None:
    def relative(file: str | Path) -> str:
        file_version(Path(file))  # a missing file is named as the user typed it
        try:
            return readable(Path(os.path.relpath(file, folder)).as_posix())
        except ValueError:  # another drive
            return readable(Path(file).absolute().as_posix())

    shipped = inputs.network.startswith(("epyt:", "pumptwin:"))
    draft.put(("format",), FORMAT)
    draft.put(("network",), inputs.network if shipped else relative(inputs.network))
    draft.put(("start",), _ANY_MONDAY.isoformat(timespec="minutes"))
    draft.put(("days",), 1)
    draft.put(("timezone",), inputs.timezone or "UTC", "the plant's clock, such as Europe/Rome")
    draft.put(("units",), "si", "m and L/s here and in all results; us for ft, gpm and psi")
    for key in ("demand", "prices", "records"):
        if file := getattr(inputs, key):
            draft.put((key, "file"), relative(file))


def _offer_limits(draft: Draft, site: Site) -> None:
    pressure = site.units.pressure.name
    draft.put(("plc",), draft.tree.get("plc", {}))
    draft.offer(("plc", "min_run_minutes"), 15)
    draft.offer(("plc", "min_rest_minutes"), 10)
    draft.put(("limits",), draft.tree.get("limits", {}))
    least = 25 if pressure == "m" else 35
    draft.offer(("limits", "min_pressure"), least, f"{pressure}, at every node with demand")
    draft.offer(("limits", "max_starts_per_day"), 4, "for each pump")


def _own_start(site: Site) -> datetime:
    return _ANY_MONDAY + timedelta(minutes=-(-site.network.start_clock // 60) % 1440)


def _add_period(draft: Draft, logbook: Logbook, inputs: Inputs) -> None:
    """Choose the latest days that every series covers. The time before them feeds the forecast."""
    site, settings = logbook.site, logbook.site.settings
    series = [record.series for record in logbook.records]
    for key, source in site.scenario.sources():
        quantity = _QUANTITIES.get(key[0], "flow")
        located, name = site.scenario.located(source), ".".join(map(str, key))
        series.append(read_series(located, quantity, timezone=settings.timezone, key=name).series)
    if not series:
        comment = "any date will do; the time is the .inp's own start"
        draft.put(("start",), _own_start(site).isoformat(timespec="minutes"), comment)
        draft.put(("days",), 1, f"the .inp runs for {site.network.duration / 3600:g} h")
        return
    if settings.timezone == "UTC" and not inputs.timezone:
        draft.notes.append(
            "Stamps without a zone were read as UTC, and days begin at midnight UTC. "
            "Set `timezone` to the plant's, or prices and demand may be hours apart."
        )
    if any(change.partition("=")[0].strip() == "start" for change in inputs.changes):
        return
    start, days = _latest_days(series, len(logbook.records), site.clock.zone)
    draft.put(("start",), start.isoformat(timespec="minutes"), "the last days that the files cover")
    draft.put(("days",), days)


def _latest_days(series: list[Series], records: int, zone: ZoneInfo) -> tuple[datetime, int]:
    """The first `records` series may have gaps: those only leave less to compare."""
    first, last = max(s.edges[0] for s in series), min(s.edges[-1] for s in series)
    midnight = datetime.combine(datetime.fromtimestamp(max(first, 0), zone).date(), time(), zone)
    midnights = [midnight + timedelta(n) for n in range(max(last - first, 0) // 86_400 + 3)]
    edges = np.array([int(moment.timestamp()) for moment in midnights])
    whole = (edges[:-1] >= first) & (edges[1:] <= last)
    for each in series[records:]:
        whole &= ~np.isnan(each.means(edges))
    for days in range(min(_MOST_DAYS, len(whole)), 0, -1):
        if (starts := np.flatnonzero(sliding_window_view(whole, days).all(axis=1))).size:
            return midnights[starts[-1]].replace(tzinfo=None), days
    spans = sorted({f"{_date(s.edges[0], zone)} to {_date(s.edges[-1], zone)}" for s in series})
    raise InputError(
        f"The data files share no whole day: they cover {'; '.join(spans)}. Export the same period."
    ).asking("timezone")  # a file of one day holds none by another zone's clock


def _date(instant: np.integer, zone: ZoneInfo) -> str:
    return f"{datetime.fromtimestamp(max(int(instant), 0), zone):%Y-%m-%d %H:%M}"


def _add_initial_state(draft: Draft, logbook: Logbook, settings: Settings) -> None:
    site, start = logbook.site, Clock(settings.start, 1, settings.timezone).edges(0, 0)
    for record in logbook.of("levels"):
        number = record.members[0]
        tank, level = site.tanks[number], record.at(start)[0]
        if tank.min_level <= level <= tank.max_level:
            shown = round(float(site.storage.shown_level(number, level)), 3)
            draft.put(("tanks", tank.id, "initial_level"), shown, "as recorded at the start")
    for link, (on,) in logbook.states(start).items():
        for section in ("pumps", "valves"):
            if (block := draft.tree.get(section, {}).get(site.network.link_ids[link])) and on >= 0:
                block["running"] = bool(on)


def _add_offers(draft: Draft, case: Case) -> None:
    if not case.settings.demand:
        draft.offer(("demand",), {"file": "demand.csv"}, "without it, the .inp's patterns apply")
    if "prices" not in draft.tree:
        table = [{"from": "06:00", "to": "22:00", "price": 0.2}, {"price": 0.1}]
        draft.offer(("prices",), {"unit": "EUR/kWh", "table": table})
        free = not any(price for price, _ in case.site.network.tariffs.values())
        note = "Costs follow the .inp's own tariff, in its own money, until you add `prices`."
        if free:
            note = "The .inp has no price of power, so every cost is zero. Add `prices`."
        elif any(meter.own_prices for meter in case.site.meters.all):
            note += " Then also remove the `prices` of each meter that is to pay those."
        draft.notes.append(note)
