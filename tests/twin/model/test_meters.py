"""Meters and sources, as a planner is given them."""

import numpy as np
import pytest

from pumptwin import InputError
from pumptwin.optimizer.forecast.forecaster import Forecaster
from pumptwin.twin.sim.loop import Loop
from support import first_situation, town, write_series

FLAT = {"unit": "EUR/kWh", "table": [{"price": 0.04}]}


def test_each_pump_pays_its_own_meter(tmp_path):
    site_wide = {"unit": "EUR/kWh", "table": [{"price": 0.2}], "grid_fee": 0.05}
    meters = {"East": {"pumps": "P2", "prices": FLAT | {"grid_fee": 0.01}}}
    case = town(tmp_path, prices=site_wide, meters=meters)
    assert case.site.meters.names == ["East", "Main"]
    assert case.boundary.conditions(0, 1).prices[0] == pytest.approx([0.25, 0.05])


def test_a_meter_without_prices_takes_the_scenarios_but_for_its_own_keys(tmp_path):
    charge = {"price": 3, "reached_kw": 20}
    prices = FLAT | {"grid_fee": 0.05, "peak_charge": charge}
    case = town(
        tmp_path, prices=prices, meters={"East": {"pumps": "P2", "prices": {"grid_fee": 0}}}
    )
    assert case.boundary.conditions(0, 1).prices[0] == pytest.approx([0.09, 0.04])
    peaks = [(peak.meter, peak.price, peak.peak) for peak in first_situation(case).peaks]
    assert peaks == [(0, 3, 0), (1, 3, 20)]


@pytest.mark.parametrize(
    "keys",
    [
        {"meters": {"East": {"pumps": "P2"}}},
        {"sources": {"Well": {"pumps": "P2"}}},
        {"pumps": {"P1": {"tank": "Tank", "start_cost": 1}, "P2": {"tank": "Tank"}}},
    ],
)
def test_pumps_that_are_paid_differently_are_no_twins(tmp_path, keys):
    assert town(tmp_path).site.links.twins == [[0, 1]]
    assert town(tmp_path, **keys).site.links.twins == [[0], [1]]


def test_a_meters_price_file_is_forecast_from_what_is_published(tmp_path):
    def expected(tomorrow):
        file = write_series(tmp_path / "east.csv", "EUR/kWh", [0.5] * 24 + [tomorrow] * 24)
        case = town(tmp_path, days=2, meters={"East": {"pumps": "P2", "prices": file}})
        outlook = Forecaster(case).outlook(first_situation(case).known, 0, 2880)
        return outlook.expected.conditions(0, 2880).prices[:, 1]

    assert expected(0.1) == pytest.approx(0.5)
    assert (expected(0.1) == expected(9)).all()


def test_a_call_to_shed_load_is_known_from_its_notice_on(tmp_path):
    caps = [{"from": "17:00", "to": "19:00", "kw": 0}, {"kw": 30}]
    call = {"type": "load_shed", "at": "2022-11-07T03:00", "duration": "1h", "notice": "2h"}
    meters = {"All": {"pumps": ["P1", "P2"], "max_power": caps}}
    with Loop(town(tmp_path, meters=meters, events=call | {"kw": 5})) as loop:
        loop.advance(59)
        before = loop.situation().known.power_caps(0, 1440).lowest[:, 0]
        loop.advance(1)
        after = loop.situation().known.power_caps(0, 1440).lowest[:, 0]
    by_hour = np.array([30.0] * 17 + [0] * 2 + [30] * 5)
    assert (before == by_hour.repeat(60)).all()
    by_hour[3] = 5
    assert (after == by_hour.repeat(60)).all()


@pytest.mark.parametrize(
    "source", [{"reservoir": "Source"}, {"pumps": ["P1", "P2"]}, {"valves": "Intake"}]
)
def test_what_a_source_gave_is_what_was_used_or_stored(tmp_path, source):
    case = town(tmp_path, sources={"Well": source})
    with Loop(case) as loop:
        loop.advance(600)
        volume = loop.situation().usage.volume[0]
        stored = case.site.storage.volumes(loop.plant.levels) - case.site.tanks[0].volume(3)
    used = 60 * case.boundary.conditions(0, 600).demand.sum()
    assert volume == pytest.approx(used + stored[0], rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"meters": {"A": {"pumps": ["P1"]}, "B": {"pumps": ["P2", "P1"]}}},
            r"line \d+, meters.B.pumps: pump 'P1' is on the meter 'A' too",
        ),
        ({"meters": {"A": {"pumps": "P11"}}}, "has no pump 'P11'. Did you mean 'P1'"),
        (
            {"meters": {"A": {"pumps": "P1", "prices": FLAT | {"unit": "SEK/MWh"}}}},
            "meters.A.prices: these prices are in SEK, and `prices` in EUR",
        ),
        (
            {"meters": {"A": {"pumps": "P1", "prices": {"table": [{"to": "06:00", "price": 1}]}}}},
            "meters.A.prices.table: no line gives a price",
        ),
        ({"sources": {"A": {"pumps": "P3"}}}, "sources.A.pumps: .*town.inp has no pump 'P3'"),
        ({"sources": {"A": {"reservoir": "Tank"}}}, "has no reservoir 'Tank'"),
        ({"sources": {"A": {"cost": 1}}}, "sources.A: say what it is"),
        ({"sources": {"A": {"pumps": "P1"}, "B": {"pumps": "P1"}}}, "of the source 'A' too"),
        ({"sources": {"A": {"valves": "Intake", "max_ramp": 5}}}, "limits starts and stops"),
        (
            {"events": {"type": "load_shed", "at": "2022-11-07T03:00", "meter": "East"}},
            "there is no meter 'East'",
        ),
    ],
)
def test_a_contract_that_cannot_be_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        town(tmp_path, **keys)
