import numpy as np
import pytest

from pumptwin import InputError
from pumptwin.optimizer.forecast.forecaster import Forecaster
from support import town, write_series

HISTORY = "2022-10-10T00:00+01:00"  # four weeks before the town's Monday
DAY = 15 + 10 * np.sin(np.arange(24) / 4) ** 2
WEEK = np.concatenate([DAY] * 5 + [DAY / 2] * 2)


def outlook(folder, flows, minute=0, start=HISTORY, **keys):
    demand = write_series(folder / "demand.csv", "Flow (L/s)", flows, start)
    case = town(folder, demand=demand, timezone="Etc/GMT-1", **keys)
    return Forecaster(case).outlook(case.boundary.known_at(minute), minute, 7 * 1440)


def hourly(boundary, day=0):
    return boundary.conditions(day * 1440, (day + 1) * 1440).demand[::60] * 1000


def test_weekdays_and_weekends_are_told_apart(tmp_path):
    expected = outlook(tmp_path, np.tile(WEEK, 5)).expected
    assert hourly(expected) == pytest.approx(DAY, rel=0.05)
    assert hourly(expected, 5) == pytest.approx(DAY / 2, rel=0.05)


@pytest.mark.parametrize("forecast", [{"holidays": "2022-11-07"}, {"country": "CO"}])
def test_a_holiday_is_a_sunday(tmp_path, forecast):
    # Colombia kept All Saints' Day on that Monday.
    expected = outlook(tmp_path, np.tile(WEEK, 5), forecast=forecast).expected
    assert hourly(expected) == pytest.approx(DAY / 2, rel=0.08)


def test_an_unknown_country_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"forecast\.country"):
        outlook(tmp_path, np.tile(WEEK, 5), forecast={"country": "Atlantis"})


def test_a_recent_rise_is_expected_to_last_in_part(tmp_path):
    flows = np.concatenate([np.tile(DAY, 27), 1.2 * DAY, DAY])
    assert (hourly(outlook(tmp_path, flows).expected) / DAY > 1.1).all()


def test_without_history_the_model_stands_in_and_that_is_said(tmp_path):
    result = outlook(tmp_path, [99] * 24, start="2022-11-07T00:00+01:00")
    assert hourly(result.expected)[0] == pytest.approx(10, rel=1e-4)
    assert "own pattern" in result.notes[0]


def test_the_ensemble_is_as_wide_as_past_errors(tmp_path):
    widths = []
    for noise in (0.01, 0.1):
        days = np.random.default_rng(0).normal(1, noise, (29, 1))
        result = outlook(tmp_path, (days * DAY).ravel())
        totals = [hourly(b).sum() / hourly(result.expected).sum() for b in result.demand_variants]
        widths.append(max(totals) - 1)
        assert np.mean(totals) == pytest.approx(1)
    assert 0.01 < widths[0] < 0.05 < 0.1 < widths[1] < 0.5


def test_a_users_own_forecast_is_used(tmp_path):
    own = write_series(tmp_path / "own.csv", "Forecast (L/s)", [33] * 24)
    expected = outlook(tmp_path, np.tile(WEEK, 5), forecast={"demand": own}).expected
    assert hourly(expected) == pytest.approx(33)


def test_a_perfect_forecast_is_the_truth(tmp_path):
    flows = np.concatenate([np.tile(DAY, 28), np.arange(24)])
    assert hourly(outlook(tmp_path, flows, forecast="perfect").expected) == pytest.approx(range(24))


def test_unpublished_prices_set_out_from_the_last_known(tmp_path):
    values = np.concatenate([np.full(28 * 24, 100), np.linspace(100, 20, 24), np.full(24, 999)])
    prices = write_series(tmp_path / "prices.csv", "Price (EUR/MWh)", values, HISTORY)
    for minute, expected in ((0, 0.02), (13 * 60, 0.999)):
        result = outlook(tmp_path, np.tile(WEEK, 5), minute, prices=prices).expected
        assert result.conditions(1440, 1441).prices[0, 0] == pytest.approx(expected, abs=0.015)
