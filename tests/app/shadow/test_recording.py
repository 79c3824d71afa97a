"""From a site's nodes to the record: the map, the minutes, and a site with or without history."""

import asyncio
from math import nan

import numpy as np
import pytest

from pumptwin.app.shadow.beginning import first_day
from pumptwin.app.shadow.minutes import minute_rows
from pumptwin.app.shadow.recorder import Recorder
from pumptwin.app.shadow.site_time import site_time
from pumptwin.app.shadow.store import ShadowStore
from pumptwin.app.shadow.tag_map import Column, Source, TagMap
from pumptwin.opcua.client.reader import NodeFacts, Sample
from pumptwin.twin.errors import InputError
from support import town

LEVEL, FLOW = Column("levels", "Tank"), Column("flows", "P1")
SOURCES = {LEVEL: Source("level", 1.0, 0.0), FLOW: Source("flow", 0.001, 0.0)}


class FakeSite:
    """Its values come when they change."""

    def __init__(self, now=0, has_history=True, units=None, **values):
        self.now, self.has_history, self.units = now, has_history, units or {}
        self.values = {name: [Sample(*each) for each in own] for name, own in values.items()}

    async def facts(self, name):
        return NodeFacts(None if name in self.units else "it is missing", self.units.get(name))

    async def present(self, names):
        return [[s for s in self.values[name] if s.time <= self.now][-1] for name in names]

    async def history(self, name, start, end):
        kept = [s for s in self.values[name] if s.time < end and self.has_history]
        return [s for s in kept if s.time <= start][-1:] + [s for s in kept if s.time > start]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town")).site


def matched(site, folder, text, units):
    (folder / "tags.yaml").write_text(text)
    return asyncio.run(TagMap(site, folder / "tags.yaml").match(FakeSite(units=units)))


def test_a_map_turns_each_node_into_si(site, tmp_path):
    text = """
    units: {flows: m3/h}
    levels: {Tank: {node: "ns=2;i=1", scale: 0.01, offset: -1}}
    flows: {P1+P2: "ns=2;i=2"}
    running: {P1: {node: "ns=2;i=3", codes: 2}, P2: {node: "ns=2;i=3", bit: 2}}
    """
    sources = matched(site, tmp_path, text, {"ns=2;i=1": "ft", "ns=2;i=2": "gpm", "ns=2;i=3": None})
    assert sources[LEVEL][1:3] == pytest.approx((0.003048, -0.3048))
    assert sources[Column("flows", "P1+P2")].factor == pytest.approx(1 / 3600)
    states = [sources[Column("running", pump)] for pump in ("P1", "P2")]
    assert [[state.convert(word) for word in (2, 6)] for state in states] == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("just words", "no map of tags"),
        ("level: {}", "line 1, level: .*levels"),
        ("levels: {Tank: LT-101}", "'LT-101' is no NodeId"),
        ("running: {P1: i=1}\nlevels: {Tnak: i=1}", "line 2, levels.Tnak: .*Did you mean"),
        ("levels: {Tank: ns=70000;i=1}", "is no NodeId"),
        ("levels:\n  Tank:", "line 2, levels.Tank: the key 'node' is missing"),
        ("levels: {Tank: {node: i=1, scale: 0,06}}", "levels.Tank: a comma stands before 06"),
        ("levels: {Tank: {node: i=1, scale: 0}}", "a scale of 0"),
        ("running: {P1: i=1, P2: i=1}", "running.P2: i=1 is P1's too"),
        ("running: {P1: i=1}", "the level of tank Tank is not in the map"),
        ("levels: {Tank: i=1}", "the state of any pump is not in the map"),
        ("running: {P1: i=1}\nlevels: {Tank: i=1}", "the site states no unit"),
        ("running: {P1: i=1}\nlevels: {Tank: {node: i=2, unit: m}}", "i=2: it is missing"),
        ("levels: {Tank: i=1}\nflows: {P1: {node: i=1, unit: m3}}", "'m3' is no unit of flow"),
    ],
)
def test_a_fault_in_a_map_is_named(site, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        matched(site, tmp_path, text, {"i=1": None})


def test_a_site_without_pumptwins_names_asks_for_a_map(site):
    with pytest.raises(InputError, match="--tags"):
        asyncio.run(TagMap(site, None).match(FakeSite()))


def test_levels_lie_on_a_line_and_flows_keep_their_volume():
    level = [Sample(-60, 1.0), Sample(180, 2.0), Sample(230, nan), Sample(300, 3.0)]
    flow = [Sample(30, 10.0), Sample(75, 99.0), Sample(75.2, 30.0)]
    rows = minute_rows([level, flow, []], [True, False, False], 0, 360)
    np.testing.assert_allclose(rows[:, 0], [1.25, 1.5, 1.75, 2, nan, 3])
    np.testing.assert_allclose(rows[:, 1], [nan, 25, 30, 30, 30, 30])
    assert np.isnan(rows[:, 2]).all()


def test_hours_in_which_nothing_at_all_was_logged_are_a_gap():
    rows = minute_rows(
        [[Sample(0, 1.0), Sample(7200, 2.0)], [Sample(0, 5.0)]], [True, False], 0, 7260
    )
    assert np.flatnonzero(np.isfinite(rows).all(axis=1)).tolist() == [0, 120]


def test_one_wrong_clock_does_not_move_the_sites_time():
    assert site_time([5, 9, 4e9, nan], [True] * 4, here=1e9).now == 9


@pytest.mark.parametrize("has_history", [True, False])
def test_an_outage_is_filled_from_history_or_else_stays_a_gap(has_history):
    levels = [(60 * minute, minute) for minute in range(41)]
    fake = FakeSite(0, has_history, level=levels, flow=[(0, 5), (900, 7)])
    meta = {"start": "1970-01-15T00:00+00:00", "timezone": "UTC", "columns": [*SOURCES]}

    async def connected(store, minutes):
        recorder = Recorder(store, fake, SOURCES, print)
        for minute in minutes:
            fake.now = 60 * minute
            await recorder.look()
            await recorder.record(np.inf)

    with ShadowStore.make(":memory:", meta) as store:
        asyncio.run(connected(store, range(11)))
        asyncio.run(connected(store, range(30, 41)))
        level, flow = store.rows(0, 2400).T
    missed = np.isin(range(40), range(10, 30)) & (not has_history)
    np.testing.assert_array_equal(level, np.where(missed, nan, range(40)))
    assert flow[[9, 15, 39]].tolist() == [0.005, 0.007, 0.007]
    assert flow[12] == 0.005 if has_history else np.isnan(flow[12])


@pytest.mark.parametrize(
    ("history_from", "now", "first"),
    [(0, 3.5, "11-07"), (2.2, 3.5, "11-09"), (0, 60.5, "01-06"), (-9, -2.5, "11-04")],
)
def test_a_run_catches_up_on_a_recent_start_as_far_as_history_goes(site, history_from, now, first):
    times = site.clock.epoch + 86_400 * np.arange(history_from, now + 0.01, 0.1)
    values = [(time, 3.0) for time in times]
    fake = FakeSite(times[-1], level=values, flow=values)
    assert asyncio.run(first_day(fake, site, SOURCES, 7))[5:16] == f"{first}T00:00"


def test_a_level_that_the_tank_cannot_hold_is_refused(site):
    fake = FakeSite(level=[(0, 53.0)], flow=[(0, 1.0)])
    with pytest.raises(InputError, match=r"53\.00 m above its floor"):
        asyncio.run(first_day(fake, site, SOURCES, 7))
