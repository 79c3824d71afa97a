"""Synthetic files in the markets' layouts. Each price is its row's number, so order shows."""

import numpy as np
import pytest
from pytest import approx


def rows(heading, row, *days):
    """A file from `(date, labels)` pairs. `row` has places for the date, label and price."""
    pairs = [(date, label) for date, labels in days for label in labels]
    lines = (row.format(*pair, price) for price, pair in enumerate(pairs, 1))
    return "\n".join([heading, *lines])


def upto(last):
    return range(1, last + 1)


def assert_unbroken(reading, start, count, minutes=60):
    assert list(reading.series.edges) == list(start + 60 * minutes * np.arange(count + 1))
    assert reading.series.values * 1000 == approx(list(upto(count)))
    assert reading.gaps == []


ELEXON = "Settlement Date,Settlement Period,System Sell Price,System Buy Price", "{},{},0,{}"
EMI = "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour", "{},{},HAY2201,{}"
GME = "Data;Ora;PUN;NORD", "{};{};{};0"
IESO = "\\\\Yearly HOEP report\nDate,Hour,HOEP,Hour 1 Predispatch", "{},{},{},0"
PLAIN = "Date,Period,Price (EUR/MWh)", "{},{},{}"


@pytest.mark.parametrize(
    ("layout", "days", "start", "minutes"),
    [
        (ELEXON, {"30/03/2024": 48, "31/03/2024": 46, "01/04/2024": 48}, "2024-03-30T00", 30),
        (ELEXON, {"2024-10-27": 50, "2024-10-28": 48}, "2024-10-26T23", 30),
        (ELEXON, {"2024-07-01": 6}, "2024-06-30T23", 30),
        (EMI, {"2024-04-07": 50, "2024-04-08": 48}, "2024-04-06T11", 30),
        (EMI, {"2024-09-29": 46, "2024-09-30": 48}, "2024-09-28T12", 30),
        (GME, {"20240331": 23, "20240401": 24}, "2024-03-30T23", 60),
        (GME, {"20241027": 25, "20241028": 24}, "2024-10-26T22", 60),
        (IESO, {"2024-03-10": 24, "2024-03-11": 24}, "2024-03-10T05", 60),
        (IESO, {"2024-11-03": 24}, "2024-11-03T05", 60),
        (PLAIN, {"2025-10-26": 100, "2025-10-27": 96}, "2025-10-25T22", 15),
        (("Date,N,Price (EUR/MWh)", "{},{},{}"), {"2024-01-31": 48}, "2024-01-30T23", 30),
        (PLAIN, {"2024-03-31": 23}, "2024-03-30T23", 60),
        (("Date,Hour,Price (EUR/MWh)", "{},{},{}"), {"2024-10-27": 25}, "2024-10-26T22", 60),
    ],
)
def test_periods_count_on_through_a_change_of_the_clocks(read, utc, layout, days, start, minutes):
    text = rows(*layout, *((date, upto(count)) for date, count in days.items()))
    assert_unbroken(read(text, "price"), utc(f"{start}:00"), sum(days.values()), minutes)


@pytest.mark.parametrize(
    ("date", "count", "start"),
    [("2024;10;27", 25, "2024-10-26T22:00"), ("2024;03;31", 23, "2024-03-30T23:00")],
)
def test_omie(read, refusal, utc, date, count, start):
    text = rows("MARGINALPDBC;", "{};{};0;{};", (date, upto(count))) + "\n*\n"
    assert "Portugal, Spain" in refusal(text, "price")
    assert_unbroken(read(text, "price", column="Spain"), utc(start), count)


def test_periods_of_unknown_length_are_refused_by_name(refusal):
    assert "column 'Period'" in refusal(rows(*PLAIN, ("2024-01-31", upto(7))), "price")


def test_a_full_count_on_the_short_day_asks_for_the_zone(read, refusal, utc):
    text = rows(*PLAIN, ("2024-03-31", upto(48)))
    assert "Set demand.timezone" in refusal(text, "price")
    assert_unbroken(read(text, "price", timezone="UTC"), utc("2024-03-31T00:00"), 48, 30)


