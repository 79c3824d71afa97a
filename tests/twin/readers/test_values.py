"""Units, totalizers, states and values that cannot be right."""

import pytest
from pytest import approx

from pumptwin.twin.readers import parse_price_unit


@pytest.mark.parametrize(
    ("quantity", "unit", "size"),
    [
        ("flow", "m³/h", 1 / 3600),
        ("flow", "l/min", 1 / 60_000),
        ("flow", "ML/d", 0.0115741),
        ("flow", "GPM", 6.30902e-5),
        ("flow", "MGD", 0.0438126),
        ("flow", "cfs", 0.0283168),
        ("head", "bar", 10.1972),
        ("head", "mH₂O", 1),
        ("pressure", "kPa", 0.101972),
        ("pressure", "psi", 0.70344),
        ("level", "ft", 0.3048),
        ("power", "MW", 1000),
        ("price", "öre/kWh", 0.01),
    ],
)
def test_units(read, hourly, quantity, unit, size):
    reading = read(hourly([2, 2], f"Meter ({unit})"), quantity)
    assert reading.series.values == approx([2 * size] * 2, rel=1e-5)


@pytest.mark.parametrize("heading", ["Flow", "Flow (1000 m3/d)", "Flow (bar)", "Flow (kg/h)"])
def test_a_unit_is_never_guessed(refusal, hourly, heading):
    assert "Set demand.unit" in refusal(hourly([1, 2], heading))


def test_the_scenario_outranks_the_heading_aloud(read, hourly):
    reading = read(hourly([1, 2], "Flow (m3/h)"), unit="L/s")
    assert reading.series.values == approx([0.001, 0.002])
    assert "the file says m3/h" in reading.repairs[0]


def test_scale_offset_and_elevation(read, hourly):
    reading = read(hourly([1, 2], "P (bar)"), "head", scale="2", offset="-1", elevation="50")
    assert reading.series.values == approx([60.197, 80.591], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("EUR / MWh", (0.001, "EUR")),
        ("per kWh", (1, None)),
        ("p/kWh", (0.01, "GBP")),
        ("sek per kwh", (1, "SEK")),
        ("cents/kWh", (0.01, None)),
        ("XOF/kWh", (1, "XOF")),
    ],
)
def test_price_units(text, expected):
    assert parse_price_unit(text) == expected


@pytest.mark.parametrize("text", ["EUR", "EUR/kW", "apples/kWh", ""])
def test_what_is_no_price_unit(text):
    with pytest.raises(ValueError, match="not a unit of price"):
        parse_price_unit(text)


def test_amounts_are_counts_or_per_interval(read, refusal, hourly):
    text = hourly([36, 72, 144], "Volume (m3)")
    assert "Set demand.totalizer" in refusal(text)
    assert read(text, totalizer="true").series.values == approx([0.01, 0.02])
    assert read(text, totalizer="false").series.values == approx([0.01, 0.02, 0.04])
    assert "not m3/h" in refusal(text, totalizer=True, unit="m3/h")


@pytest.mark.parametrize(
    ("counts", "powers", "repair"),
    [
        ([10, 20, "Bad", 60, 70], [10, 20, 10], "the count's mean rate"),
        ([10, 20, 0, 0, 80, 90, 100], [10, 20, 10, 10], "out of line"),
        ([10, 20, 5000, 60, 70], [10, 20, 10], "out of line"),
        ([980, 990, 5, 35], [10, 20, 30], "1 reset"),
    ],
)
def test_totalizer_faults(read, hourly, counts, powers, repair):
    reading = read(hourly(counts, "Energy (kWh)"), "power", totalizer=True)
    assert reading.series.values == approx(powers)
    assert repair in reading.repairs[0]


def test_a_count_that_is_read_as_a_rate_is_pointed_out(read, hourly):
    assert "demand.totalizer" in read(hourly(range(5000, 5024))).repairs[0]


def test_states(read, hourly):
    reading = read(hourly(["ON", "Bad", "Stopped", "true", 0, 1, 47.5], "Pump"), "state")
    assert list(reading.series.values) == [1, 1, 0, 1, 0, 1, 1]
    assert "other than 0 and 1" in reading.repairs[0]


def test_a_value_logged_on_change_holds(read, hourly, utc):
    text = hourly([1, 0, *[None] * 30, 1], "Pump")
    span = (utc("2024-01-01T00:00"), utc("2024-01-05T00:00"))
    reading = read(text, "state", span, on_change=True)
    assert (list(reading.series.values), reading.span) == ([1, 0, 1], span)


@pytest.mark.parametrize("bad", ["Bad", "#N/A", "", "inf", -9999, 99999, 65535, "3.4e38", -40])
def test_what_is_no_measurement_is_a_gap(read, hourly, bad):
    reading = read(hourly([50, 52, bad, 56, 58]))
    assert list(reading.series.values) == [50, 52, 54, 56, 58]
    assert "1 gap filled with a straight line" in reading.repairs[-1]


def test_a_code_among_its_like_is_a_value(read, hourly):
    assert list(read(hourly([990, 999, 1010])).series.values) == [990, 999, 1010]


@pytest.mark.parametrize("cell", ["1 004,512", "1\u00a0004.512", "1'004,512", "1.004,512"])
def test_three_decimals_after_a_thousands_mark(read, hourly, cell):
    assert list(read(hourly([f'"{cell}"'] * 2)).series.values) == [1004.512] * 2


def test_negative_flows(read, refusal, hourly):
    assert list(read(hourly([50, -0.1, 50])).series.values) == [50, 0, 50]
    both_ways = hourly([50, -40, -30, -20, 50])
    assert "60% of the values are negative" in refusal(both_ways)
    assert read(both_ways, allow_negative=True).series.values[1] == -40
    assert list(read(hourly([-5, -6]), scale=-1).series.values) == [5, 6]


def test_a_spike_is_reported_and_a_limit_removes_it(read, hourly):
    text = hourly([50, 52, 7000, 56])
    assert "demand.maximum" in read(text).repairs[0]
    assert read(text, maximum=200).series.values[2] == 54
