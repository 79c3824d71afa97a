from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pumptwin.controller.plan import REST, RUN, Plan, resample, setpoint_at
from pumptwin.controller.scan import NO_TANK, Memory, Wiring, scan

LOW, HIGH, SETPOINT = 1.0, 5.0, 3.0


def drive(levels, bands, min_run=0, min_rest=0, stagger=0, rotate=False, tank=0, tripped_from=None):
    """Scan once for each level. Return the states, [minute, pump]."""
    count = len(bands)
    wiring = Wiring(
        np.full(count, tank),
        np.full(count, min_run),
        np.full(count, min_rest),
        np.zeros(count, int) if rotate else np.arange(count),
        np.array([LOW]),
        np.array([HIGH]),
        stagger,
    )
    memory, states = Memory.at_power_up(np.zeros(count, bool)), []
    start, stop = np.array(bands, float).T
    for minute, level in enumerate(levels):
        memory.tripped[0] = tripped_from is not None and minute >= tripped_from
        scan(minute, np.array([level]), np.array([SETPOINT]), start, stop, wiring, memory)
        states.append(memory.running.copy())
        assert sorted(memory.duty) == list(range(count))
    return np.array(states)


def switch_times(states):
    return np.flatnonzero(np.diff(states.astype(int), prepend=0))


traces = st.lists(st.floats(0.5, 5.5).map(lambda level: round(level, 2)), min_size=1, max_size=80)
band = st.tuples(st.floats(-3, 3), st.floats(-3, 3)).map(lambda pair: sorted(pair, reverse=True))
band_sets = st.lists(band, min_size=1, max_size=4)
timers = st.integers(0, 8)


@given(traces, band_sets)
def test_without_timers_the_scan_is_the_deadband_rule(levels, bands):
    for (start, stop), states in zip(bands, drive(levels, bands).T, strict=True):
        on = False
        for level, state in zip(levels, states, strict=True):
            error = SETPOINT - level
            on = level < HIGH and (level <= LOW or error > start or (on and error >= stop))
            assert state == on


@given(traces, band_sets, timers, timers, timers, st.booleans())
def test_timers_and_the_upper_limit_always_hold(levels, bands, run, rest, stagger, rotate):
    states = drive(levels, bands, run, rest, stagger, rotate)
    assert not states[np.array(levels) >= HIGH].any()
    for pump in states.T:
        for earlier, later in pairwise(switch_times(pump)):
            if pump[later]:
                assert later - earlier >= rest
            else:
                assert later - earlier >= run or levels[later] >= HIGH


@given(traces, band_sets, st.integers(1, 6), st.booleans())
def test_starts_are_staggered(levels, bands, stagger, rotate):
    states = drive(levels, bands, stagger=stagger, rotate=rotate)
    starts = [(t, n) for n, pump in enumerate(states.T) for t in switch_times(pump) if pump[t]]
    for (earlier, pump), (later, _) in pairwise(sorted(starts)):
        assert later - earlier >= stagger or not states[earlier : later + 1, pump].all()


@given(traces, band_sets, timers, st.integers(0, 80), st.booleans())
def test_a_tripped_pump_never_runs(levels, bands, min_run, tripped_from, rotate):
    states = drive(levels, bands, min_run, rotate=rotate, tripped_from=tripped_from)
    assert not states[tripped_from:, 0].any()


def test_an_error_equal_to_a_band_changes_nothing():
    assert drive([2.5, 2.25, 3.5, 3.75], [(0.5, -0.5)]).ravel().tolist() == [0, 1, 1, 0]


def test_a_held_change_happens_when_its_timer_ends():
    states = drive([2, 4, 4, 4, 2, 2, 2], [(0.5, -0.5)], min_run=3, min_rest=2)
    assert states.ravel().tolist() == [1, 1, 1, 0, 0, 1, 1]


def test_limits_override_a_timetable():
    assert drive([3, 1, 3, 5], [(REST, REST), (RUN, RUN)]).tolist() == [
        [0, 1],
        [1, 1],
        [0, 1],
        [0, 0],
    ]


def test_a_pump_without_a_tank_follows_its_timetable_alone():
    assert drive([0, 9], [(REST, REST), (RUN, RUN)], tank=NO_TANK).tolist() == [[0, 1], [0, 1]]


def test_rotation_passes_the_lead_round():
    states = drive([2.4, 3.6] * 4, [(0.5, -0.5), (1.0, 0.0), (1.5, 0.5)], rotate=True)
    assert states.sum(axis=1).tolist() == [1, 0] * 4
    assert states[::2].argmax(axis=1).tolist() == [0, 1, 2, 0]


@pytest.mark.parametrize(("minute", "expected"), [(0, 0), (90, 1.5), (1380, 23), (1410, 11.5)])
def test_the_last_setpoint_leads_to_the_first(minute, expected):
    assert setpoint_at(np.arange(24.0), minute) == pytest.approx(expected)
    assert setpoint_at(resample(np.arange(24.0), 96), minute) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("setpoint", "start", "stop"), [(3, 0.1, 0.2), (np.nan, 1, 0), (3, np.nan, 0)]
)
def test_a_senseless_plan_cannot_exist(setpoint, start, stop):
    with pytest.raises(ValueError, match="every"):
        Plan(np.full((1, 24), setpoint), np.array([[start]]), np.array([[stop]]))


def test_a_plan_survives_json():
    plan = Plan(np.ones((1, 24)), np.array([[RUN, REST], [1, 1]]), np.array([[RUN, REST], [0, 0]]))
    assert Plan.from_json(plan.to_json()).stop.tolist() == [[RUN, REST], [0, 0]]
