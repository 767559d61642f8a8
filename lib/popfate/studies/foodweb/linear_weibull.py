"""Fits of eq. 4.2, in which the Weibull's scale and shape are linear in the covariates."""

import numpy as np
from scipy.stats import qmc

from popfate.arrays import Array
from popfate.inference.optimise import Modes, find_modes
from popfate.questions.survival.regression import Weibulls
from popfate.questions.survival.weibull import interval_log_probability

# Most species have a treatment with no extinctions, where an effect would run to infinity. A
# weak normal prior holds it, so we compare predictions and do not report the coefficients.
_PRIOR_SD = 10.0
# Eq. 4.2 has no meaning where the scale or shape is negative: a wall this steep keeps fits out.
_WALL_SD = 0.01
# The likelihood has several peaks, and a single start can end far below the highest.
_STARTS = 8
_START_SCALES, _START_SHAPES = (0.3, 20.0), (0.3, 5.0)


def _starts(columns: Array) -> Array:
    """Evenly spread scales and shapes, each with no effect of any covariate."""
    low, high = np.log([_START_SCALES, _START_SHAPES]).T
    spread = qmc.scale(qmc.Halton(2, scramble=False).random(_STARTS), low, high)
    starts = np.zeros((_STARTS, 2 * columns.shape[1]))
    starts[:, [0, columns.shape[1]]] = np.exp(spread)
    return starts


def _climb(lower: Array, upper: Array, columns: Array, weights: Array, starts: Array) -> Modes:
    """One fit for each row of `weights` and `starts`. Jars that are alike are counted together."""
    _, first, pool = np.unique(
        np.column_stack([lower, columns]), axis=0, return_index=True, return_inverse=True
    )
    counts = np.array([np.bincount(pool, row) for row in weights])
    model = Weibulls(columns[first], columns[first], linear=True)
    designs = np.kron(np.eye(2), np.unique(columns, axis=0))  # every scale, then every shape

    def density(points: Array, fits: Array) -> Array:
        logs = interval_log_probability(lower[first], upper[first], *model.parameters(points))
        prior = ((points / _PRIOR_SD) ** 2).sum(axis=-1) / 2
        wall = ((np.minimum(points @ designs.T, 0) / _WALL_SD) ** 2).sum(axis=-1) / 2
        return np.einsum("fpr,fr->fp", logs, counts[fits]) - prior - wall

    return find_modes(density, starts, tolerance=1e-4)


def fit_linear(
    lower: Array, upper: Array, covariates: list[Array], fold: Array, start_from: int | None = None
) -> tuple[Array, Array]:
    """Each jar's log scale and shape: fitted to all jars, then without each fold in turn.

    The first fit, from which the others start, can be to the one fold `start_from`.
    """
    columns = np.column_stack([np.ones(lower.size), *covariates])
    first = np.ones(lower.size) if start_from is None else 1.0 * (fold == start_from)
    peaks = _climb(lower, upper, columns, np.tile(first, (_STARTS, 1)), _starts(columns))
    best = peaks.point[peaks.value.argmax()]
    kept = fold != np.unique(fold)[:, None]
    refits = _climb(lower, upper, columns, kept, np.tile(best, (len(kept), 1)))
    return Weibulls(columns, columns, linear=True).parameters(np.vstack([best, refits.point]))
