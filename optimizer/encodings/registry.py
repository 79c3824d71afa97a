"""The encodings that `--method` can name. A new one is a line here."""

from collections.abc import Callable
from functools import partial

from ...twin.scenario.optimizer import SCHEDULE, VARIABLE_SPEED
from ..problem.ranking import Judge
from .curve import FreeCurve
from .encoding import Encoding
from .fourier import FourierCurve
from .schedule import ScheduleEncoding
from .speeds import SpeedTimetable
from .triggers import SCHEMES, TriggerLevels

ENCODINGS: dict[str, Callable[[Judge], Encoding]] = {
    "curve": FreeCurve,
    "fourier": FourierCurve,
    SCHEDULE: ScheduleEncoding,
    VARIABLE_SPEED: SpeedTimetable,
    **{name: partial(TriggerLevels, scheme) for name, scheme in SCHEMES.items()},
}
