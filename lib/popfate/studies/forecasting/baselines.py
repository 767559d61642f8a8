"""The usual state-space models of log(count + 1), with their parameters integrated out on a
grid."""

import numpy as np
from scipy.special import stdtrit

from popfate.arrays import Array
from popfate.fitting.sizes import LEVELS

_GRID = (np.arange(12) + 0.5) / 12
# The variance of the unknown level, as a multiple of the noise's.
_VAGUE = 1e4


def state_space(
    time: Array, count: Array, ahead: Array, *, regulated: bool, random: np.random.Generator
) -> Array:
    """Quantiles, level by time, of a random walk or a Gompertz population that is seen with error.

    The survey's share of the variance, and the share of a departure left after a year, are uniform.
    """
    logs, known, years = np.log1p(count), time.size, np.r_[time, ahead] - time[0]
    lags, evidence, means, sds = abs(years - years[:, None]), [], [], []
    for memory in _GRID if regulated else [1.0]:
        process = memory**lags / (1 - memory**2) if regulated else np.minimum(years, years[:, None])
        for share in _GRID:
            covariance = _VAGUE + (1 - share) * process + share * np.eye(years.size)
            past, cross = covariance[:known, :known], covariance[known:, :known]
            solved = np.linalg.solve(past, np.column_stack([logs - logs.mean(), cross.T]))
            squares = (logs - logs.mean()) @ solved[:, 0]
            evidence.append(-(np.linalg.slogdet(past)[1] + (known - 1) * np.log(squares)) / 2)
            means.append(logs.mean() + cross @ solved[:, 0])
            left = np.diag(covariance[known:, known:] - cross @ solved[:, 1:])
            sds.append(np.sqrt(left * squares / (known - 1)))
    weights = np.exp(evidence - np.max(evidence))
    chosen = random.choice(weights.size, 8000, p=weights / weights.sum())
    errors = stdtrit(known - 1, (np.arange(8000) + 0.5) / 8000)[:, None]
    draws = np.array(means)[chosen] + np.array(sds)[chosen] * errors
    return np.expm1(np.quantile(draws, LEVELS, axis=0)).clip(0).round()
