"""The posterior of the competition coefficient, when the invader's own traits are known.

The first parameter is the growth rate when rare, g = r (1 - alpha K_R / K), and not alpha: the
counts pin g down whatever the traits are, so the posterior is close to a Gaussian. Uncertain
traits follow, each on its prior's normal scale.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import Data, Likelihood
from popfate.inference.importance import sample_importance
from popfate.inference.posterior import LogDensity, Posterior
from popfate.inference.quadrature import integrate
from popfate.models.laws import LogNormal, Prior, log_prior, values_at
from popfate.models.logistic import coefficients

# Rounding must not put a death rate of exactly zero outside the prior.
_SLACK = 1e-12


@dataclass(frozen=True, kw_only=True)
class InvaderFit:
    """An invader's known traits. `priors` may hold r, K, N, environment_sd and survey_sd."""

    birth: float
    death: float
    capacity: float
    resident: float
    priors: dict[str, Prior]

    @property
    def traits(self) -> dict[str, float]:
        growth = self.birth - self.death
        return {"r": growth, "K": self.capacity, "N": self.capacity * self.birth / growth}

    def doubting(self, names: str, sd: float) -> Self:
        """Return a copy with lognormal priors on the named traits, around their given values."""
        return replace(self, priors={n: LogNormal(self.traits[n], sd) for n in names} | self.priors)

    def largest_alpha(self, traits: Mapping[str, Any]) -> Any:
        """Where the flat prior on alpha ends: beyond it there are no births to lose."""
        return traits["N"] / self.resident

    def quantities(self, points: Array) -> dict[str, Array]:
        known = self.traits | {"environment_sd": 0.0, "survey_sd": 0.0}
        values = {name: np.asarray(value) for name, value in known.items()}
        values |= values_at(self.priors, points[..., 1:])
        r, capacity, growth = values["r"], values["K"], points[..., 0]
        birth = r * values["N"] / capacity
        return values | {
            "alpha": capacity / self.resident * (1 - growth / r),
            "alpha_per_growth": capacity / self.resident / r,
            "birth": birth,
            "death": birth - r,
            "mean_growth_rate": growth,
            "growth_rate": growth - values["environment_sd"] ** 2 / 2,
        }

    def rates(self, points: Array) -> Array:
        return self._rates(self.quantities(points))

    @staticmethod
    def _rates(q: dict[str, Array]) -> Array:
        death = np.maximum(q["death"], 0)
        noise = q["environment_sd"] ** 2, q["survey_sd"]
        rates = coefficients(q["mean_growth_rate"] + death, q["r"] / q["K"], death, 0.0, *noise)
        return rates[..., None, :]

    def _log_prior(self, points: Array, q: dict[str, Array]) -> Array:
        # There is no mass where K is above N.
        allowed = (q["death"] >= -_SLACK * q["birth"]) & (q["alpha"] >= -_SLACK)
        allowed &= q["alpha"] <= self.largest_alpha(q) * (1 + _SLACK)
        return np.where(
            allowed, log_prior(points[..., 1:]) + np.log(q["alpha_per_growth"]), -np.inf
        )

    @property
    def growth_range(self) -> tuple[float, float]:
        r = self.traits["r"]
        return r * (1 - self.largest_alpha(self.traits) * self.resident / self.capacity), r

    def log_density(self, data: Data, likelihood: Likelihood) -> LogDensity:
        def density(points: Array, datasets: Array) -> Array:
            q = self.quantities(points)
            return likelihood(data, self._rates(q), datasets) + self._log_prior(points, q)

        return density

    def with_known_traits(
        self,
        data: Data,
        likelihood: Likelihood,
        *,
        near: list[Posterior] | None = None,
        resolution: int = 512,
    ) -> list[Posterior]:
        """Find the posteriors of growth by quadrature, with all else at its prior's median. A slow
        likelihood should be given posteriors `near` the answer, from a fast one.
        """
        density, bounds = self.log_density(data, likelihood), self.growth_range

        def of_growth(points: Array, datasets: Array) -> Array:
            return density(np.pad(points, [(0, 0), (0, 0), (0, len(self.priors))]), datasets)

        if near is None:
            guess = np.tile(bounds, (data.series.size - 1, 1))
            return integrate(of_growth, guess, bounds, nodes=33, resolution=resolution)
        guess = np.array([p.quantiles(p.draws[:, 0], [2e-6, 1 - 2e-6]) for p in near])
        guess += 0.1 * np.diff(guess) * [-1, 1]
        return integrate(of_growth, guess, bounds, nodes=9, resolution=resolution)

    def first_guess(self, data: Data, likelihood: Likelihood) -> tuple[Array, Array]:
        """Approximate each data set's posterior mean and covariance."""
        known = self.with_known_traits(data, likelihood, resolution=64)
        centre = np.zeros((len(known), 1 + len(self.priors)))
        covariance = np.tile(np.eye(centre.shape[1]), (len(known), 1, 1))
        centre[:, 0] = [posterior.mean[0] for posterior in known]
        covariance[:, 0, 0] = [1.5 * posterior.covariance[0, 0] for posterior in known]
        return centre, covariance

    def posteriors(
        self,
        data: Data,
        likelihood: Likelihood,
        *,
        effective_size: int,
        random: np.random.Generator,
    ) -> list[Posterior]:
        """Fit each data set, by the fast method that suits the number of parameters."""
        if not self.priors:
            return self.with_known_traits(data, likelihood)
        density, guess = self.log_density(data, likelihood), self.first_guess(data, likelihood)
        return sample_importance(density, *guess, effective_size=effective_size, random=random)
