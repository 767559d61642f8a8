"""Random sizes from the moment filter's description of them."""

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.linear_noise import LARGEST
from popfate.filters.moment import AFTER, BEFORE, CARRIED, HIDDEN_AFTER

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def draw_sizes(moments: Array, whole: bool, random: np.random.Generator) -> Array:
    """Draw from each `Size` on the last axis of `moments`. Whole sizes are negative binomial
    around the lognormal, or a rounded Gamma where that would be too wide.
    """
    centre, lognormal, gamma = np.moveaxis(np.nan_to_num(moments), -1, 0)
    mean = (centre * random.lognormal(0, np.sqrt(lognormal))).clip(1e-100, LARGEST)
    if not whole:
        return mean
    wide = gamma * mean > 1
    scale = (gamma * mean - wide).clip(1e-12, LARGEST)
    level = random.gamma(mean / scale, scale).clip(max=LARGEST)
    return np.where(wide, random.poisson(level), np.floor(level + random.random(level.shape)))


def _in_x(size: Array, unit: float) -> tuple[Array, Array]:
    """Return the mean and variance of x = log(size + unit)."""
    centre, lognormal, gamma = np.moveaxis(size, -1, 0)
    return np.log(centre + unit), (lognormal + np.log1p(gamma)) * (centre / (centre + unit)) ** 2


def draw_hidden(trace: Array, sizes: Array, unit: float, random: np.random.Generator) -> Array:
    """Draw the hidden quantity, given the one of the `sizes` that says most about it.

    Both arrays have the compartments on their last axis but for the trace's moments.
    """
    trace = np.nan_to_num(trace)
    centre, doubt = _in_x(trace[..., AFTER], unit)
    mean, variance, slope = np.moveaxis(trace[..., HIDDEN_AFTER], -1, 0)
    explained = np.minimum(slope**2 * doubt, variance)
    given = mean + slope * (np.log(sizes + unit) - centre)
    draws = random.normal(given, np.sqrt(variance - explained))
    return np.take_along_axis(draws, explained.argmax(axis=-1)[..., None], -1)


def past_sizes(trace: Array, lasts: Array, unit: float, random: np.random.Generator) -> Array:
    """Draw paths of one species given all its counts, by sampling backwards.

    `trace` is the moment filter's, draw by row by moment. `lasts` are the rows that end a series.
    """
    foreseen, doubt = _in_x(trace[..., BEFORE], unit)
    mean, variance = _in_x(trace[..., AFTER], unit)
    x = random.normal(mean, np.sqrt(variance))
    for row in np.setdiff1d(np.arange(x.shape[1]), lasts)[::-1]:
        carried = trace[:, row + 1, CARRIED]
        gain = variance[:, row] * carried / doubt[:, row + 1].clip(1e-300)
        left = variance[:, row] * (1 - gain * carried).clip(0)
        x[:, row] = random.normal(
            mean[:, row] + gain * (x[:, row + 1] - foreseen[:, row + 1]), np.sqrt(left)
        )
    return (np.exp(x.clip(max=40)) - unit).clip(0)
