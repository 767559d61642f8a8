"""Fits at each temperature, and over all at once, under the thesis's flat priors.

The thesis samples log(K/r), log r and log(N/theta2). We use log r, log K and log(theta1/r), a
linear map of those, so a flat prior is the same prior. Every start comes from the data.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import Data, Likelihood, prepare
from popfate.closed_form.filter import filter_likelihood
from popfate.closed_form.phenomenological import phenomenological_likelihood
from popfate.closed_form.published import published_likelihood
from popfate.closed_form.simulated import Experiments
from popfate.inference.annealing import anneal
from popfate.inference.importance import sample_importance
from popfate.inference.optimise import Modes, best_of, find_modes
from popfate.inference.posterior import LogDensity, Posterior
from popfate.models.arrhenius import warming
from popfate.models.laws import Prior, Uniform, log_prior, no_wider_than_prior, values_at
from popfate.models.logistic import coefficients

# Likelihood: its function, and its model of the surveys.
LIKELIHOODS: dict[str, tuple[Likelihood, str]] = {
    "phenomenological": (phenomenological_likelihood, "none"),  # eq. 1.15
    "uncorrected": (published_likelihood, "none"),  # eq. 1.16 and 1.19
    "corrected": (published_likelihood, "poisson"),  # eq. 1.18 and 1.20
    "filter": (filter_likelihood, "poisson"),
}
LOG_ENERGY, ENERGY = Uniform(np.log(0.001), np.log(5)), Uniform(-3, 3)
# First guesses of the parameters that the counts do not suggest at a glance.
_GUESSES: dict[str, Any] = {
    "log_turnover": np.log([1.5, 20, 1000]),
    "log_sd": np.log([0.2, 1]),
    "log_energy": np.log([0.1, 0.6]),
    "energy": [0.1, 0.6],
    "capacity_energy": [0.0],
}
# A maximum this far out on the normal scale is within 0.1% of a bound, and is no maximum.
_AT_BOUND = 3.1


Values = dict[str, Array]


class RateModel(NamedTuple):
    """Priors on named parameters, and the coefficients (by group) that their values give."""

    priors: dict[str, Prior]
    coefficients: Callable[[Values], Array]

    def quantities(self, points: Array) -> Values:
        return values_at(self.priors, points)

    def rates(self, points: Array) -> Array:
        return self.coefficients(self.quantities(points))

    def log_density(self, data: Data, likelihood: Likelihood) -> LogDensity:
        return lambda points, which: likelihood(data, self.rates(points), which) + log_prior(points)


class PerTemperature(NamedTuple):
    """Estimates and standard errors, experiment by temperature; NaN where the fit failed."""

    log_r: tuple[Array, Array]
    log_K: tuple[Array, Array]
    log_K_over_r: tuple[Array, Array]


def _flat_priors(experiments: Experiments, likelihood: str) -> dict[str, Uniform]:
    """Make the flat priors. In the thesis's designs r is 0.01 to 20 a day, and K 100 to 1e7."""
    duration, log_n0 = experiments.surveys.time.max(), np.log(experiments.n0)
    priors = {
        "log_r": Uniform(np.log(0.15 / duration), np.log(300 / duration)),
        "log_K": Uniform(log_n0, log_n0 + np.log(1e5)),
    }
    if likelihood == "phenomenological":
        return priors | {"log_sd": Uniform(np.log(1e-3), np.log(10))}
    return priors | {"log_turnover": Uniform(0, np.log(1e5))}


def _rates(values: Values, warmer: Array) -> Array:
    v = {name: value[..., None] for name, value in values.items()}
    energy = np.exp(v["log_energy"]) if "log_energy" in v else v.get("energy", 0.0)
    r = np.exp(v["log_r"] + energy * warmer)
    capacity = np.exp(v["log_K"] - v.get("capacity_energy", energy) * warmer)
    birth = r * np.exp(v.get("log_turnover", 0.0))
    return coefficients(birth, r / capacity, birth - r, survey_sd=np.exp(v.get("log_sd", 0.0)))


def _peaks(density: LogDensity, priors: dict[str, Uniform], data: Data) -> Modes:
    """Find the modes, from the best of a few rates, with K at the mean of the last surveys."""
    last = data.rows[1:] - 1
    sizes = np.add.reduceat((data.counts[last] + 0.5) / data.fraction[last], data.series[:-1])
    guesses = _GUESSES | {
        "log_r": np.log(np.array([2, 5, 12, 30]) / data.time.max()),
        "log_K": [0.0],
    }
    values = np.tile(list(product(*(guesses[name] for name in priors))), (sizes.size, 1, 1))
    values[..., 1] = np.log(sizes / np.diff(data.series))[:, None]
    starts = np.stack([prior.z(values[..., i]) for i, prior in enumerate(priors.values())], axis=-1)
    return find_modes(density, best_of(density, starts), tolerance=1e-4)


