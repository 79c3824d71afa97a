import numpy as np
import pytest

from pumptwin.twin.series import Series
from support import TANK_AREA, TOWN, Simulated, town, write_series

TWO_PATTERNS = TOWN.replace("High 20 8 day", "High 20 8 flat") + "[PATTERNS]\n flat 1\n"
TWO_PATTERNS += "[TAGS]\n NODE High hill\n"


def test_a_series_value_holds_from_its_stamp_to_the_next():
    series = Series(np.array([0, 90, 180, 240]), np.array([1.0, 3.0, np.nan]), np.zeros(3, bool))
    means = series.means(np.arange(-60, 301, 60))
    np.testing.assert_array_equal(means, [np.nan, 1, 2, 3, np.nan, np.nan])


def test_a_zone_total_is_spread_as_the_inp_spreads_it(tmp_path):
    demand = write_series(tmp_path / "demand.csv", "Flow (L/s)", [28] * 24)
    loads = town(tmp_path, TWO_PATTERNS, demand=demand).boundary.conditions(0, 1440).loads * 1000
    assert loads[0] == pytest.approx([12, 16])  # the .inp has 6 and 8 at midnight
    assert loads[12 * 60] == pytest.approx([16.8, 11.2])


@pytest.mark.parametrize("group", [{"nodes": "Hi*"}, {"patterns": ["flat"]}, {"tags": "hill"}])
def test_columns_map_to_groups_of_nodes(tmp_path, group):
    file = write_series(tmp_path / "demand.csv", "Rest (L/s),Hill (m3/h)", ["5,36"] * 24)
    demand = [file | {"column": "Rest (L/s)"}, file | {"column": "Hill (m3/h)"} | group]
    boundary = town(tmp_path, TWO_PATTERNS, demand=demand).boundary
    nodes = [boundary.site.network.node_ids[load.demands[0].node] for load in boundary.loads]
    flows = dict(zip(nodes, boundary.conditions(0, 1).loads[0] * 1000, strict=True))
    assert flows == pytest.approx({"Low": 5, "High": 10})


def test_nodes_in_no_group_keep_their_pattern(tmp_path):
    demand = write_series(tmp_path / "demand.csv", "Flow (L/s)", [10] * 24) | {"nodes": ["High"]}
    assert Simulated(town(tmp_path, demand=demand))["Zone.Demand"][0] == pytest.approx(16, rel=1e-4)


def test_a_table_knows_weekdays_and_nights(tmp_path):
    table = [
        {"from": "22:00", "to": "06:00", "days": "fri", "price": 10},
        {"from": "07:00", "to": "19:30", "days": "mon-fri", "price": 300},
        {"days": ["weekend"], "months": [11, 12], "price": 50},
        {"price": 100},
    ]
    case = town(tmp_path, days=7, prices={"unit": "SEK/MWh", "table": table, "grid_fee": 0.5})
    prices = case.boundary.conditions(0, 7 * 1440).prices[:, 0].reshape(7, 1440) - 0.5
    assert prices[0, [419, 420, 1169, 1170]] == pytest.approx([0.1, 0.3, 0.3, 0.1])
    assert prices[4, [0, 1320]] == pytest.approx([0.1, 0.01])
    assert prices[5, [359, 360]] == pytest.approx([0.01, 0.05])
    assert case.currency == "SEK"


def test_the_inp_tariff_follows_its_own_clock(tmp_path):
    inp = TOWN + "[TIMES]\n Start ClockTime 6 am\n[ENERGY]\n Global Price 2\n Global Pattern day\n"
    inp += " Pump P2 Price 4\n"
    prices = town(tmp_path, inp, prices=None).boundary.conditions(0, 1440).prices
    assert prices[[0, 360, 720]].tolist() == [[3, 6], [1, 2], [2.8, 5.6]]


@pytest.mark.parametrize(("per", "share"), [("run", 1), ("month", 2 / 30), ("day", 2)])
def test_the_peak_charge(tmp_path, per, share):
    keys = {"days": 2, "pumps": {"P1": {"timetable": ["00:00-15:00"]}}}
    run = Simulated(town(tmp_path, prices={"peak_charge": {"price": 5, "per": per}}, **keys))
    peak = run["Energy.Power"].reshape(-1, 15).mean(axis=1).max()
    assert run.account["cost"] == pytest.approx(5 * peak * share, rel=0.002)


@pytest.mark.parametrize(("start", "hours"), [("2022-03-27", 23), ("2022-10-30", 25)])
def test_clock_changes(tmp_path, start, hours):
    inp = TOWN + "[CONTROLS]\n LINK P2 OPEN AT CLOCKTIME 12 PM\n"
    pumps = {"P1": {"tank": "Tank", "start": 0.3, "stop": -0.3}}
    tanks = {"Tank": {"setpoint": [2 + hour / 10 for hour in range(24)]}}
    run = Simulated(town(tmp_path, inp, start=start, pumps=pumps, tanks=tanks))
    noon = (hours - 12) * 60
    assert run.account["minutes"] == hours * 60
    assert run["Tanks.Tank.Setpoint"][noon] == pytest.approx(3.2)
    assert run["Energy.Price"][noon - 361 : noon - 359] == pytest.approx([0.1, 0.3])
    assert run["Zone.Demand"][noon - 1 : noon + 1] == pytest.approx([26, 20], rel=1e-4)
    assert np.flatnonzero(run["Pumps.P2.Running"])[0] == noon


def test_negative_prices_pay_the_utility(tmp_path):
    prices = write_series(tmp_path / "prices.csv", "Price (EUR/MWh)", [-50] * 24)
    account = Simulated(town(tmp_path, prices=prices)).account
    assert account["cost"] == pytest.approx(-0.05 * account["energy_kwh"])


def test_the_reserve_covers_the_coming_demand(tmp_path):
    tanks = {"Tank": {"setpoint": 3, "reserve_hours": 6}}
    levels = town(tmp_path, tanks=tanks).boundary.reserve_levels(0, 1440)[:, 0]
    hours = np.array([3, 8.1])  # the pattern's sums from 00:00 and from 06:00
    assert levels[[0, 360]] == pytest.approx(0.5 + hours * 72 / TANK_AREA, rel=1e-4)


def test_nobody_knows_tomorrows_prices_before_they_are_published(tmp_path):
    prices = write_series(tmp_path / "prices.csv", "Price (EUR/MWh)", range(72))
    demand = write_series(tmp_path / "demand.csv", "Flow (L/s)", [20] * 72)
    boundary = town(tmp_path, days=3, prices=prices, demand=demand).boundary
    for now, priced in ((779, 1440), (780, 2880)):
        known = boundary.known_at(now).conditions(0, 3 * 1440)
        assert np.isfinite(known.prices[:, 0]).sum() == priced
        assert np.isfinite(known.demand).sum() == now - now % 60  # whole hours only
