"""A zone in a stamp, a column, a heading or a title is used, or is named as unused."""

import pytest

from pumptwin.twin.errors import InputError
from pumptwin.twin.readers import SeriesSource, read_series


@pytest.fixture
def noon(tmp_path, utc):
    """Return the hours by which noon on 1 July was taken to be ahead of UTC, and the notes."""

    def noon(plant, heading="Time", stamp="2024-07-01 {}:00", **keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        lines = [f"{heading};Flow (L/s)", *(f"{stamp.format(hour)};1" for hour in (12, 13))]
        path.write_text("\n".join(lines), encoding="utf-8")
        reading = read_series(SeriesSource(file=path, **keys), "flow", timezone=plant, key="demand")
        return (utc("2024-07-01T12:00") - reading.span[0]) / 3600, " ".join(reading.repairs)

    return noon


ZONES = [
    ("America/New_York", "UTC", 0),
    ("America/New_York", "EST", -5),
    ("America/New_York", "PDT", -7),
    ("America/New_York", "CST", -6),
    ("America/New_York", "UTC-06:00", -6),
    ("America/New_York", "-6:00", -6),
    ("America/New_York", "America/Denver", -6),
    ("America/New_York", "Pacific Daylight Time", -7),
    ("Asia/Shanghai", "CST", 8),
    ("Asia/Manila", "PST", 8),
    ("Europe/Dublin", "IST", 1),
    ("Asia/Kolkata", "IST", 5.5),
    ("Asia/Jerusalem", "IDT", 3),
    ("Australia/Perth", "AEST", 10),
    ("Australia/Perth", "ACST", 9.5),
    ("UTC", "SAST", 2),
    ("UTC", "MESZ", 2),
    ("UTC", "W. Europe Standard Time", 2),
]


@pytest.mark.parametrize(("plant", "zone", "hours"), ZONES)
def test_a_zone_counts_wherever_it_stands(noon, plant, zone, hours):
    assert noon(plant, stamp=f"2024-07-01 {{}}:00:00 {zone}")[0] == hours
    assert noon(plant, f"Time ({zone})")[0] == hours
    assert noon(plant, f"Time zone: {zone}\nTime")[0] == hours
    assert noon(plant, "Time;Time Zone", f"2024-07-01 {{}}:00;{zone}")[0] == hours


@pytest.mark.parametrize(
    ("heading", "hours"),
    [
        ("utctime", 0),
        ("DateTimeUTC", 0),
        ("TIMESTAMP_GMT", 0),
        ("datetime_ept", -4),
        ("Time (PST/PDT)", -7),
        ("Time (Central Time)", -5),
        ("Time (local standard time)", 1),
        ("Date et heure", 2),
        ("DATE ET HEURE", 2),
        ("Time (local)", 2),
        ("Time (Sydney)", 10),
        ("Start time (West)", 2),
        ("Time zone: (UTC-06:00) Central Time (US & Canada)\nTime", -5),
        ("Time zone: (UTC+02:00) Helsinki, Kyiv\nTime", 3),
        ("West pumping station, PT 101\nTime", 2),
    ],
)
def test_headings(noon, heading, hours):
    assert noon("Europe/Paris", heading)[0] == hours


@pytest.mark.parametrize(
    ("heading", "entry", "hours"),
    [("UTC offset", "-5", -5), ("tz_offset", "330", 5.5), ("Zone", "EDT", -4), ("Zone", "WEST", 2)],
)
def test_columns(noon, heading, entry, hours):
    assert noon("Europe/Paris", f"Time;{heading}", f"2024-07-01 {{}}:00;{entry}")[0] == hours


def test_a_column_that_changes_with_the_season(read, utc):
    lines = ["01:00,EST,3", "00:00,EDT,1", "01:00,EDT,2", "02:00,EST,4"]
    reading = read("datetime,tz_cd,Flow (m3/s)\n" + "".join(f"2024-11-03 {x}\n" for x in lines))
    assert list(reading.series.values) == [1, 2, 3, 4]
    assert reading.span[0] == utc("2024-11-03T04:00")


@pytest.mark.parametrize(
    ("stamp", "hours"),
    [
        ("Mon Jul 01 {}:00:00 CDT 2024", -5),
        ("Mon Jul  1 {}:00:00 2024", 2),
        ("Mon Jul 01 {}:00:00 GMT+05:30 2024", 5.5),
        ("Mon Jul 01 2024 {}:00:00 GMT+0100 (British Summer Time)", 1),
        ("2024-07-01 {}:00:00 +0000 UTC", 0),
        ("2024-07-01T{}:00[Asia/Tokyo]", 9),
        ("{}:00 01.07.2024", 2),
    ],
)
def test_stamps_of_programs(noon, stamp, hours):
    assert noon("Europe/Paris", stamp=stamp)[0] == hours


def test_an_unclear_abbreviation_is_asked_about(noon):
    for zone in ("IST", "XYZT"):
        stamp = f"2024-07-01 {{}}:00 {zone}"
        with pytest.raises(InputError, match=rf"which zone '{zone}'.*Set demand\.timezone"):
            noon("UTC", stamp=stamp)
        assert noon("UTC", stamp=stamp, timezone="Asia/Kolkata") == (5.5, "")
    assert "other countries" in noon("UTC", stamp="2024-07-01 {}:00 CST")[1]
    assert noon("UTC", stamp="2024-07-01 {}:00 CST", timezone="Asia/Taipei") == (8, "")


def test_what_is_not_used_is_named(noon):
    paris = "Europe/Paris"
    assert "UTC in the heading" in noon(paris, "Time (UTC)", timezone=paris)[1]
    assert "EST in the title" in noon(paris, "Printed at 9:00 EST\nTime")[1]
    assert "XYZT in the heading" in noon(paris, "Time (XYZT)")[1]
    assert "column 'TZ'" in noon(paris, "Time;TZ", "2024-07-01 {}:00Z;Europe/Rome")[1]
    assert "timezone was not used" in noon(paris, stamp="2024-07-01 {}:00Z", timezone=paris)[1]
    assert "column 'Offset'" in noon(paris, "Time;Offset", "2024-07-01 {}:00;-5", column="Flow")[1]
    assert "UTC-5 all year" in noon("America/New_York", "Time (EST)")[1]
    assert noon(paris, "Time (CET)", timezone=paris) == (2, "")


@pytest.mark.parametrize("key", ["sheet", "value_column", "date_order"])
def test_a_key_that_matches_nothing_is_named(noon, key):
    assert f"demand.{key} was not used" in noon("UTC", **{key: "dmy"})[1]
