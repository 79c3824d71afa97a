import random
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from deap import tools
from numpy.random import default_rng

from pumptwin.optimizer.problem.ranking import Judge
from pumptwin.optimizer.search.randomness import seeded_random
from support import first_plan, town


def test_the_global_state_is_put_back_even_after_an_error():
    before = random.getstate()
    with pytest.raises(IndexError), seeded_random(default_rng(1)):
        random.random()
        tools.selRandom([], 1)
    assert random.getstate() == before


def test_searches_in_several_threads_do_not_disturb_each_other():
    def draws(seed):
        select = seeded_random(default_rng(seed))(tools.selRandom)
        return [select(range(100), 2000) for _ in range(20)]

    alone, interval = [draws(seed) for seed in range(3)], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as threads:
            assert list(threads.map(draws, range(3))) == alone
    finally:
        sys.setswitchinterval(interval)
    assert alone[0] != alone[1]
    assert alone[0][0] != alone[0][1]


@pytest.mark.parametrize(
    "options", [{}, {"method": "key-parameter"}, {"second_objective": "starts"}], ids=str
)
def test_a_neighbour_that_draws_between_deaps_calls_changes_nothing(tmp_path, monkeypatch, options):
    case = town(tmp_path, optimizer={"population": 12, "generations": 8} | options)
    quiet, judge = first_plan(case), Judge.__call__

    def noisy_judge(*args, **kwargs):
        random.seed()
        return judge(*args, **kwargs)

    monkeypatch.setattr(Judge, "__call__", noisy_judge)
    noisy = first_plan(case)
    assert (noisy.plan.to_json(), noisy.convergence) == (quiet.plan.to_json(), quiet.convergence)
