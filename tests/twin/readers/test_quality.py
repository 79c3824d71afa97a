"""Synthetic exports in which the third value is a fault: 10, 20, 77, 40 must read 30 there."""

import pytest


def export(heading, good, bad, tag=""):
    marks = zip((10, 20, 77, 40), (good, good, bad, good), strict=True)
    lines = [f"2024-01-31 1{n}:00;{tag}{value};{mark}" for n, (value, mark) in enumerate(marks)]
    return "\n".join([f"Time;{tag and 'TagName;'}Value (m3/s);{heading}", *lines])


def third(reading):
    return reading.series.values[2]


@pytest.mark.parametrize("tag", ["", "FT1;"])
@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("QualityDesc", "Good", "Bad"),
        ("Quality Description", "Good, non-specific", "Uncertain (last usable)"),
        ("QUALITYDETAIL", 192, 24),
        ("OPCQuality", "192.0", "0.0"),
        ("Quality;QualityDetail;OPCQuality", "0;192;192", "1;24;24"),
        ("dataintegrity", 192, 0),
        ("dataintegrity", 192, -2147483133),
        ("Good", "True", "False"),
        ("IsGood;Questionable;Substituted", "TRUE;FALSE;FALSE", "TRUE;TRUE;FALSE"),
        ("Questionable", 0, 1),
        ("Validity", 1, 0),
        ("Quality Code", "0x80", "0x4C"),
        ("Quality", "0xC0", "0x18"),
        ("Quality", 100, 0),
        ("Historian quality", "Good", "GATED"),
        ("StatusCode", 0, 2150694912),
        ("Status", "0x00000000", "0x40900000"),
        ("StatusCode", "Good", "BadCommunicationError"),
        ("Status", 192, 8),
        ("Q", 192, 0),
        ("Status", "Normal", "Comm Fail"),
        ("status", 0, -246),
        ("Datenqualität", "gut", "schlecht"),
        ("Remark", "Good", "Comm Fail"),
    ],
)
def test_historians(read, tag, heading, good, bad):
    assert third(read(export(heading, good, bad, tag))) == 30


@pytest.mark.parametrize(
    "heading", ["A,A Quality,A 2,A 2 Quality", "A,Quality,A 2,Quality", "A,A_Q,A 2,A 2_Q"]
)
def test_each_series_has_its_own(read, heading):
    cells = ["1,192,1,192", "7,192,7,0", "3,192,3,192"]
    text = f"Time,{heading}\n" + "".join(f"2024-01-31 1{n}:00,{c}\n" for n, c in enumerate(cells))
    assert read(text, column="A", unit="m3/s").series.values[1] == 7
    assert read(text, column="A 2", unit="m3/s").series.values[1] == 2


def test_unknown_codes_are_asked_about(read, refusal):
    text = export("Quality", 3, 5)
    assert "demand.good_quality" in refusal(text)
    assert third(read(text, good_quality=[3])) == 30
    assert third(read(text, quality_column="none")) == 77


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Percent Good", 100, 33.3),
        ("Status", 3, 5),
        ("Quality", 0, 0),
        ("Substituted", "no", "yes"),
    ],
)
def test_what_is_not_used_is_named(read, heading, good, bad):
    reading = read(export(heading, good, bad), column="Value")
    assert third(reading) == 77
    assert f"column '{heading}' holds" in reading.repairs[0]


def test_a_key_names_the_column(read, refusal):
    text = export("Checked", "A", "X")
    assert "good_quality was not used" in read(text, good_quality=["A"]).repairs[0]
    assert third(read(text, good_quality=["A"], quality_column="checked")) == 30
    assert "Did you mean 'Checked'?" in refusal(text, quality_column="Cheked")


@pytest.mark.parametrize(
    ("heading", "good", "bad"), [("Water quality (NTU)", 0.3, 0.4), ("P1 Status", 1, 0)]
)
def test_other_measurements_are_no_verdicts(read, heading, good, bad):
    reading = read(export(heading, good, bad), column="Value")
    assert (third(reading), reading.repairs) == (77, [])
