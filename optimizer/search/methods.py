"""The searches that `--method` can name. A new encoding is a small file and a line here."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...twin.scenario.optimizer import SCHEDULE, VARIABLE_SPEED
from ..encodings.curve import FreeCurve
from ..encodings.fourier import FourierCurve
from ..encodings.schedule import Schedule
from ..encodings.speeds import SpeedTimetable, cascade
from ..encodings.triggers import SCHEMES, TriggerLevels
from ..problem.ranking import Judge
from .evolution import Encoding, Found, evolve
from .front import evolve_front
from .key_parameter import KeyParameterSearch

KEY_PARAMETER = "key-parameter"

ENCODINGS: dict[str, Callable[[Judge], Encoding]] = {
    "curve": FreeCurve,
    "fourier": FourierCurve,
    SCHEDULE: Schedule,
    VARIABLE_SPEED: SpeedTimetable,
    **{name: partial(TriggerLevels, scheme) for name, scheme in SCHEMES.items()},
}
METHODS = [*ENCODINGS, KEY_PARAMETER]


def search(judge: Judge, rng: np.random.Generator, earlier: Found | None = None) -> Found:
    """Run the scenario's method. It may go on from what it found with a rougher evaluator."""
    options = judge.horizon.site.settings.optimizer
    if options.method == KEY_PARAMETER:  # the thesis has an algorithm of its own
        return KeyParameterSearch(judge, rng).run()
    if options.method == VARIABLE_SPEED and not options.second_objective:
        return cascade(judge, rng, earlier)
    algorithm = evolve_front if options.second_objective else evolve
    return algorithm(ENCODINGS[options.method](judge), judge, rng, earlier)
