"""Communities of fixed size in a fluctuating environment: lottery, Moran and forest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_number, require_whole


@dataclass(frozen=True, kw_only=True)
class Lottery:
    """Chesson & Warner (1981), with individuals. In each step an adult dies with chance `delta`.

    A gap goes to the invader with chance n e^s / (n e^s + N - n). Its log fitness s is drawn anew
    each step: s0 +/- sigma, or Gaussian. With no `community` size N, the invader is always rare.
    """

    delta: float
    s0: float
    sigma: float
    community: int | None = None
    gaussian: bool = False

    def __post_init__(self) -> None:
        require_number("delta", self.delta, above=0, at_most=1)
        require_number("s0", self.s0, at_least=-10, at_most=10)
        require_number("sigma", self.sigma, at_least=0, at_most=10)
        if self.community is not None:
            require_whole("community", self.community, at_least=2)

    def environments(self) -> tuple[Array, Array]:
        """Values of e^s and their chances; for a Gaussian, Gauss-Hermite nodes."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(24 if self.gaussian else 2)
        return np.exp(self.s0 + self.sigma * nodes), weights / weights.sum()

    def moments(self) -> tuple[tuple[Any, Any, Any], ...]:
        """A rare invader's growth, Vd and Ve in one step: on the scale of n, then of ln n."""
        fitness, weights = self.environments()
        factor = 1 - self.delta + self.delta * fitness
        scatter = self.delta * (1 - self.delta + fitness)  # per head: survival, and recruits
        scales = ((factor - 1, scatter), (np.log(factor), scatter / factor**2))
        return tuple(
            (weights @ step, weights @ noise, weights @ (step - weights @ step) ** 2)
            for step, noise in scales
        )

    def share_of_gaps(self, n: Array, fitness: Array) -> Array:
        return n * fitness / (n * fitness + (self.community or np.inf) - n)


@dataclass(frozen=True, kw_only=True)
class Moran(Lottery):
    """One death and one replacement at a time. A step is delta N of them, under one s."""

    community: int

    @property
    def replacements(self) -> int:
        return max(round(self.delta * self.community), 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Forest:
    """Leslie-Gower trees and saplings (Usinowicz et al. 2012), with individuals; a step is a year.

    Each year takes one row of `recruitment` at random: the invader's rate, then the resident's.
    All competition coefficients are 1, so only the storage effect tells the species apart.
    """

    adult_survival: float
    sapling_survival: float
    community: int
    recruitment: Array

    def __post_init__(self) -> None:
        for name in ("adult_survival", "sapling_survival"):
            require_number(name, getattr(self, name), at_least=0, at_most=0.999)
        require_whole("community", self.community, at_least=2)
        rates = self.recruitment
        if (
            rates.ndim != 2
            or rates.shape[1] != 2
            or not (rates >= 0).all()
            or not rates.any(axis=0).all()
        ):
            raise InputError("recruitment needs two rates a year, none negative and not all zero.")
