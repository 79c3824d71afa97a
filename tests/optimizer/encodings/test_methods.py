import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import default_rng

from pumptwin.controller.plan import RUN
from pumptwin.optimizer.encodings.fourier import FourierCurve
from pumptwin.optimizer.encodings.key_shape import KeyShape
from pumptwin.optimizer.encodings.schedule import ScheduleEncoding
from pumptwin.optimizer.encodings.timetables import TIMETABLES
from pumptwin.optimizer.encodings.triggers import SCHEMES, Periods, TriggerLevels
from pumptwin.optimizer.planners.daily import Optimizer
from pumptwin.optimizer.problem.candidates import Plans
from pumptwin.optimizer.search.individuals import Genotype
from pumptwin.optimizer.search.key_parameter import KeyParameterSearch
from pumptwin.twin.sim.loop import Loop
from support import TANK_AREA, Simulated, town, write_series

#         L0   HP   TP WP TD  HD   WD CRV1 CRV2 CRV3
SHAPE = np.array([3.0, 5.0, 6, 2, 18, 2.0, 4, 1.0, 0.0, 0.0])


def judge_for(case):
    optimizer = Optimizer(case)
    with Loop(case) as loop:
        return optimizer.judge(optimizer.horizon(loop.situation()))


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    return judge_for(town(tmp_path_factory.mktemp("town")))


def test_ten_genes_make_the_curve_of_a_hand_calculation():
    table = KeyShape(1, 6).table(SHAPE, 24)
    assert table[[0, 5, 6, 7, 16, 20, 22]].tolist() == [3, 5, 5, 5, 2, 2, 2.5]
    assert table[[2, 10]] == pytest.approx([3 + 2 * 0.4**2, 4])


