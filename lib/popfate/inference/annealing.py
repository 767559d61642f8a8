"""Simulated annealing (Kirkpatrick, Gelatt & Vecchi 1983), on many problems at once.

Far slower than `find_modes`, and independent of it: it is here to check it.
"""

import numpy as np

from popfate.arrays import Array
from popfate.inference.posterior import LogDensity, evaluate

# About where R's optim spends its run, and then cold enough to settle within 0.01 of a peak.
_HOTTEST, _COLDEST = 1.0, 1e-3


def anneal(
    log_density: LogDensity, start: Array, steps: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Search for each problem's best point and its value. `start` is problem by parameter."""
    problems, point = np.arange(len(start)), start.copy()
    value = evaluate(log_density, point[:, None], problems)[:, 0]
    best_point, best = point.copy(), value.copy()
    for heat in np.geomspace(_HOTTEST, _COLDEST, steps):
        # Each parameter's step has a length of its own, since peaks are narrow in only some.
        trial = point + 10 ** random.uniform(-4, 0, point.shape) * random.normal(size=point.shape)
        tried = evaluate(log_density, trial[:, None], problems)[:, 0]
        taken = tried > value - heat * random.standard_exponential(value.size)
        point[taken], value[taken] = trial[taken], tried[taken]
        record = value > best
        best_point[record], best[record] = point[record], value[record]
    return best_point, best
