"""The laws of priors and of random rates, each as a map from a standard normal.

Fits work on the normal scale, where nothing is bounded and no tail is heavier than a Gaussian's.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.special import betaincinv, expit, gammainccinv, gammaincinv, logit, ndtr, ndtri

from popfate.arrays import Array

_TINY = 1e-9
_FEWEST_TRIALS = 0.05  # of a beta law, which is then nearly all at 0 and 1


class Prior(Protocol):
    def value(self, z: Array) -> Array: ...


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float

    def value(self, z: Array) -> Array:
        return self.mean + self.sd * z


@dataclass(frozen=True)
class LogNormal:
    median: float
    sd: float  # of the logarithm

    @classmethod
    def spanning(cls, lower: float, upper: float) -> "LogNormal":
        """Make the lognormal that has 95% of its mass between the two."""
        return cls(math.sqrt(lower * upper), math.log(upper / lower) / (2 * 1.96))

    def value(self, z: Array) -> Array:
        return self.median * np.exp(self.sd * z)


@dataclass(frozen=True)
class Johnson:
    """Johnson's SU: a narrow peak with long tails, for what is usually small and may be huge."""

    median: float
    scale: float
    tails: float

    def value(self, z: Array) -> Array:
        return self.median + self.scale * np.sinh(self.tails * z)


@dataclass(frozen=True)
class LogitNormal:
    """A prior for a share between 0 and 1, whose log odds are normal."""

    median: float
    sd: float  # of the log odds

    def value(self, z: Array) -> Array:
        return expit(logit(self.median) + self.sd * z)


@dataclass(frozen=True)
class HalfNormal:
    scale: float

    def value(self, z: Array) -> Array:
        return -self.scale * ndtri(ndtr(-z) / 2)


@dataclass(frozen=True)
class Uniform:
    lower: float
    upper: float

    def value(self, z: Array) -> Array:
        return self.lower + (self.upper - self.lower) * ndtr(z)

    def slope(self, z: Array) -> Array:
        return (self.upper - self.lower) * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)

    def z(self, value: Array) -> Array:
        """Map a first guess to the normal scale, keeping it off the bounds."""
        return ndtri(np.clip((value - self.lower) / (self.upper - self.lower), 0.01, 0.99))


@dataclass(frozen=True)
class Beta:
    """A chance. An sd that its mean does not allow is taken as nearly the largest that it does."""

    mean: Any
    sd: Any

    def value(self, z: Array) -> Array:
        mean, sd = np.clip(self.mean, _TINY, 1 - _TINY), np.maximum(self.sd, _TINY)
        trials = np.clip(mean * (1 - mean) / sd**2 - 1, _FEWEST_TRIALS, 1 / _TINY)
        return betaincinv(mean * trials, (1 - mean) * trials, ndtr(z))


@dataclass(frozen=True)
class Gamma:
    mean: Any
    sd: Any

    def value(self, z: Array) -> Array:
        shape = np.clip((self.mean / np.maximum(self.sd, _TINY)) ** 2, _TINY, 1 / _TINY)
        tail = ndtr(-np.abs(z))
        standard = np.where(z < 0, gammaincinv(shape, tail), gammainccinv(shape, tail))
        return standard * self.mean / shape


@dataclass(frozen=True)
class Bernoulli:
    chance: Any

    def value(self, z: Array) -> Array:
        return (z > -ndtri(np.clip(self.chance, 0, 1))).astype(float)


class ByYear:
    """One of several years' values, each as likely."""

    def __init__(self, *values: Any) -> None:
        self.values = np.array(np.broadcast_arrays(*values))

    def value(self, z: Array) -> Array:
        year = np.minimum(ndtr(z) * len(self.values), len(self.values) - 1).astype(int)
        if self.values.ndim == 1:
            return self.values[year]
        return self.values[year, np.arange(self.values.shape[1])]


LAWS: dict[str, Any] = {
    "normal": Normal,
    "lognormal": LogNormal,
    "halfnormal": HalfNormal,
    "uniform": Uniform,
    "logitnormal": LogitNormal,
    "johnson": Johnson,
    "beta": Beta,
    "gamma": Gamma,
    "bernoulli": Bernoulli,
    "by_year": ByYear,
}


def no_wider_than_prior(covariance: Array) -> Array:
    """Cap variances at the prior's 1, which holds in a peak that has almost no curvature."""
    spreads, axes = np.linalg.eigh(covariance)
    return (axes * spreads.clip(1e-18, 1)[..., None, :]) @ axes.swapaxes(-1, -2)


def values_at(priors: Mapping[str, Prior], z: Array) -> dict[str, Array]:
    return {name: prior.value(z[..., i]) for i, (name, prior) in enumerate(priors.items())}


def log_prior(z: Array) -> Array:
    return -0.5 * np.einsum("...i,...i", z, z)
