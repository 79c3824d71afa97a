from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pumptwin.twin.readers import Gap


def with_gap(first, hours, length=240):
    """Return hourly values that equal their hour's number, but for a gap."""
    return [None if first <= hour < first + hours else hour for hour in range(length)]


@pytest.fixture
def days(utc):
    return lambda first, last: (utc(f"2024-01-{first:02}T00:00"), utc(f"2024-01-{last:02}T00:00"))


def test_three_hours_are_bridged(read, hourly, utc):
    reading = read(hourly(with_gap(5, 3)))
    assert list(reading.series.values) == list(range(240))
    assert list(np.flatnonzero(reading.series.filled)) == [5, 6, 7]
    assert reading.gaps == [Gap(utc("2024-01-01T05:00"), utc("2024-01-01T08:00"), True)]


@pytest.mark.parametrize(("first", "back"), [(200, 168), (50, 24)])
def test_four_hours_come_from_a_week_or_else_a_day_earlier(read, hourly, first, back):
    reading = read(hourly(with_gap(first, 4)))
    assert list(reading.series.values[first : first + 4]) == [first - back + n for n in range(4)]
    assert "4 h in all" in reading.repairs[-1]


def test_the_copy_keeps_local_time_across_a_clock_change(read):
    instants = [datetime(2024, 3, 24, tzinfo=UTC) + timedelta(hours=n) for n in range(240)]
    hours = [instant.astimezone(ZoneInfo("Europe/Stockholm")).hour for instant in instants]
    rows = [f"{instant},{hour}" for instant, hour in zip(instants, hours, strict=True)]
    reading = read("\n".join(rows[:200] + rows[220:]), unit="m3/s")
    assert list(reading.series.values) == hours


def test_a_long_gap_is_refused_with_the_key_that_fills_it(read, refusal, hourly, days):
    text = hourly(with_gap(100, 96))
    message = refusal(text, span=days(1, 11))
    assert "no values from 2024-01-05 05:00 to 2024-01-09 05:00 (4 days)" in message
    assert "demand.copy_gaps to 96h" in message
    assert read(text, span=days(1, 11), copy_gaps="96h").series.filled.sum() == 96


def test_prices_are_not_copied_unasked(refusal, hourly, days):
    text = hourly(with_gap(200, 4), "EUR/MWh")
    assert "demand.copy_gaps to 4h" in refusal(text, "price", days(1, 11))


def test_gaps_outside_the_run_neither_fail_nor_are_reported(read, hourly, days):
    values = with_gap(100, 96)
    values[3] = "Bad"
    reading = read(hourly(values), span=days(2, 4), totalizer=False)
    assert reading.repairs == []
    assert [gap.filled for gap in reading.gaps] == [True, False]


def test_a_file_that_ends_too_early(refusal, hourly, days):
    assert (
        "demand covers 2024-01-01 01:00 to 2024-01-02 01:00, "
        "but the run needs 2024-01-01 01:00 to 2024-01-03 01:00"
    ) in refusal(hourly(range(24)), span=days(1, 3))
