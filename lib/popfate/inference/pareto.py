"""Pareto-smoothed importance weights (Vehtari, Simpson, Gelman, Yao & Gabry 2024).

The largest weights are replaced by the quantiles of a generalised Pareto law that is fitted to
them. Its shape, k-hat, says how heavy their tail is.
"""

from dataclasses import replace

import numpy as np

from popfate.arrays import Array
from popfate.inference.posterior import Posterior

HEAVY = 0.7  # the k-hat above which no practical number of draws is enough
# With a few hundred draws k-hat is rough, and even weights can have a high one. So it is held
# against a fit only where one draw also has this share of all the weight.
_DOMINANT = 0.02
_FEWEST_IN_TAIL = 5
_PRIOR_DRAWS, _PRIOR_SHAPE = 10, 0.5  # the paper's weak prior on k-hat (its appendix G)


def smoothed_weights(weights: Array) -> tuple[Array, float]:
    """Return weights that add up to 1, and k-hat; which is NaN if there is no tail to fit."""
    order = np.argsort(weights)
    size = int(min(weights.size / 5, 3 * np.sqrt(weights.size)))
    cutoff = weights[order[-size - 1]]
    tail = order[weights[order] > cutoff]
    if tail.size < _FEWEST_IN_TAIL:
        return weights / weights.sum(), np.nan
    shape, scale = _generalised_pareto(weights[tail] - cutoff)
    levels = (np.arange(tail.size) + 0.5) / tail.size
    smooth = weights.copy()
    smooth[tail] = cutoff + scale * np.expm1(-shape * np.log1p(-levels)) / shape
    smooth = smooth.clip(max=weights.max())
    return smooth / smooth.sum(), shape


def smoothed(posterior: Posterior) -> Posterior:
    weights, shape = smoothed_weights(posterior.weights)
    return replace(posterior, weights=weights, pareto_k=shape)


def tail_trouble(largest_share: float, shape: float) -> str:
    """Say why draws with this k-hat cannot be trusted, or nothing."""
    if shape > HEAVY and largest_share > _DOMINANT:
        return f"a few draws hold much of the weight: Pareto k = {shape:.2f}"
    return ""


def _generalised_pareto(excess: Array) -> tuple[float, float]:
    """Estimate the shape and scale from sorted values, as Zhang & Stephens (2009, section 4) do."""
    count, largest = excess.size, excess[-1]
    excess, nodes = (excess / largest).clip(1e-100), 30 + int(np.sqrt(count))
    quartile = excess[int(count / 4 + 0.5) - 1]
    theta = 1 + (1 - np.sqrt(nodes / (np.arange(nodes) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-np.outer(theta, excess)).mean(axis=1)
    profile = count * (np.log(-theta / shapes) - shapes - 1)
    best = np.average(theta, weights=np.exp(profile - profile.max()))
    shape = np.log1p(-best * excess).mean()
    shrunk = (count * shape + _PRIOR_DRAWS * _PRIOR_SHAPE) / (count + _PRIOR_DRAWS)
    return float(shrunk), float(-shape / best * largest)
