"""The same three hours, laid out in many ways."""

import io
import zipfile
from datetime import date, datetime, time

import pytest
import xlsxwriter
from pytest import approx

from pumptwin.twin.readers import SeriesSource, read_series

FLOWS = [1.2345, 0.98, 1.1]
PLAIN = "Time,Flow (L/s)\n2024-01-31 13:00,1234.5\n2024-01-31 14:00,980\n2024-01-31 15:00,1100\n"
ROWS = [("13", "1234.5"), ("14", "980"), ("15", "1100")]


def lines(pattern):
    return "".join(f"{pattern.format(h=hour, v=value)}\n" for hour, value in ROWS)


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return data.getvalue()


SHEET = [["Report"], [], ["Time", "Flow (L/s)"]] + [
    [datetime(2024, 1, 31, int(hour)), float(value)] for hour, value in ROWS
]
FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "aligned": PLAIN.replace(",", "    "),
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"').replace("1100", '"1,100"'),
    "german thousands": PLAIN.replace(",", ";")
    .replace("1234.5", "1.234,5")
    .replace("1100", "1.100"),
    "spaced thousands": PLAIN.replace(",", ";").replace("1234.5", "1\xa0234,5"),
    "exponent": PLAIN.replace("1234.5", "1.2345E+03"),
    "capitals": PLAIN.upper(),
    "utf-16": PLAIN.encode("utf-16"),
    "titles and footer": f"Report\nExported,2024-02-01 08:00\n\n,\n{PLAIN}\nTotal,3314.5\n",
    "repeated heading": PLAIN.replace("980\n", "980\n\nTime,Flow (L/s)\n"),
    "two-line heading": PLAIN.replace("Flow (L/s)", '"Flow\n(L/s)"'),
    "unit row": PLAIN.replace(" (L/s)", "\n,l/s"),
    "unit in a name": PLAIN.replace("Flow (L/s)", "flow_l_s"),
    "row numbers": ",Time,Flow [L/s]\n" + lines("{h},2024-01-31 {h}:00,{v}"),
    "date and time": "Date,Time,Flow (L/s)\n" + lines("31/01/2024,{h}:00,{v}"),
    "date and hour": "Date,Hour,Flow (L/s)\n" + lines("2024-01-31,{h},{v}"),
    "date given once": "Date,Time,Flow (L/s)\n2024-01-31" + lines(",{h}:00,{v}"),
    "one tag": "Tag,Time,Value,Unit,Quality\n" + lines("FT1,2024-01-31 {h}:00,{v},L/s,Good"),
    "unsorted and doubled": "Time,Flow (L/s)\n"
    + "\n".join(PLAIN.split("\n")[n] for n in (3, 1, 2, 1)),
    "html": "<html><table><tr><th>Time<th>Flow (L/s)" + lines("<tr><td>2024-01-31 {h}:00<td>{v}"),
    "workbook": workbook(Cover=[["Exported", datetime(2024, 2, 1), 3]], Data=SHEET, Empty=[]),
    "workbook with times apart": workbook(
        Data=[["Date", "Time", "Flow (L/s)"]]
        + [[date(2024, 1, 31), time(int(hour)), value] for hour, value in ROWS]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_series(read, utc, form):
    reading = read(FORMS[form])
    assert reading.series.values == approx(FLOWS)
    assert list(reading.series.edges) == [utc(f"2024-01-31T{hour}:00") for hour in range(12, 16)]
    assert (reading.step, reading.repairs, reading.gaps) == (3600, [], [])


def test_a_file_without_headings_needs_a_unit(read, refusal):
    text = lines("2024-01-31 {h}:00,{v}")
    assert "demand.unit" in refusal(text)
    assert read(text, unit="L/s").series.values == approx(FLOWS)


WIDE = "Tag,FT1,FT10\nTime,DMA 1 (L/s),DMA 10 (L/s)\n" + lines("2024-01-31 {h}:00,{v},5")


@pytest.mark.parametrize("column", ["DMA 1 (L/s)", "dma  1", "FT1", "column 2"])
def test_ways_to_name_a_column(read, column):
    assert read(WIDE, column=column).series.values == approx(FLOWS)


def test_a_column_is_never_guessed(refusal):
    assert "Set demand.column. Choose from: DMA 1 (L/s), DMA 10 (L/s)." in refusal(WIDE)
    assert "Did you mean 'DMA 10 (L/s)'" in refusal(WIDE, column="DAM 10 (L/s)")


def test_a_column_logged_less_often_than_its_neighbour_has_no_gaps(read):
    rows = [f"2024-01-31 13:{minute:02},1,{'' if minute % 20 else minute}" for minute in range(60)]
    reading = read("Time,Fast,Slow\n" + "\n".join(rows), column="Slow", unit="m3/s")
    assert (list(reading.series.values), reading.step, reading.gaps) == ([0, 20, 40], 1200, [])


def long_form(good, bad, heading="Quality"):
    own = lines(f"FT1;2024-01-31 {{h}}:00;{{v}};{good}").replace(f"980;{good}", f"0;{bad}")
    own = own.replace("FT1", "ft1", 1)
    return f"Tag;Time;Value;{heading}\n{own}" + lines(f"FT2;2024-01-31 {{h}}:00;7;{good}")


@pytest.mark.parametrize(
    "marks", [("Good", "Bad"), ("GOOD", "Uncertain", "Status"), (192, 0), (1, 0, "Validity")]
)
def test_long_form_drops_bad_quality(read, marks):
    series = read(long_form(*marks), column="FT1", unit="L/s").series
    assert series.values == approx([1.2345, (1.2345 + 1.1) / 2, 1.1])
    assert list(series.filled) == [False, True, False]


def test_long_form_asks_for_what_it_cannot_know(read, refusal):
    text = long_form(0, 1)
    assert "Set demand.column. Choose from: ft1, FT2." in refusal(text, unit="L/s")
    assert "demand.good_quality" in refusal(text, column="FT1", unit="L/s")
    assert read(text, column="FT1", unit="L/s", good_quality="0").series.filled[1]


def test_series_that_are_mixed_are_not_averaged(refusal):
    rows = [f"2024-01-31 {hour}:00,{pump},{len(pump)}" for hour in range(9) for pump in ("A", "BB")]
    assert "seems to mix series" in refusal("Time,Pump,Flow (L/s)\n" + "\n".join(rows))


@pytest.mark.parametrize(("heading", "tags"), [("Messstelle", "AB"), ("ID", "12")])
def test_tags_under_other_headings(read, refusal, heading, tags):
    text = f"{heading},Time,Value\n" + lines(tags[0] + ",2024-01-31 {h}:00,{v}")
    text += lines(tags[1] + ",2024-01-31 {h}:30,7")
    assert "it holds several series" in refusal(text, unit="L/s")
    assert read(text, unit="L/s", column=tags[0]).series.values == approx(FLOWS)


def test_two_columns_of_tags(read, refusal):
    text = "Site,Parameter,Time,Value\n" + lines("North,Flow,2024-01-31 {h}:00,{v}")
    text += lines("South,Flow,2024-01-31 {h}:00,7") + lines("North,Level,2024-01-31 {h}:00,3")
    keys = {"column": "Flow", "unit": "L/s"}
    assert "demand.where" in refusal(text, **keys)
    assert "Did you mean 'North'" in refusal(text, where={"Site": "Nort"}, **keys)
    assert read(text, where={"site": "north"}, **keys).series.values == approx(FLOWS)


def test_stamps_beside_each_column(read, utc):
    text = "Time A,A,Time B,B\n" + lines("2024-01-30 {h}:00,7,2024-01-31 {h}:00,{v}")
    starts = [read(text, column=name, unit="L/s").span[0] for name in "AB"]
    assert starts == [utc("2024-01-30T12:00"), utc("2024-01-31T12:00")]


def test_quality_beside_each_column(read):
    text = "Time,A,A quality,B,B quality\n" + lines("2024-01-31 {h}:00,{v},Good,{v},Good")
    text = text.replace("980,Good\n", "980,Bad\n")
    assert [read(text, column=name, unit="L/s").series.filled[1] for name in "AB"] == [False, True]


def test_a_mark_that_can_be_either_is_asked_for(read, refusal):
    text = "Time;Flow (m3/s)\n2024-01-31 13:00;1.234\n2024-01-31 14:00;980\n"
    assert "line 2: the mark in '1.234'" in refusal(text)
    assert read(text, decimal=",").series.values[0] == 1234
    assert read(text, decimal="point").series.values[0] == 1.234
    assert "'1234.5' has no decimal comma" in refusal(PLAIN, decimal="comma")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no data"),
        ("Hour,Flow\n1,5\n2,6\n", "no column of dates"),
        (PLAIN.replace("1234.5", "1234,5"), "line 2: the row has more cells"),
        (PLAIN.replace("1234.5", '"1234.5'), "line 2: a cell does not end"),
        (PLAIN.replace("01-31 14", "02-31 14"), "line 3: '2024-02-31 14:00' is not a date"),
        (PLAIN + "," * 6000, "limit of 5,000 columns"),
        (workbook(Data=SHEET)[:900], "not a workbook that can be opened"),
        (workbook(A=SHEET, B=SHEET), "Set demand.sheet. Choose from: A, B."),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_refusals(refusal, content, cause):
    assert cause in refusal(content)


def test_choice_of_sheet(read):
    assert read(workbook(A=SHEET[:-1], B=SHEET), sheet="b").series.values == approx(FLOWS)


def test_a_workbook_too_large_to_open_is_refused_unopened(refusal, monkeypatch):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", '<dimension ref="A1:XFD1048576"/>')
    assert "beyond the limit" in refusal(data.getvalue())
    monkeypatch.setattr("pumptwin.twin.readers.layouts.workbook.MAX_UNPACKED_MB", 0)
    assert "unpacks to more" in refusal(workbook(Data=SHEET))


def test_a_file_that_changes_is_read_again(tmp_path):
    source = SeriesSource(file=tmp_path / "a.csv")
    for value in (980, 98):
        source.file.write_text(PLAIN.replace("980", str(value)))
        reading = read_series(source, "flow", timezone="UTC", key="demand")
        assert reading.series.values[1] == approx(value / 1000)
