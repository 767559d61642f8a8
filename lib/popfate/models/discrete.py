"""Two species in discrete generations: the Lotka-Volterra map."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed
from popfate.errors import InputError, require_choice, require_number, require_whole

# As a multiple of the larger capacity, a size that no bounded run comes near.
_RUNAWAY = 1e9
_RELATIONSHIPS = {
    (1, 1): "competitive",
    (-1, -1): "mutualistic",
    (-1, 0): "commensal",
    (-1, 1): "parasitic",
    (0, 1): "amensal",
    (0, 0): "neutral",
}


class UnboundedGrowth(InputError):
    pass


@dataclass(frozen=True, kw_only=True)
class CompetitionMap:
    """Two species in discrete generations.

    A parent of species 1 leaves max(1 + r1 (1 - (N1 + alpha12 N2) / K1), 0) offspring.

    Args:
        growth: r1 and r2.
        capacity: K1 and K2.
        alpha12: The effect of species 2 on species 1. A negative one is a benefit.
        alpha21: That of species 1 on species 2.
    """

    growth: tuple[float, float]
    capacity: tuple[float, float]
    alpha12: float
    alpha21: float

    def __post_init__(self) -> None:
        if np.shape(self.growth) != (2,) or np.shape(self.capacity) != (2,):
            raise InputError("growth and capacity each need one value per species.")
        for rate, capacity in zip(self.growth, self.capacity, strict=True):
            require_number("growth", rate, at_least=0)
            require_number("capacity", capacity, above=0, at_most=1e9)
        require_number("alpha12", self.alpha12)
        require_number("alpha21", self.alpha21)

    @property
    def relationship(self) -> str:
        low, high = sorted(int(np.sign(alpha)) for alpha in (self.alpha12, self.alpha21))
        return _RELATIONSHIPS[low, high]

    def run(
        self,
        *,
        n0: ArrayLike,
        generations: int,
        offspring: str = "mean",
        replicates: int = 1,
        seed: Seed = None,
    ) -> Array:
        """Simulate sizes, as replicate by generation (from 0) by species.

        `offspring` is "mean", "rounded" (to whole animals) or "poisson".
        """
        require_choice("offspring", offspring, ("mean", "rounded", "poisson"))
        start, random = np.asarray(n0, dtype=float), np.random.default_rng(seed)
        if start.shape != (2,) or not (np.isfinite(start) & (start >= 0)).all():
            raise InputError("n0 must hold two sizes, neither below 0.")
        shape = (
            require_whole("replicates", replicates, at_least=1),
            require_whole("generations", generations) + 1,
        )
        sizes = np.full((*shape, 2), start)
        effects = np.array([[1, self.alpha21], [self.alpha12, 1]])
        for time in range(1, shape[1]):
            n = sizes[:, time - 1]
            mean = n * np.maximum(1 + np.multiply(self.growth, 1 - n @ effects / self.capacity), 0)
            if mean.max() > _RUNAWAY * max(self.capacity):
                raise UnboundedGrowth(
                    f"The populations grow without bound, passing {mean.max():.0e} in generation "
                    f"{time}. Mutualists settle only if alpha12 times alpha21 is below 1; here "
                    f"it is {self.alpha12 * self.alpha21:g}."
                )
            if offspring == "poisson":
                mean = random.poisson(mean)
            sizes[:, time] = np.round(mean) if offspring == "rounded" else mean
        return sizes
