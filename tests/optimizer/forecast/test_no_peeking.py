"""Nothing that is not yet known may change what a planner is told, or what it plans."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from pumptwin.app.runs.batch import forecast_for
from pumptwin.optimizer.forecast.forecaster import Forecaster
from pumptwin.twin.sim.loop import Loop
from support import first_plan, town, write_series

FIRST = datetime.fromisoformat("2022-10-30T00:00+01:00")
HOURS, PAST = 11 * 24, 8 * 24  # the town's Monday begins after the past


def logged(folder, name, heading, values, late=0, **keys):
    """Write hourly rows from `late` minutes past the hour. NaN is an empty cell."""
    start = (FIRST + timedelta(minutes=late)).isoformat()
    cells = ["" if np.isnan(value) else f"{value:.4f}" for value in values]
    return write_series(folder / f"{name}.csv", heading, cells, start) | keys


class World:
    """Two worlds of one seed agree on all that is known at `now`, and on nothing else."""

    def __init__(self, folder, seed, future):
        self.folder, self.past = folder, np.random.default_rng(seed)
        self.future = np.random.default_rng([seed, future])
        self.gap = seed % 3  # values missing just before now
        self.size = 1 + 4 * future
        self.now = 60 * PAST + int(self.past.integers(1440))
        """Minutes from the first row."""

    def values(self, low, high, known_after, late=0):
        """Hourly values, each known so many minutes after its stamp, with a gap up to now."""
        known = late + 60 * np.arange(HOURS) + known_after <= self.now
        later = self.future.uniform(low, low + self.size * (high - low), HOURS)
        values = np.where(known, self.past.uniform(low, high, HOURS), later)
        values[known.sum() - self.gap : known.sum()] = np.nan
        return values

    def means(self):
        return {"demand": logged(self.folder, "demand", "Flow (L/s)", self.values(10, 30, 60))}

    def stamped_at_the_end(self):
        flows = self.values(10, 30, 0)
        return {"demand": logged(self.folder, "demand", "Flow (L/s)", flows, stamp="end")}

    def faults(self):
        flows = self.values(0, 250, 60) * 0.7
        flows[[PAST - 30, PAST - 5]] = 999, -12  # faults, unless the flows to come are large
        return {"demand": logged(self.folder, "demand", "Flow (L/s)", flows)}

    def totalizer(self):
        counts = 20_000 + np.nancumsum(self.values(40, 100, 0))
        if self.size > 1:  # the next count makes the last one look like a glitch
            counts[self.now // 60 + 1] = counts[self.now // 60 - 1]
        return {"demand": logged(self.folder, "demand", "Volume (m3)", counts, totalizer=True)}

    def suction(self):
        heads = logged(self.folder, "heads", "Head (m)", self.values(9, 10, 60))
        return {"suction": {"Source": heads}}

    def balance(self):
        flows, levels = self.values(20, 30, 60, late=20), self.values(3, 3.05, 0, late=45)
        records = {
            "interpolate_gaps": "3h",
            "flows": {"P1+P2": logged(self.folder, "flows", "Flow (L/s)", flows, late=20)},
            "levels": {"Tank": logged(self.folder, "levels", "Level (m)", levels, late=45)},
        }
        return {"demand": "records", "records": records}

    def prices(self):
        unpublished = 24 * (self.now // 1440 + 1 + (self.now % 1440 >= 13 * 60))
        prices = self.past.uniform(50, 300, HOURS)
        prices[unpublished:] = self.future.uniform(50, 300, HOURS - unpublished)
        prices[unpublished - 1] = np.nan
        return {"prices": logged(self.folder, "prices", "Price (EUR/MWh)", prices)}

    def case(self, kind, start=None):
        start = start or f"{FIRST + timedelta(minutes=self.now):%Y-%m-%dT%H:%M}"
        return town(self.folder, start=start, timezone="Etc/GMT-1", **getattr(self, kind)())


def told(case, minute=0):
    """Every number of every day that the planner is asked to provide for."""
    outlook = Forecaster(case).outlook(case.boundary.known_at(minute), minute, minute + 2880)
    days = [outlook.expected, *outlook.demand_variants, *outlook.price_variants]
    return np.array([np.hstack(day.conditions(minute, minute + 2880)) for day in days])


KINDS = ["means", "stamped_at_the_end", "faults", "totalizer", "suction", "balance", "prices"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_forecast_does_not_depend_on_the_future(tmp_path, kind):
    for seed in range(3):
        one, other = (World(tmp_path / f"{seed}-{n}", seed, n).case(kind) for n in (0, 1))
        truths = [np.hstack(case.boundary.conditions(0, 2160)) for case in (one, other)]
        assert not np.allclose(*truths)
        assert np.isfinite(told(one)).all()
        np.testing.assert_array_equal(told(one), told(other))


@pytest.mark.parametrize("kind", ["means", "balance"])
def test_the_plan_does_not_depend_on_the_future(tmp_path, kind):
    one, other = (first_plan(World(tmp_path / str(n), 1, n).case(kind)) for n in (0, 1))
    assert one.cost > 0
    assert (one.cost, one.plan.to_json()) == (other.cost, other.plan.to_json())


def test_nor_does_what_own_code_and_the_preview_get_in_the_middle_of_a_run(tmp_path):
    expected = []
    for future in (0, 1):
        world = World(tmp_path / str(future), 2, future)
        case, minute = world.case("means", "2022-11-07T00:00"), world.now - 60 * PAST
        assert minute % 60
        with Loop(case) as loop:
            loop.advance(minute)
            expected.append(forecast_for(case)(loop.situation()).conditions(minute, minute + 1440))
    np.testing.assert_array_equal(expected[0].loads, expected[1].loads)


@pytest.mark.parametrize(
    ("keys", "first_known"), [({}, 60), ({"stamp": "end"}, 0), ({"on_change": True}, 1)]
)
def test_a_value_is_seen_as_soon_as_it_is_known(tmp_path, keys, first_known):
    flows = np.where(np.arange(HOURS) == PAST, 77.0, 20.0)  # stamped as the run begins
    case = town(tmp_path, demand=logged(tmp_path, "demand", "Flow (L/s)", flows, **keys))
    seen = [
        np.nanmax(case.boundary.known_at(minute).demand[0].values)
        for minute in (first_known - 1, first_known)
    ]
    assert seen == pytest.approx([0.020, 0.077])


def test_a_balance_is_seen_as_soon_as_its_hour_is_over(tmp_path):
    records = {
        "flows": {"P1+P2": logged(tmp_path, "flows", "Flow (L/s)", np.full(HOURS, 20.0))},
        "levels": {"Tank": logged(tmp_path, "levels", "Level (m)", np.full(HOURS, 3.0))},
    }
    boundary = town(tmp_path, demand="records", records=records).boundary
    assert np.isnan(boundary.known_at(59).conditions(0, 59).demand).all()
    assert boundary.known_at(60).conditions(0, 60).demand == pytest.approx(0.020)
