"""A season: a periodic factor on what a survey finds, which is 1 at its peak.

log factor = sum over k of a_k cos(k angle) + b_k sin(k angle), less that sum at the peak.
"""

from typing import NamedTuple

import numpy as np

from popfate.arrays import Array


def waves(time: Array, period: float, harmonics: int) -> Array:
    """Return time by term: the cosine and the sine of each harmonic in turn."""
    angles = 2 * np.pi * np.outer(np.ravel(time) / period, np.arange(1, harmonics + 1))
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).reshape(len(angles), -1)


class Season(NamedTuple):
    period: float
    peak: float  # a time, on the calendar that all series share, at which counts are highest
    coefficients: Array  # a first estimate of each term's

    @property
    def harmonics(self) -> int:
        return self.coefficients.size // 2

    def terms(self, time: Array) -> Array:
        at_peak = waves(np.array(self.peak), self.period, self.harmonics)
        return waves(time, self.period, self.harmonics) - at_peak

    def factor(self, time: Array) -> Array:
        return np.exp(self.terms(time) @ self.coefficients)
