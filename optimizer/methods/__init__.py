"""The searches that `--method` can name. A new one is a small file and a line here."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..evolution import Encoding, Found, evolve
from ..judge import Judge
from .curve import FreeCurve
from .fourier import FourierCurve
from .key_parameter import KeyParameterSearch
from .schedule import Schedule
from .triggers import SCHEMES, TriggerLevels

Search = Callable[[Judge, np.random.Generator, Found | None], Found]
"""May go on from what it found with a rougher evaluator."""


class Method(NamedTuple):
    search: Search
    needs_bands: bool = True
    """It moves setpoints and bands, so some pump must follow them."""


def _evolving(encoding: Callable[[Judge], Encoding]) -> Search:
    return lambda judge, rng, earlier: evolve(encoding(judge), judge, rng, earlier)


METHODS = {
    "curve": Method(_evolving(FreeCurve)),
    "fourier": Method(_evolving(FourierCurve)),
    "key-parameter": Method(lambda judge, rng, _: KeyParameterSearch(judge, rng).run()),
    "schedule": Method(_evolving(Schedule), needs_bands=False),
    **{name: Method(_evolving(partial(TriggerLevels, scheme))) for name, scheme in SCHEMES.items()},
}
