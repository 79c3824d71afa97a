"""Least squares with a prior, on readings of unknown noise of which some are wild."""

from typing import NamedTuple

import numpy as np

from ...twin.inputs.measurements import Floats

_ROUNDS = 30
_DEGREES = 4  # of Student's t: a reading that is five times the noise off counts a sixth
_SPREAD = 1.4826  # a normal distribution's standard deviation, over its median absolute value
_LEAST_GAIN = 15.0  # twice the log of the odds that a change needs, before its parameters


class Misfit(NamedTuple):
    """Measured less modelled. Each array is [stretch, instrument], and NaN is no reading."""

    errors: Floats
    floors: Floats
    """The least noise that each reading is taken to have. Above 0."""

    def typical(self) -> Floats:
        """[instrument]: the median error, in floors. 0 for one without readings."""
        sizes = np.ma.masked_invalid(abs(self.errors / self.floors))
        return np.ma.filled(np.ma.median(sizes, axis=0), 0.0)

    def noise(self) -> Floats:
        """Each reading's standard deviation, as the instrument's scatter shows it."""
        return self.floors * np.maximum(_SPREAD * self.typical(), 1)


class Step(NamedTuple):
    """A change of the parameters."""

    change: Floats
    determined: float
    """How many of them the readings settle, and not the prior."""


def robust_step(misfit: Misfit, slopes: Floats, prior: Floats, so_far: Floats) -> Step:
    """Return the further change that explains the errors best.

    `slopes` is [stretch, instrument, parameter]. `prior` is the covariance of the whole change, of
    which `so_far` has been made. The first round believes every reading, so that a large error is
    not taken for noise. Each later one judges the noise anew, and wild readings lose their weight.
    """
    firmness, change = np.linalg.inv(prior), np.zeros(len(prior))
    read = np.isfinite(misfit.errors)
    rows, errors = slopes[read], misfit.errors[read]
    information, weights = np.zeros_like(prior), misfit.floors[read] ** -2.0
    for _ in range(_ROUNDS):
        information = rows.T @ (weights[:, None] * rows)
        pull = rows.T @ (weights * errors) - firmness @ so_far
        change = np.linalg.solve(information + firmness, pull).astype(np.float64)
        left = misfit._replace(errors=misfit.errors - slopes @ change)
        weights = (_DEGREES + 1) / (_DEGREES * left.noise()[read] ** 2 + left.errors[read] ** 2)
    return Step(change, float(np.trace(np.linalg.solve(information + firmness, information))))


def is_better(after: Misfit, before: Misfit, determined: float) -> bool:
    """Whether a fit of so many parameters has gained more than chance would."""
    noise = after.noise()
    old, new = (np.log1p((m.errors / noise) ** 2 / _DEGREES) for m in (before, after))
    return bool((_DEGREES + 1) * np.nansum(old - new) > _LEAST_GAIN + 3 * determined)