def test_a_tariff_period_beside_the_hour_is_no_part_of_the_time(read, utc):
    labels = [f"{hour},{1 + hour % 4}" for hour in upto(24)]
    text = rows("Date,Hour ending,Period,Price (EUR/MWh)", "{},{},{}", ("2024-01-31", labels))
    assert_unbroken(read(text, "price", column="Price"), utc("2024-01-30T23:00"), 24)


ERCOT = "DeliveryDate,HourEnding,DSTFlag,SettlementPoint,SettlementPointPrice", "{},{},HB_WEST,{}"


def test_ercot_skips_and_repeats_by_the_clock(read, utc):
    spring = [f"{hour:02}:00,N" for hour in upto(24) if hour != 3]
    assert_unbroken(read(rows(*ERCOT, ("03/10/2024", spring)), "price"), utc("2024-03-10T06"), 23)
    autumn = [f"{hour:02}:00,N" for hour in upto(24)]
    autumn.insert(2, "02:00,Y")
    heading, *lines = rows(*ERCOT, ("11/03/2024", autumn)).split("\n")
    lines.insert(0, lines.pop(2))  # the flag outranks the order of the rows
    assert_unbroken(read("\n".join([heading, *lines]), "price"), utc("2024-11-03T05"), 25)


def test_ercot_quarters(read, utc):
    hours = [(1, "N"), (2, "N"), (2, "Y"), *((hour, "N") for hour in range(3, 25))]
    labels = [f"{hour},{quarter},{flag}" for hour, flag in hours for quarter in upto(4)]
    heading = "DeliveryDate,DeliveryHour,DeliveryInterval,DSTFlag,SettlementPointPrice"
    text = rows(heading, "{},{},{}", ("11/03/2024", labels))
    assert_unbroken(read(text, "price"), utc("2024-11-03T05:00"), 100, 15)


@pytest.mark.parametrize(
    ("date", "labels", "start"),
    [
        ("11/03/2024", [1, 2, "02X", *range(3, 25)], "2024-11-03T04:00"),
        ("11/03/2024", [1, 2, 25, *range(3, 25)], "2024-11-03T04:00"),
        ("03/10/2024", [1, *range(3, 25)], "2024-03-10T05:00"),
        ("03/10/2024", [1, 2, *range(4, 25)], "2024-03-10T05:00"),
    ],
)
def test_new_england(read, utc, date, labels, start):
    text = rows("Date,Hour Ending,Locational Marginal Price", "{},{},{}", (date, labels))
    assert_unbroken(read(text, "price"), utc(start), len(labels))


@pytest.mark.parametrize(
    "clocks", ["01:30 02:00 02:30 03:00 02:30 03:00 03:30", "01:30 02:00 02:30 02:00 02:30 03:00"]
)
def test_either_spelling_of_the_end_of_summer_time(read, utc, clocks):
    text = rows("Interval ending,Price (EUR/MWh)", "{} {},{}", ("2024-10-27", clocks.split()))
    assert_unbroken(read(text, "price"), utc("2024-10-26T23:00"), len(clocks.split()), 30)


def test_aemo(read, utc):
    heading = "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    text = rows(heading, "VIC1,{} {}:00,5000,{},TRADE", ("2024/01/09", ["00:05", "00:10"]))
    reading = read(text, "price")
    assert_unbroken(reading, utc("2024-01-08T14:00"), 2, 5)
    assert reading.currency == "AUD"
    assert "interval ends, in UTC+10" in reading.repairs[0]
    assert read(text, "price", stamp="start", timezone="UTC").span[0] == utc("2024-01-09T00:05")


def test_settlement_periods_are_not_aemos(read, utc):
    heading = "SETTLEMENTDATE,SETTLEMENTPERIOD,Price (EUR/MWh)"
    text = rows(heading, "{},{},{}", ("2024-01-31", upto(48)))
    assert_unbroken(read(text, "price"), utc("2024-01-30T23:00"), 48, 30)


def test_pjm(read, utc):
    heading = "datetime_beginning_utc,datetime_beginning_ept,pnode_id,total_lmp_da,congestion_da"
    labels = [f"{h}:00:00 AM,11/3/2024 {e}:00:00 AM" for h, e in ((5, 1), (6, 1), (7, 2))]
    text = rows(heading, "{} {},1,{},0", ("11/3/2024", labels))
    assert_unbroken(read(text, "price"), utc("2024-11-03T05:00"), 3)