def _posteriors(
    model: RateModel,
    priors: dict[str, Uniform],
    data: Data,
    likelihood: Likelihood,
    size: int,
    random: np.random.Generator,
) -> list[Posterior]:
    density = model.log_density(data, likelihood)
    peaks = _peaks(density, priors, data)
    return sample_importance(
        density,
        peaks.point,
        no_wider_than_prior(peaks.covariance),
        effective_size=size,
        random=random,
    )


def _jar_by_jar(
    experiments: Experiments, likelihood: str
) -> tuple[RateModel, dict[str, Uniform], Data, Likelihood]:
    function, observation = LIKELIHOODS[likelihood]
    data = prepare(
        experiments.surveys, n0=experiments.n0, observation=observation, dataset=experiments.jars
    )
    priors = _flat_priors(experiments, likelihood)
    model = RateModel(dict(priors), lambda values: _rates(values, np.zeros(1)))
    return model, priors, data, function


def annealed_and_ours(
    experiments: Experiments, likelihood: str, near: Values, steps: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """The highest log-likelihood and its log r, by search and then fit. Annealing starts `near`."""
    model, priors, data, function = _jar_by_jar(experiments, likelihood)

    def density(points: Array, which: Array) -> Array:
        # Past the bounds the normal scale is an endless plateau, on which a chain gets lost.
        inside = (np.abs(points) < 4).all(axis=-1)
        return np.where(inside, function(data, model.rates(points), which), -np.inf)

    start = np.column_stack([prior.z(near[name]) for name, prior in priors.items()])
    point, value = anneal(density, start, steps, random)
    ours = _peaks(lambda points, which: function(data, model.rates(points), which), priors, data)
    return np.array([value, ours.value]), model.quantities(np.array([point, ours.point]))["log_r"]


def per_temperature(
    experiments: Experiments,
    likelihood: str,
    *,
    bayesian: bool,
    effective_size: int,
    random: np.random.Generator,
) -> PerTemperature:
    model, priors, data, function = _jar_by_jar(experiments, likelihood)
    if bayesian:
        posteriors = _posteriors(model, priors, data, function, effective_size, random)
        means, covariances = map(
            np.array, zip(*(_moments(model, one) for one in posteriors), strict=True)
        )
    else:
        means, covariances = _maximum_likelihood(model, priors, data, function)
    shape = (-1, experiments.celsius.size)

    def of(weights: list[int]) -> tuple[Array, Array]:
        return (means @ weights).reshape(shape), np.sqrt(covariances @ weights @ weights).reshape(
            shape
        )

    return PerTemperature(of([1, 0]), of([0, 1]), of([-1, 1]))


def _moments(model: RateModel, posterior: Posterior) -> tuple[Array, Array]:
    if not posterior.trusted:
        return np.full(2, np.nan), np.full((2, 2), np.nan)
    values = model.quantities(posterior.draws)
    pair = np.stack([values["log_r"], values["log_K"]])
    return pair @ posterior.weights, np.cov(pair, aweights=posterior.weights)


def _maximum_likelihood(
    model: RateModel, priors: dict[str, Uniform], data: Data, likelihood: Likelihood
) -> tuple[Array, Array]:
    peaks = _peaks(lambda points, which: likelihood(data, model.rates(points), which), priors, data)
    values, z = model.quantities(peaks.point), peaks.point[:, :2]
    interior = peaks.converged & (np.abs(z) < _AT_BOUND).all(axis=1)
    stretch = np.column_stack([priors["log_r"].slope(z[:, 0]), priors["log_K"].slope(z[:, 1])])
    means = np.where(interior[:, None], np.column_stack([values["log_r"], values["log_K"]]), np.nan)
    return means, peaks.covariance[:, :2, :2] * stretch[:, :, None] * stretch[:, None]


def direct(
    experiments: Experiments,
    likelihood: str,
    energies: dict[str, Uniform],
    *,
    effective_size: int,
    random: np.random.Generator,
) -> tuple[RateModel, list[Posterior]]:
    """Fit all temperatures at once: a posterior per experiment, with r and K at the warmest."""
    function, observation = LIKELIHOODS[likelihood]
    dataset, group = np.divmod(experiments.jars, experiments.celsius.size)
    data = prepare(
        experiments.surveys,
        n0=experiments.n0,
        observation=observation,
        dataset=dataset,
        group=group,
    )
    priors = _flat_priors(experiments, likelihood) | energies
    warmer = warming(experiments.celsius, experiments.celsius.max())
    model = RateModel(dict(priors), lambda values: _rates(values, warmer))
    return model, _posteriors(model, priors, data, function, effective_size, random)
