"""Real files, against their raw text read by other means."""

import csv
import json
import re
from datetime import datetime

import numpy as np
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from pumptwin.twin.readers import SeriesSource, read_series
from support import SHARED, needs_shared

pytestmark = needs_shared
DATA = SHARED / "data"


def reading_of(name, quantity, span=None, **keys):
    source = SeriesSource(file=DATA / name, **keys)
    return read_series(source, quantity, timezone="Europe/Stockholm", key="series", span=span)


def raw_rows(name, separator=","):
    with (DATA / name).open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.reader(file, delimiter=separator) if row][1:]


@pytest.mark.parametrize(
    ("name", "separator", "index", "column", "start", "step"),
    [
        ("entsoe_SE3_2022.csv", ",", 1, None, "2021-12-31T23:00", 3600),
        ("entsoe_FI_2025_15min.csv", ",", 3, None, "2024-12-31T23:00", 900),
        ("smard_2024.csv", ";", 2, "Deutschland/Luxemburg", "2023-12-31T23:00", 3600),
    ],
)
def test_a_year_of_prices(utc, name, separator, index, column, start, step):
    cells = [row[index] for row in raw_rows(f"prices/{name}", separator) if row[index]]
    reading = reading_of(f"prices/{name}", "price", column=column)
    assert np.allclose(reading.series.values * 1000, [float(c.replace(",", ".")) for c in cells])
    assert np.array_equal(reading.series.edges, utc(start) + step * np.arange(len(cells) + 1))
    assert (reading.currency, reading.repairs) == ("EUR", [])


def test_awattar_on_a_day_of_25_hours(utc):
    name = "prices/awattar_2025-10-26.json"
    prices = [record["marketprice"] for record in json.loads((DATA / name).read_text())["data"]]
    reading = reading_of(name, "price")
    assert reading.series.values * 1000 == approx(prices)
    assert reading.span == (utc("2025-10-25T22:00"), utc("2025-10-26T23:00"))


def test_entsoe_xml(utc):
    name = "prices/entsoe_DE_a44.xml"
    prices = [float(p) for p in re.findall(r"<price.amount>(.*?)<", (DATA / name).read_text())]
    hours = utc("2024-10-05T22:00") + 3600 * np.arange(49)
    hourly = [*prices[:14], prices[13], *prices[14:47]]  # position 15 is omitted
    assert reading_of(name, "price").series.means(hours) * 1000 == approx(hourly)
    assert reading_of(name, "price", column="PT15M").series.values * 1000 == approx(prices[47:])


def test_every_district_of_the_demand_workbook(utc):
    name = "demand/bwdf_inflow.xlsx"
    headings, *rows = CalamineWorkbook.from_path(DATA / name).get_sheet_by_index(0).to_python()
    hours = utc("2020-12-31T23:00") + 3600 * np.arange(len(rows) + 1)
    for index in range(1, 11):
        raw = np.array([float(row[index]) for row in rows])
        series = reading_of(name, "flow", column=headings[index]).series
        measured = series.measured_before(hours[-1]).means(hours)
        assert np.allclose(measured * 1000, raw, equal_nan=True)


def test_the_reference_demand_covers_2022(utc):
    year = (utc("2021-12-31T23:00"), utc("2022-12-31T23:00"))
    reading = reading_of("demand/bwdf_inflow.xlsx", "flow", year, column="DMA 5", scale=1.25)
    week = np.array([utc("2022-11-06T23:00"), utc("2022-11-13T23:00")])
    assert reading.series.means(week)[0] * 7 * 86400 == approx(63_061, abs=1)
    assert len(reading.repairs) == 2


@pytest.mark.parametrize(
    ("column", "index", "quantity", "unit", "size"),
    [
        ("L_T1", 1, "level", "m", 1),
        ("F_PU2", 10, "flow", "L/s", 1e-3),
        ("S_PU2", 11, "state", None, 1),
    ],
)
def test_ctown_scada(utc, column, index, quantity, unit, size):
    name = "exports/ctown_scada.csv"
    reading = reading_of(name, quantity, column=column, unit=unit, timezone="UTC")
    assert np.allclose(reading.series.values, [float(row[index]) * size for row in raw_rows(name)])
    assert reading.span == (utc("2014-01-06T00:00"), utc("2015-01-06T01:00"))


def assert_holds(series, stamps, values):
    at = np.searchsorted(series.edges, stamps, "right") - 1
    assert series.values[at] == approx(values)
    assert not series.filled[at].any()


def test_wincc(utc):
    name, tag = "exports/wincc_long.csv", "PresPT1_RCEa"
    rows = [row for row in raw_rows(name, ";") if row[0] == tag and row[3] == "1"]
    stamps = [utc(datetime.strptime(row[1], "%d/%m/%Y %H:%M:%S").isoformat()) for row in rows]
    series = reading_of(name, "pressure", column=tag, unit="m", timezone="UTC").series
    assert_holds(series, stamps, [float(row[2].replace(",", ".")) for row in rows])
    assert np.sum(~series.filled) == len(rows)


def test_long_unsorted(utc):
    name, tag = "exports/long_unsorted.csv", "R0:Z24WVP.0S10L"
    rows = [row for row in raw_rows(name) if row[0] == tag]
    series = reading_of(name, "level", column=tag, unit="m", timezone="UTC").series
    assert_holds(series, [utc(row[1]) + 1 for row in rows], [float(row[3]) for row in rows])
