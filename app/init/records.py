"""Propose which column of a SCADA export measures what, from the IDs and words in its name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ...twin.errors import InputError
from ...twin.inputs.records import Logbook, Record, candidates
from ...twin.model.network import LinkType, Network
from ...twin.model.site import Site
from ...twin.readers import list_series, read_series
from ...twin.readers.reading import NoUnitError
from ...twin.readers.source import SeriesSource
from ...twin.readers.spelling.names import folded, has_word
from ...twin.readers.spelling.unit_names import unit_in, usual_units
from ...twin.scenario.records import JOINER, QUANTITIES, Kind
from ..report.wording import listing
from .draft import Draft

_WORDS: dict[Kind, str] = {
    "levels": "l lt lit lvl level depth nivå niveau nivel livello füllstand pegel",
    "flows": "f q ft fit flow flowrate flöde débit caudal portata durchfluss",
    "running": "s status state run running on open use drift marche estado stato betrieb",
    "pressures": "p pt pit press pressure tryck pression presión pressione druck",
    "power": "kw power effekt puissance potencia potenza leistung",
    "speeds": "speed hz rpm frequency varvtal vitesse velocidad drehzahl",
}
# These are about a quantity, and are no measurement of it.
_OTHER = "setpoint sp alarm limit min max high low fault trip hours total count starts quality"
_MOST_TOKENS = 8
_LENGTH = re.compile(r"(?i)[cm]?m|met(er|re)s?|ft|feet|masl|maod|mahd")
_PIPES = (LinkType.PIPE, LinkType.CHECK_VALVE_PIPE)

_Ids = dict[tuple[str, ...], list[str]]


def match_columns(
    names: list[str], network: Network, is_state: Callable[[str], bool] = lambda name: False
) -> dict[Kind, dict[str, str]]:
    """Return, by kind, the name for each ID. What is open to doubt is left out.

    `is_state` tells whether a series that is named by a pump's ID alone holds only on and off.
    """
    ids: dict[Kind, _Ids] = {kind: _by_tokens(candidates(network, kind)[1]) for kind in QUANTITIES}
    claims: dict[tuple[Kind, str], list[str]] = defaultdict(list)
    for name in names:
        fits: list[tuple[Kind, str]] = [
            (kind, owner) for kind in QUANTITIES for owner in _owner(name, kind, ids[kind])
        ]
        by_unit = [fit for fit in fits if unit_in(name, QUANTITIES[fit[0]])]
        if len(by_unit or fits) == 1:
            claims[(by_unit or fits)[0]].append(name)
    named = {name for found in claims.values() for name in found}
    for name in names:
        if name not in named and (fit := _by_id_alone(name, network, ids, is_state)):
            claims.setdefault(fit, [name])
    matches: dict[Kind, dict[str, str]] = {kind: {} for kind in QUANTITIES}
    # A pump's own meter says more than its station's.
    for (kind, owner), found in sorted(claims.items(), key=lambda claim: JOINER in claim[0][1]):
        taken = {part for other in matches[kind] for part in other.split(JOINER)}
        if len(found) == 1 and taken.isdisjoint(owner.split(JOINER)):
            matches[kind][owner] = found[0]
    return {kind: columns for kind, columns in matches.items() if columns}


def _by_id_alone(
    name: str, network: Network, ids: dict[Kind, _Ids], is_state: Callable[[str], bool]
) -> tuple[Kind, str] | None:
    """Take a heading that is just an ID, or like `Tank 2`, for what is usually logged there."""
    pressure = unit_in(name, "pressure")
    in_pressure_units = pressure and not _LENGTH.fullmatch(pressure.name)
    tokens = _tokens(re.sub(r"[(\[].*?[)\]]", " ", name) if in_pressure_units else name)

    def named(kind: Kind, nouns: str) -> list[str]:
        after_noun = tokens[1:] if tokens and tokens[0] in nouns.split() else ()
        return ids[kind].get(tokens) or ids[kind].get(after_noun, [])

    def is_pipe(link: str) -> bool:
        return network.link_types[network.link_index[link]] in _PIPES

    tanks, junctions = named("levels", "tank"), named("pressures", "junction node")
    drives = [link for link in named("flows", "pump valve") if not is_pipe(link)]
    pipes = [link for link in named("flows", "pipe") if is_pipe(link)]
    # A node and a link may share an ID. Few pipes and junctions have a meter.
    options: dict[Kind, list[str]] = {"pressures": junctions, "flows": pipes}
    if in_pressure_units:
        options = {"pressures": junctions}
    elif tanks or drives:
        options = {"levels": tanks, "running" if drives and is_state(name) else "flows": drives}
    fits: list[tuple[Kind, str]] = [(kind, owner) for kind in options for owner in options[kind]]
    return fits[0] if len(fits) == 1 else None


def _tokens(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", folded(text)))


def _by_tokens(known: dict[str, int]) -> _Ids:
    ids = defaultdict(list)
    for name in known:
        ids[_tokens(name)].append(name)
    return ids


def _owner(name: str, kind: Kind, ids: _Ids) -> Iterator[str]:
    """Yield the IDs in a name as one key, if the rest of it speaks of this kind."""
    tokens, found, rest = _tokens(re.sub(r"[(\[].*?[)\]]", " ", name)), [], []
    while tokens:
        size = next((n for n in range(_MOST_TOKENS, 0, -1) if tokens[:n] in ids), 0)
        found += ids[tokens[:size]] if size else []
        rest += [] if size else tokens[:1]
        tokens = tokens[size or 1 :]
    words = " ".join(rest)
    shared = kind in ("flows", "running", "power") and JOINER in name
    # Metres alone do not tell a junction's pressure from its head.
    by_unit = kind != "pressures" and unit_in(name, QUANTITIES[kind])
    fits = (by_unit or has_word(words, _WORDS[kind])) and not has_word(words, _OTHER)
    if fits and (len(found) == 1 or (found and shared)):
        yield JOINER.join(found)


def try_records(draft: Draft, logbook: Logbook) -> None:
    """Read each record. A dead sensor is set aside, and the rest of the export still serves."""
    missing: dict[Kind, Record] = {}
    faults: dict[Record, InputError] = {}
    for record in logbook.records:
        try:
            _ = record.series
        except NoUnitError:
            missing.setdefault(record.kind, record)
        except InputError as error:
            faults[record] = error
    _require_units(logbook, missing)
    for record, error in faults.items():
        block = draft.tree.get("records", {}).get(record.kind, {})
        if len(faults) == len(logbook.records) or record.name not in block:
            raise error
        draft.offer(("records", record.kind, record.name), block.pop(record.name))
        draft.notes.append(f"{record.key} is left out. {error}")
    logbook.records = [record for record in logbook.records if record not in faults]


def _require_units(logbook: Logbook, missing: dict[Kind, Record]) -> None:
    """Ask for all missing units at once. The model's own are offered, never assumed."""
    units = logbook.site.units
    usual = {"levels": units.length, "flows": units.flow, "pressures": units.pressure}
    if missing:
        example = ", ".join(
            f"{kind}: {usual[kind].name if kind in usual else 'kW'}" for kind in missing
        )
        columns = ", ".join(f"'{record.source.column}'" for record in missing.values())
        kind, first = next(iter(missing.items()))
        raise InputError(
            f"{first.source.file}: no unit is stated for {columns} and "
            f'their like. Give the units, such as --set "records.units={{{example}}}".'
        ).asking(f"records.units.{kind}", usual_units(QUANTITIES[kind]))


