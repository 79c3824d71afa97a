"""Scripted trainees for the built-in exercises. The tests and a benchmark share them."""

from pumptwin.twin.inputs.case import Case
from pumptwin.twin.live.assessment.model_answer import ModelOperator
from pumptwin.twin.live.assessment.objectives import Examiner
from pumptwin.twin.live.assessment.other_days import other_day
from pumptwin.twin.live.assessment.outcome import Outcome
from pumptwin.twin.results.accounts import arm_account, water_prices
from pumptwin.twin.scenario import built_ins, load_scenario
from pumptwin.twin.scenario.exercise import Step

EXERCISES = [name for name in built_ins() if name.startswith("exercise-")]


def play_exercise(name, seed):
    """Return the case, and the results of doing nothing, of acting blindly, and of the good way.

    The blind trainee is the hardest to catch: one who has heard what the exercise is about, makes
    the model answer's first change to the plant at 00:10, and then responds as well as the model.
    """
    case = Case(load_scenario(name, [f"seed={seed}"]))
    site, steps = case.site, case.site.exercise.model_answer
    with other_day(case, case.clock.minutes) as alone:
        prices = water_prices(alone.store, arm_account(alone.store, alone.arm))
        nothing = Outcome.of(site, alone.store, alone.arm, prices)
    examiner = Examiner(site, alone.script, nothing)

    first = next(step for step in steps if step.do in ("setpoint", "start_pump"))
    early = Step(do=first.do, at=10, places=first.places, level=first.level)
    results = {"nothing": examiner.judge(nothing)}
    for trainee, own in {"blind": [early, *steps], "good": steps}.items():
        operator = ModelOperator(site, own, examiner.incident)
        with other_day(case, case.clock.minutes, operator=operator) as day:
            assert day.refused == []
            results[trainee] = examiner.judge(Outcome.of(site, day.store, day.arm, prices))
    return case, results
