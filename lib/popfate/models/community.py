"""Competition among S species, on births and on deaths."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, as_times
from popfate.errors import InputError

OUTCOMES = ("coexistence", "first wins", "second wins", "founder control")


@dataclass(frozen=True, kw_only=True, eq=False)
class Community:
    """Competing species (Palamara's thesis, eq. 2.6).

    B_i = birth_i n_i (1 - sum_j alpha_ij n_j / ceiling_i), clipped at zero, and
    D_i = death_i n_i (1 + sum_j beta_ij n_j / ceiling_i).

    Args:
        birth: Births per head when rare and alone, by species.
        death: Deaths per head, likewise.
        ceiling: The scale of each species' crowding.
        alpha: The effect of species j on the births of species i, as a matrix.
        beta: That on deaths. Default: none.
    """

    birth: ArrayLike
    death: ArrayLike
    ceiling: ArrayLike
    alpha: ArrayLike
    beta: ArrayLike | None = None

    def __post_init__(self) -> None:
        vector, matrix = (self.species,), (self.species, self.species)
        if self.beta is None:
            object.__setattr__(self, "beta", np.zeros(matrix))
        shapes = dict(birth=vector, death=vector, ceiling=vector, alpha=matrix, beta=matrix)
        for name, shape in shapes.items():
            values = np.array(getattr(self, name), dtype=float)
            if values.shape != shape:
                raise InputError(f"{name} must have shape {shape}, not {values.shape}.")
            if not np.isfinite(values).all() or (values < 0).any():
                raise InputError(f"{name} must hold finite numbers, none below 0.")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if not np.all(self.ceiling):
            raise InputError("ceiling must be above 0 for every species.")

    @property
    def species(self) -> int:
        return int(np.size(self.birth))

    def per_head(self) -> tuple[Array, Array, Array, Array]:
        """Birth rates, their fall per competitor, death rates, and their rise per competitor."""
        birth, death, ceiling = map(np.array, (self.birth, self.death, self.ceiling))
        birth_slope = (birth / ceiling)[:, None] * np.asarray(self.alpha)
        death_slope = (death / ceiling)[:, None] * np.asarray(self.beta)
        return birth, birth_slope, death, death_slope

    def rates(self, n: Array) -> tuple[Array, Array]:
        """Births and deaths per unit time, for sizes with the species on their last axis."""
        birth, birth_slope, death, death_slope = self.per_head()
        return n * np.maximum(birth - n @ birth_slope.T, 0), n * (death + n @ death_slope.T)

    def starting_sizes(self, n0: ArrayLike) -> Array:
        sizes = np.asarray(n0, dtype=float)
        if sizes.shape != (self.species,) or not np.isfinite(sizes).all() or (sizes < 0).any():
            raise InputError(f"n0 must hold {self.species} sizes, none below 0.")
        return sizes

    def deterministic(self, *, n0: ArrayLike, times: ArrayLike) -> Array:
        """Sizes under the Lotka-Volterra equations (thesis eq. 2.7), time by species."""
        from scipy.integrate import odeint

        def change(n: Array, _time: float) -> Array:
            return np.subtract(*self.rates(n))

        start, steps = self.starting_sizes(n0), np.r_[0.0, as_times(times)]
        return odeint(change, start, steps, rtol=1e-10, atol=1e-10, mxstep=100_000)[1:]

    def outcome(self) -> str:
        """One of `OUTCOMES` for two species, by whether each can invade the other.

        On a boundary, where one neither grows nor declines when rare, it is "undecided".
        """
        if self.species != 2:
            raise InputError(f"The four outcomes are for two species, not {self.species}.")
        birth, birth_slope, death, death_slope = self.per_head()
        growth, crowding = birth - death, birth_slope + death_slope
        if (growth <= 0).any() or (np.diag(crowding) == 0).any():
            raise InputError("The four outcomes need each species to reach an equilibrium alone.")
        alone = growth / np.diag(crowding)
        when_rare = np.maximum(birth - birth_slope[[0, 1], [1, 0]] * alone[::-1], 0)
        when_rare -= death + death_slope[[0, 1], [1, 0]] * alone[::-1]
        if (np.abs(when_rare) < 1e-12 * birth).any():
            return "undecided"
        first_fails, second_fails = when_rare < 0
        return OUTCOMES[2 * int(first_fails) + int(second_fails)]
