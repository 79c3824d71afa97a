"""The searches that `--method` can name. A new one is a small file and a line here."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..evolution import Encoding, Found, evolve
from ..judge import Judge
from .curve import FreeCurve
from .fourier import FourierCurve
from .key_parameter import KeyParameterSearch

Search = Callable[[Judge, np.random.Generator], Found]


class Method(NamedTuple):
    search: Search
    needs_bands: bool = True
    """It moves setpoints and bands, so some pump must follow them."""


def _evolving(encoding: Callable[[Judge], Encoding]) -> Search:
    return lambda judge, rng: evolve(encoding(judge), judge, rng)


METHODS = {
    "curve": Method(_evolving(FreeCurve)),
    "fourier": Method(_evolving(FourierCurve)),
    "key-parameter": Method(lambda judge, _: KeyParameterSearch(judge).run()),
}