@pytest.mark.parametrize("peaks", [1, 2])
def test_the_warm_start_reproduces_a_curve(peaks):
    table = KeyShape(1, 6).table(SHAPE, 24 // peaks)
    shape, table = KeyShape(1, 6, peaks), np.tile(table, peaks)
    assert shape.table(shape.fit(table), 24) == pytest.approx(
        table, abs=0.02 if peaks == 1 else 0.5
    )


@given(st.floats(0, 24), st.floats(0, 24))
def test_peak_and_dip_are_kept_an_hour_apart(peak_at, dip_at):
    values = SHAPE.copy()
    values[[2, 4]] = peak_at, dip_at
    KeyShape(1, 6).repair(values)
    assert 0 <= values[2] <= values[4] - 1 + 1e-9 <= 23 + 1e-9
    assert dip_at - peak_at < 1.001 or values[[2, 4]].tolist() == [peak_at, dip_at]


def test_mutation_follows_appendix_c(judge):
    search, origin = KeyParameterSearch(judge, default_rng(1)), np.append(SHAPE, 1)
    steps = np.array([search.mutate(Genotype(origin))[0] for _ in range(3000)]) - origin
    chances = [0, 0.6, 0.6, 0.7, 0.5, 0.4, 0.8, 0.6, 0.5, 0.6, 0.5]
    assert (steps != 0).mean(axis=0) == pytest.approx(chances, abs=0.03)
    assert np.abs(steps).max(axis=0) == pytest.approx([0, 0.2, 0.6, *[0.1] * 8], abs=0.005)


def test_crossover_mostly_swaps_whole_blocks(judge):
    search, first = KeyParameterSearch(judge, default_rng(1)), np.append(SHAPE, 1)
    children = [search.mate(Genotype(first), Genotype(first + 0.1))[0] for _ in range(2000)]
    swapped = [tuple(np.flatnonzero(np.array(child) != first)) for child in children]
    shares = [swapped.count(block) / 2000 for block in ((2, 3, 4, 6), (0, 1, 5), (7, 8, 9))]
    assert shares == pytest.approx(np.array([0.6, 0.3, 0.2]) / 1.1 * 0.9, abs=0.035)


@pytest.mark.parametrize("setpoint", [2.2, 4.5])
def test_only_a_lower_final_volume_is_punished(tmp_path, setpoint):
    thesis = {"switch_threshold": 1}
    tanks = {"Tank": {"setpoint": setpoint}}
    case = town(tmp_path, tanks=tanks, optimizer={"thesis": thesis, "evaluator": "epanet"})
    run = Simulated(case)
    switches = sum(
        np.abs(np.diff(run[f"Pumps.{p}.Running"], prepend=0)).sum() for p in ("P1", "P2")
    )
    penalty = 0.01 * max(3 - run.end_levels[0], 0) * TANK_AREA + switches - 1
    [[_, fitness]] = KeyParameterSearch(judge_for(case), default_rng(1)).fitness(
        Plans.of([case.site.plc.baseline])
    )
    assert fitness == pytest.approx(run.account["cost"] + penalty, rel=0.005)


def test_fourier_genes_are_mean_amplitude_and_phase(judge):
    genes = np.array([[0.5, 0, 0.25, 0, 0, 0.125, 0, *[0.2] * 4]])
    hours = np.arange(24)
    expected = 3.5 + np.cos(2 * np.pi * 2 * hours / 24 - np.pi / 2)
    assert FourierCurve(judge).decode(genes).setpoints[0, 0] == pytest.approx(expected, abs=0.006)


def test_periods_come_from_the_tariff_or_from_the_prices(tmp_path, judge):
    assert np.flatnonzero(Periods.of(judge.horizon).peak).tolist() == list(range(6 * 4, 22 * 4))
    values = [20] * 7 + [90, 99, 80] + [30, 25, 95, 20, 20, 20, 30] + [85, 120, 110, 70] + [30] * 3
    prices = write_series(tmp_path / "prices.csv", "Price (EUR/MWh)", values)
    peak = Periods.of(judge_for(town(tmp_path, prices=prices)).horizon).peak
    assert np.flatnonzero(peak[1::4]).tolist() == [7, 8, 9, 17, 18, 19, 20]


@pytest.mark.parametrize(
    ("name", "genes", "on", "off"),
    [  # at 22:00, the first quarter hour off-peak; 05:45, the last; and 21:45, the last at peak
        ("ftl", [0.25, 0.5], [0.25] * 3, [0.5] * 3),
        ("rftl", [0.75, 0.25], [0.75, 0.75, 0], [1, 1, 0.25]),
        ("vtl-linear", [0.8, 0.25], [0.8 / 32, 0.8, 0], [1, 1, 0.25]),
        ("vtl", [0.8, 0.25, 1, 0], [0, 0.8, 0], [1, 1, 0.25]),
        ("rflat", [0.8, 0.25, 0.3, 0], [0, 0.8, 0], [1, 1, 1]),
    ],
)
def test_trigger_levels_of_each_scheme(judge, name, genes, on, off):
    plan = TriggerLevels(SCHEMES[name], judge).decode(np.array([genes * 2])).plan(0)
    bands = np.array([plan.bands_at(minute) for minute in (1320, 345, 1305)])[:, :, 1].T
    lowest, highest = 1.5 + 0.04 * 4, 5.5 - 0.04 * 4
    expected = lowest + np.array([on, off]) * (highest - lowest)
    assert plan.setpoints[0, 0] - bands == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("name", TIMETABLES)
def test_each_encoding_can_write_a_timetable_and_stays_whole_under_mutation(name):
    hourly = np.zeros((50, 2, 24), bool)
    hourly[:, 0, 1:7] = hourly[:, 0, 22:] = hourly[:, 1, 9:11] = True
    timetable, rng = TIMETABLES[name](pumps=2, starts=3), np.random.default_rng(1)
    genes = timetable.write(hourly.repeat(60, axis=2))
    assert (timetable.states(genes) == np.repeat(hourly, 60, axis=2)).all()
    for _ in range(30):
        genes = timetable.mutate(genes, rng).clip(0, 1)
    states = timetable.states(genes).astype(int)
    starts = (np.diff(states, prepend=0) > 0).sum(axis=2)
    assert starts.max() <= {"absolute": 3, "relative": 3, "restricted": 6}.get(name, 12)
    assert (states != np.repeat(states[..., ::60], 60, axis=2)).any() == timetable.continuous


def test_identical_pumps_share_the_starts(judge):
    hourly = np.zeros((1, 2, 24), bool)
    hourly[0, 0, ::4] = True
    schedule = ScheduleEncoding(judge, "binary")
    running = schedule.decode(hourly.reshape(1, -1).astype(float)).start[0] == RUN
    assert running.sum(axis=0)[::60].tolist() == hourly[0, 0].tolist()
    assert running.sum(axis=1).tolist() == [180, 180]
