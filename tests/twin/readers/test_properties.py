"""Seeded: any file gives a sound series or an InputError, and any saving of one gives it back."""

import io
import json
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import xlsxwriter

from pumptwin.twin.errors import InputError

STAMPS = [f"2024-10-27 0{hour}:00" for hour in (0, 1, 2, 2, 3, 4, 9)]
SAMPLES = [
    "Time,Flow (L/s)\n" + "".join(f"{stamp},{n}.5\n" for n, stamp in enumerate(STAMPS)),
    "Tag;Date;Time;Value;Quality\n"
    + "".join(f"{tag};31/03/24;{hour}:00;1,5;Good\n" for tag in "AB" for hour in (0, 1, 3, 4)),
    '"MTU (CET)","Price [EUR/MWh]"\n"01.01.2022 00:00 - 01.01.2022 01:00","46.60"\n',
    json.dumps([{"start": 1719828000 + 900 * n, "A": n, "unit": "m3"} for n in range(4)]),
    "<table><tr><td>Time<td>A" + "".join(f"<tr><td>{stamp}<td>7" for stamp in STAMPS),
    "<a><TimeSeries><currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH"
    "</price_Measure_Unit.name><Period><timeInterval><start>2024-07-01T10:00Z</start><end>"
    "2024-07-01T12:00Z</end></timeInterval><resolution>PT60M</resolution><Point><position>1"
    "</position><price.amount>5</price.amount></Point></Period></TimeSeries></a>",
]
SPLINTERS = [
    *'\n,;\t"-.:/ 019TZ<{[\0é٣²\u0131',
    "",
    "1e999",
    "-9999",
    "9" * 30,
    " - ",
    "Bad",
    "1900-01-01",
]
KEYS = [
    {"column": "A"},
    {"stamp": "end"},
    {"totalizer": True, "unit": "m3"},
    {"totalizer": False, "unit": "m3"},
    {"on_change": True},
    {"date_order": "mdy"},
    {"decimal": "comma"},
    {"timezone": "America/Santiago"},
    {"time_column": "Time"},
    {"maximum": 1},
    {"where": {"Tag": "B"}},
    {"scale": 0},
    {"copy_gaps": "30d"},
]
UNITS = {"flow": "L/s", "price": "EUR/MWh", "state": None, "head": "bar"}


def damaged(text, rng):
    for _ in range(rng.randrange(4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(SPLINTERS) + text[at + rng.choice([0, 0, 1, 1, 5, 60]) :]
    return text


def is_read(read, content, quantity, span=None, **keys):
    try:
        series = read(content, quantity, span, **keys).series
    except InputError as error:
        assert "export" in str(error)
        return False
    assert np.all(np.diff(series.edges) > 0)
    assert len(series.edges) - 1 == len(series.values) == len(series.filled)
    assert not np.isinf(series.values).any()
    assert span is None or np.isfinite(series.means(np.array(span))).all()
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_text(read, utc, seed):
    rng = random.Random(seed)
    night = (utc("2024-10-26T23:00"), utc("2024-10-27T03:00"))
    outcomes = set()
    for _ in range(150):
        quantity = rng.choice(list(UNITS))
        keys = {"unit": UNITS[quantity]} | rng.choice(KEYS) | rng.choice(KEYS)
        text, span = damaged(rng.choice(SAMPLES), rng), rng.choice([None, None, night])
        outcomes.add(is_read(read, text, quantity, span, **keys))
    assert outcomes == {True, False}


def test_damaged_bytes(read):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.set_properties({"created": datetime(2024, 1, 1)})
        sheet = book.add_worksheet()
        for row, stamp in enumerate(STAMPS):
            sheet.write_row(row, 0, [stamp, row])
    rng = random.Random(0)
    outcomes = set()
    for _ in range(150):
        content = bytearray(rng.choice([data.getvalue(), SAMPLES[0].encode("utf-16")]))
        content[rng.randrange(len(content))] = rng.randrange(256)
        outcomes.add(is_read(read, bytes(content), "flow", unit="L/s"))
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(30))
def test_any_saving_of_a_series_gives_it_back(read, seed):
    rng = random.Random(seed)
    zone = rng.choice(["Europe/Stockholm", "America/New_York", "Australia/Lord_Howe", "UTC"])
    start = datetime(2024, *rng.choice([(3, 8), (3, 28), (4, 5), (10, 25), (11, 1)]), tzinfo=UTC)
    step = timedelta(minutes=rng.choice([15, 30]))
    instants = [start + n * step for n in range(400)]
    values = [round(rng.uniform(500, 2000), 2) for _ in instants]
    spelling = rng.choice(["%F %R", "%d.%m.%Y %T", "%m/%d/%Y %I:%M %p", "%d-%b-%y %R", "%FT%T%z"])
    separator, mark = rng.choice([",.", ";,", ";.", "\t,", "|."])
    rows = [
        f"{instant.astimezone(ZoneInfo(zone)):{spelling}}{separator}{str(value).replace('.', mark)}"
        for instant, value in zip(instants, values, strict=True)
    ]
    text = "\r\n".join([f"Tid{separator}Flöde (m³/s)", *rows[:: rng.choice([1, -1])]])
    series = read(text.encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"])), timezone=zone).series
    assert list(series.values) == values
    assert list(series.edges[:-1]) == [instant.timestamp() for instant in instants]
