import numpy as np
import pytest


def table(stamps, heading="Time"):
    return f"{heading};Flow (m3/s)\n" + "".join(
        f"{stamp};{n}\n" for n, stamp in enumerate(stamps, 1)
    )


@pytest.mark.parametrize(
    "stamps",
    [
        ("2024-01-31T13:00:00", "2024-01-31T14:00:00"),
        ("2024-01-31 12:59:59.997", "2024-01-31 14:00:00,003"),
        ("2024/1/31 13:00", "2024/1/31 14:00"),
        ("31.01.24 13.00", "31.01.24 14.00"),
        ("31/01/2024 13h00", "31/01/2024 14h00"),
        ("1/31/2024 1:00 PM", "1/31/2024 2:00:00 p.m."),
        ("31-JAN-24 13:00", "31-jan-24 14:00"),
        ("Wed, 31 Jan 2024 12:00:00 GMT", "Wednesday 31st January 2024 14:00"),
        ("Jan 31, 2024 1:00 PM", "January 31 2024, 2 pm"),
        ("31. Januar 2024 13:00 Uhr", "31 de enero de 2024 14:00"),
        ("202401311300", "20240131T140000"),
        ("2024-01-31T12:00Z", "2024-01-31T08:00:00-05:00"),
        ("2024-01-31 17:30 +0530", "2024-01-31 14:00 CET"),
        ("2024-01-31 13:00 - 14:00", "2024-01-31 14:00 - 15:00"),
        ("1706702400", "1706706000"),
        ("1706702400000", "1706706000000"),
        ("45322.54166667", "45322,58333333"),
    ],
    ids=lambda stamps: stamps[0],
)
def test_spellings(read, utc, stamps):
    assert read(table(stamps)).span == (utc("2024-01-31T12:00"), utc("2024-01-31T14:00"))


def test_midnight(read, utc):
    stamps = ["1/30/2024 11:00 PM", "1/30/2024 24:00", "1/31/2024 12:30 AM"]
    edges = read(table(stamps), timezone="UTC", on_change=True).series.edges
    assert list(edges[1:3]) == [utc("2024-01-31T00:00"), utc("2024-01-31T00:30")]


def test_day_or_month_first(read, refusal, utc):
    stamps = ["01/02/2024 01:00", "01/02/2024 02:00"]
    assert "Set demand.date_order to dmy (day first) or mdy" in refusal(table(stamps))
    assert read(table(stamps), date_order="mdy").span[0] == utc("2024-01-02T00:00")
    assert read(table(stamps, "Time (DD/MM/YYYY)")).span[0] == utc("2024-02-01T00:00")
    assert "date_order" in refusal(table(["01/02/2024", "01/03/2024", "01/04/2024"]))


def test_days_that_follow_each_other_settle_the_order_aloud(read, utc):
    reading = read(table([f"02/0{day}/2024 {hour}:00" for day in (1, 2) for hour in range(24)]))
    assert reading.span[0] == utc("2024-01-31T23:00")
    assert "read month first" in reading.repairs[0]


@pytest.mark.parametrize(
    ("heading", "keys", "hour"),
    [
        ("Time", {}, 10),
        ("time_utc", {}, 12),
        ("Time (EET/EEST)", {}, 9),
        ("Time (UTC+1)", {}, 11),
        ("Time zone: America/New_York\nTime", {}, 16),
        ("Time (UTC)", {"timezone": "Europe/London"}, 11),
        ("Time", {"timezone": "UTC-3"}, 15),
    ],
)
def test_whose_clock(read, utc, heading, keys, hour):
    text = table(["2024-07-01 12:00", "2024-07-01 13:00"], heading)
    assert read(text, **keys).span[0] == utc(f"2024-07-01T{hour:02}:00")


@pytest.mark.parametrize(
    ("clocks", "values"),
    [
        ("01:30 02:00 02:30 02:00 02:30 03:00", [1, 2, 3, 4, 5, 6]),
        ("03:00 02:30 02:00 02:30 02:00 01:30", [6, 5, 4, 3, 2, 1]),
        ("01:30 02:00 02:00 02:30 02:30 03:00", [1, 2, 4, 3, 5, 6]),
        ("01:30+02 02:00+01 02:00+02 02:30+02 02:30+01 03:00+01", [1, 3, 4, 2, 5, 6]),
    ],
    ids=["in order", "newest first", "sorted by the clock", "with offsets"],
)
def test_the_hour_that_comes_twice(read, utc, clocks, values):
    reading = read(table(f"2024-10-27 {clock}" for clock in clocks.split()))
    assert list(reading.series.values) == values
    assert reading.span == (utc("2024-10-26T23:30"), utc("2024-10-27T02:30"))


def test_the_doubled_hour_logged_once_leaves_a_gap(read):
    reading = read(table(f"2024-10-27 0{hour}:00" for hour in range(5)))
    assert list(reading.series.values) == [1, 2, 3, 3.5, 4, 5]


def test_the_hour_that_is_skipped(read, refusal):
    assert read(table(f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4))).gaps == []
    steady = table(f"2024-03-31 0{hour}:00" for hour in range(5))
    assert "line 4: 2024-03-31 02:00 does not exist" in refusal(steady)
    assert list(read(steady, timezone="UTC+1").series.values) == [1, 2, 3, 4, 5]
    local = read(steady, timezone="Europe/Stockholm")
    assert list(local.series.values) == [1, 2, 4, 5]
    assert "1 value in the hour that the clocks skip left out" in local.repairs[0]


def test_stamps_at_the_end(read, refusal, utc):
    day = (utc("2024-01-30T23:00"), utc("2024-01-31T23:00"))
    stamps = [f"2024-01-31;{hour}" for hour in range(1, 25)]
    assert "Set demand.stamp" in refusal(table(stamps, "Date;Hour"))
    assert read(table(stamps, "Date;Hour"), stamp="end").span == day
    assert read(table(stamps, "Date;Hour ending")).span == day


def test_choice_of_time_column(read, utc):
    text = table([f"2024-02-01 0{n}:00;2024-01-31 1{n}:00" for n in (1, 2)], "Stored;Measured")
    assert read(text, time_column="measured").span[0] == utc("2024-01-31T10:00")


def test_a_step_that_changes_is_no_gap(read):
    clocks = [f"{hour}:00" for hour in range(4)]
    clocks += [f"{hour}:{minute:02}" for hour in (4, 5) for minute in range(0, 60, 15)]
    series = read(table(f"2024-01-31 {clock}" for clock in clocks)).series
    assert list(np.diff(series.edges)) == [3600] * 4 + [900] * 8


def test_irregular_stamps_hold_to_the_next(read):
    clocks = ["08:00", "08:03", "08:20", "08:21", "09:40", "09:47", "10:30"]
    reading = read(table(f"2024-01-31 {clock}" for clock in clocks))
    assert (list(reading.series.values), reading.gaps) == ([1, 2, 3, 4, 5, 6, 7], [])


def test_a_doubled_stamp_gets_the_mean(read):
    reading = read(table(f"2024-01-31 {hour}:00" for hour in (10, 11, 11, 12)))
    assert list(reading.series.values) == [1, 2.5, 4]
    assert (
        "1 stamp with differing values got their mean (at 2024-01-31 11:00)" in reading.repairs[0]
    )
