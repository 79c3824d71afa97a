"""The layouts of the markets' downloads, with made-up prices."""

import json

import numpy as np
import pytest
from pytest import approx


def period(start, end, minutes, prices, curve="A03"):
    points = "".join(
        f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
        for position, price in prices.items()
    )
    return f"""<TimeSeries><currency_Unit.name>EUR</currency_Unit.name>
        <price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>{curve}</curveType>
        <Period><timeInterval><start>2024-07-01T{start}Z</start><end>2024-07-01T{end}Z</end>
        </timeInterval><resolution>PT{minutes}M</resolution>{points}</Period></TimeSeries>"""


def document(*periods):
    return (
        f'<Publication_MarketDocument xmlns="urn:x">{"".join(periods)}</Publication_MarketDocument>'
    )


def records(make):
    return [make(f"2024-07-01T{h}:00:00Z", f"2024-07-01T{h + 1}:00:00Z", p) for h, p in HOURS]


HOURS = [(10, 120.5), (11, -5.0)]
DOWNLOADS = {
    "ENTSO-E, older": """"MTU (CET/CEST)","Day-ahead Price [Currency/MWh]","Currency","BZN|SE3"
"01.07.2024 12:00 - 01.07.2024 13:00","120.50","EUR"
"01.07.2024 13:00 - 01.07.2024 14:00","-5.00","EUR"
""",
    "ENTSO-E, newer": """"MTU (UTC)","Area","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"
"01/07/2024 10:00:00 - 01/07/2024 11:00:00","BZN|FI","120.5","99"
"01/07/2024 11:00:00 - 01/07/2024 12:00:00","BZN|FI","-5",""
""",
    "ENTSO-E XML": document(period("10:00", "12:00", 60, {1: 120.5, 2: -5})),
    "Nord Pool": """Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)
01.07.2024 12:00:00;01.07.2024 13:00:00;120,50
01.07.2024 13:00:00;01.07.2024 14:00:00;-5,00
""",
    "Nord Pool, older": """<html><table><tr><td colspan="3">Elspot Prices in EUR/MWh</td></tr>
<tr><td></td><td>Hours</td><td>SE3</td></tr>
<tr><td>01-07-2024</td><td>12&nbsp;-&nbsp;13</td><td>120,50</td></tr>
<tr><td>01-07-2024</td><td>13&nbsp;-&nbsp;14</td><td>-5,00</td></tr></table></html>""",
    "Nord Pool JSON": json.dumps(
        {
            "deliveryDateCET": "2024-07-01",
            "currency": "EUR",
            "multiAreaEntries": records(
                lambda a, b, p: {"deliveryStart": a, "deliveryEnd": b, "entryPerArea": {"SE3": p}}
            ),
            "blockPriceAggregates": [{"deliveryStart": "2024-07-01T10:00:00Z", "average": 1}],
        }
    ),
    "SMARD in English": """Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions
Jul 1, 2024 12:00 PM;Jul 1, 2024 1:00 PM;120.50
Jul 1, 2024 1:00 PM;Jul 1, 2024 2:00 PM;-5.00
""",
    "aWATTar": """{"data": [
{"start_timestamp":1719828000000,"end_timestamp":1719831600000,"marketprice":120.5,"unit":"Eur/MWh"},
{"start_timestamp":1719831600000,"end_timestamp":1719835200000,"marketprice":-5,"unit":"Eur/MWh"}]}
""".replace(',"unit"', ',\n"unit"'),
    "Octopus": """Period from,Period to,Agile Import price (p/kWh),Agile Export price (p/kWh)
01/07/2024 11:00,01/07/2024 12:00,12.05,3
01/07/2024 12:00,01/07/2024 13:00,-0.5,1
""",
    "Octopus JSON": json.dumps(
        {
            "results": records(
                lambda a, b, p: {"value_exc_vat": p / 10, "valid_from": a, "valid_to": b}
            )[::-1]
        }
    ),
    "plain": "time,price_eur_per_kwh\n2024-07-01 12:00,0.1205\n2024-07-01 13:00,-0.005\n",
}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_downloads_need_no_keys(read, utc, name):
    reading = read(DOWNLOADS[name], "price")
    assert reading.series.values == approx([0.1205, -0.005])
    assert reading.span == (utc("2024-07-01T10:00"), utc("2024-07-01T12:00"))
    assert reading.currency == ("GBP" if "Octopus" in name else "EUR")
    assert reading.repairs == []


def test_omitted_points_repeat_only_where_the_curve_says_so(read):
    quarters = np.arange(1719828000, 1719831601, 900)
    for curve, prices in [("A03", [10, 10, 30, 30]), ("A01", [10, 20, 30, np.nan])]:
        reading = read(document(period("10:00", "11:00", 15, {1: 10, 3: 30}, curve)), "price")
        assert reading.series.means(quarters) * 1000 == approx(prices, nan_ok=True)


def test_resolutions_that_follow_each_other_are_one_series(read):
    text = document(
        period("10:00", "11:00", 60, {1: 10}), period("11:00", "11:30", 15, {1: 20, 2: 30})
    )
    reading = read(text, "price")
    assert (list(np.diff(reading.series.edges)), reading.repairs) == ([3600, 900, 900], [])


def test_of_two_auctions_the_main_one_is_read_aloud(read):
    text = document(period("10:00", "11:00", 15, {1: 20}), period("10:00", "11:00", 60, {1: 10}))
    reading = read(text, "price")
    assert reading.series.values == approx([0.01])
    assert "Set demand.column for another: PT15M" in reading.repairs[0]
    assert read(text, "price", column="PT15M").series.values == approx([0.02])


def test_stated_ends_tell_long_intervals_from_gaps(read):
    spans = ["00:00,00:30", "00:30,05:30", "05:30,06:00", "06:30,07:00"]
    text = "Date,From,To,p/kWh\n" + "".join(f"2024-07-01,{span},9\n" for span in spans)
    series = read(text, "price").series
    assert list(np.diff(series.edges) / 3600) == [0.5, 5, 0.5, 0.5, 0.5]
    assert list(series.filled) == [False, False, False, True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities is refused"),
        ("<a><Reason><text>No matching data found</text></Reason></a>", "No matching data found"),
        (DOWNLOADS["ENTSO-E XML"][:200], "the XML is damaged"),
        (document(period("10:00", "11:00", 60, {9: 1})), "outside the period"),
        ("<!DOCTYPE html><html>Log in</html>", "web page with no table"),
        ("[" * 100_000, "nested too deeply"),
        ('{"data": []}', "no list of records"),
    ],
    ids=lambda text: text[:20],
)
def test_failed_downloads(refusal, text, cause):
    assert cause in refusal(text, "price")
