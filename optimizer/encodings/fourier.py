"""`fourier`: the setpoint as a mean and a few harmonics (Wikström 2025, equation E.6)."""

import numpy as np

from ..problem.candidates import Plans
from ..problem.ranking import Judge
from .curve import FreeCurve
from .encoding import Encoding
from .operators import Genes


class FourierCurve(Encoding):
    """Genes by tank: the mean, then each amplitude, then each phase. The bands follow."""

    def __init__(self, judge: Judge) -> None:
        self._free = FreeCurve(judge)
        self._frame = frame = self._free.frame
        self._harmonics = judge.horizon.site.settings.optimizer.harmonics
        self._band_genes = 2 * len(frame.units)
        turns = np.outer(np.arange(1, self._harmonics + 1), np.arange(frame.points))
        self._angles = 2 * np.pi * turns / frame.points

    def decode(self, genes: Genes) -> Plans:
        shape = genes[:, : -self._band_genes].reshape(len(genes), len(self._frame.tanks), -1)
        mean, amplitude, phase = np.split(shape[..., None], [1, 1 + self._harmonics], axis=2)
        # A phase gene spans two turns, so that no phase lies at the edge of its range only.
        waves = amplitude * np.cos(self._angles - 4 * np.pi * phase)
        shares = (mean[:, :, 0] + waves.sum(axis=2)).reshape(len(genes), -1)
        return self._free.decode(np.hstack([shares, genes[:, -self._band_genes :]]))

    def seeds(self, count: int, rng: np.random.Generator) -> Genes:
        free = self._free.seeds(count, rng)
        shares = free[:, : -self._band_genes].reshape(count, len(self._frame.tanks), -1)
        spectrum = np.fft.rfft(shares)[..., : self._harmonics + 1] / self._frame.points
        waves = spectrum[..., 1:]
        phase = 0.5 - np.angle(waves) / (4 * np.pi)
        shape = np.concatenate([spectrum[..., :1].real, 2 * np.abs(waves), phase], axis=2)
        return np.hstack([shape.reshape(count, -1), free[:, -self._band_genes :]])