def test_caiso(read, utc):
    lines = [
        f"2024-11-03T{7 + n:02}:00:00-00:00,2024-11-03T{8 + n:02}:00:00-00:00,2024-11-03,{hour},"
        f"0,TH_NP15,{kind},{n + 1 if kind == 'LMP' else 0},1"
        for kind in ("MCC", "LMP")
        for n, hour in enumerate((1, 2, 25, 3))
    ]
    heading = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE,LMP_TYPE"
    text = "\n".join([f"{heading},MW,GROUP", *lines])
    assert_unbroken(read(text, "price"), utc("2024-11-03T07:00"), 4)


def test_nyiso(read, utc):
    heading = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)"
    row = "{0} {1},WEST,1,{2},0\n{0} {1},CAPITL,2,99,0"
    text = rows(heading, row, ("11/03/2024", ["00:00", "01:00", "01:00", "02:00"]))
    assert_unbroken(read(text, "price", column="WEST"), utc("2024-11-03T04:00"), 4)


def test_nyiso_stamps_real_time_prices_at_the_end(read, utc):
    text = rows("Time Stamp,LBMP ($/MWHr)", "{} {},{}", ("07/21/2024", ["00:05", "00:10"]))
    assert_unbroken(read(text, "price"), utc("2024-07-21T04:00"), 2, 5)


def test_a_market_settles_the_order_of_a_date_aloud(read):
    reading = read(rows(*ELEXON, ("3/5/2024", upto(48))), "price")
    assert "day first, as Elexon writes them" in reading.repairs[0]


def test_periods_between_a_row_of_units_and_a_total(read, utc):
    text = rows(f"{PLAIN[0]}\n,-,€", PLAIN[1], ("2024-01-31", upto(24))) + "\nTotal,300,300"
    assert_unbroken(read(text, "price"), utc("2024-01-30T23:00"), 24)


def test_miso_has_a_column_an_hour(read, utc):
    prices = ",".join(map(str, upto(24)))
    text = (
        "Day Ahead Market ExPost LMPs\n07/01/2024\n\n"
        ",,,All Hours-Ending are Eastern Standard Time (EST)\n"
        f"Node,Type,Value,{','.join(f'HE {hour}' for hour in upto(24))}\n"
        f"HUB.A,Hub,LMP,{prices}\nHUB.A,Hub,MCC{',0' * 24}\nHUB.B,Hub,LMP{',9' * 24}\n"
    )
    assert_unbroken(read(text, "price", column="HUB.A"), utc("2024-07-01T05:00"), 24)


def test_year_month_and_day_in_columns(read, utc):
    text = rows("Year,Month,Day,Hour,Price (EUR/MWh)", "{},{},{}", ("2024,1,31", range(24)))
    assert_unbroken(read(text, "price"), utc("2024-01-30T23:00"), 24)


@pytest.mark.parametrize(
    "cell",
    [
        "(12.50)",
        "12.50-",
        "12,50-",
        "-$12.50",
        "$-12.50",
        "($12.50)",
        "$ (12.50)",
        "- 12.50",
        "(12,50 €)",
        "-12,50 kr",
        "EUR -12.50",
        "\u221212.50",
        "-R$ 12,50",
        "(12.50) USD",
    ],
)
def test_negative_prices(read, cell):
    text = f"Time;Price (EUR/MWh)\n2024-01-31 10:00;40\n2024-01-31 11:00;{cell}\n"
    assert read(text, "price").series.values == approx([0.04, -0.0125])


def test_a_number_that_cannot_be_read_is_named(read, hourly):
    assert "'12 approx'" in read(hourly([10, "12 approx", 14])).repairs[0]


@pytest.mark.parametrize("line", ['"{},""{}"""', '"{};{}"', '"{},""{}""";;'])
def test_wholly_quoted_lines(read, utc, line):
    cells = [("Time", "Price (EUR/MWh)"), ("2024-01-31 10:00", 1), ("2024-01-31 11:00", 2)]
    text = "\n".join(line.format(*row) for row in cells)
    assert_unbroken(read(text, "price"), utc("2024-01-31T09:00"), 2)