def add_records(draft: Draft, site: Site) -> None:
    """Fill in the `records` block, which so far names its file."""
    records, network = site.settings.records, site.network
    source = SeriesSource(**records.model_dump(include=set(SeriesSource.model_fields)))
    source = site.scenario.located(source)
    names = list_series(source, "records")

    def is_state(name: str) -> bool:
        with suppress(InputError):  # words like ON are no numbers; any other fault is told later
            column = source.model_copy(update={"column": name})
            logged = read_series(column, "number", timezone=site.settings.timezone, key="records")
            values = logged.series.values[~logged.series.filled]
            return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())
        return True

    matches = match_columns(names, network, is_state)
    for kind, columns in matches.items():
        for owner, name in columns.items():
            draft.put(("records", kind, owner), name)
    draft.offer(("records", "sampling"), "mean", "if values are means, not readings at the stamp")
    used = {name for columns in matches.values() for name in columns.values()}
    draft.notes.append(
        f"{len(used)} of the {len(names)} series in {source.file.name} were matched to the network "
        "by their names. Check them under `records`."
    )
    if unused := [name for name in names if name not in used]:
        draft.notes.append(
            f"Not matched: {listing(unused, 40)}. Add any that you need, such as "
            "`P1+P2: Station flow` under `flows` for a meter that two pumps share."
        )
    for kind, noun in (("levels", "tank"), ("flows", "pump"), ("running", "pump")):
        if kind not in matches:
            draft.offer(("records", kind), {f"{noun} ID": "heading"})
