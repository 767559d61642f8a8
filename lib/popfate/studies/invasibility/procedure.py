"""The paper's own fit in ln n (its Fig. 1e and f), without the correction that popfate adds."""

import numpy as np
from scipy.optimize import nnls

from popfate.arrays import Array
from popfate.questions.invasibility.estimator import Estimator, Noise

_ROUNDS = 8  # of reweighting; the estimates settle in about three


def fit_in_log(steps: Estimator, weights: Array | float = 1.0) -> Noise:
    """Vd and Ve from the variance of the steps, Ve + Vd / n; E0 from their mean, E0 - Vd / 2n."""
    sums = steps.sums(steps.log_change, steps.usable * weights)
    seen = sums[0] > 0
    count, total, squares = sums[:, seen]
    first, second, inverse = total / count, squares / count, 1 / steps.sizes[seen]
    design = np.column_stack([inverse, np.ones(count.size)])
    vd, variance = 0.0, np.ones(count.size)
    for _ in range(_ROUNDS):
        growth = np.average(first + vd * inverse / 2, weights=count / variance)
        mean = growth - vd * inverse / 2
        scatter = second - 2 * mean * first + mean**2
        root = np.sqrt(count) / variance
        vd, ve = nnls(design * root[:, None], scatter * root)[0]
        variance = np.maximum(vd * inverse + ve, 1e-30)
    return Noise(float(growth), float(vd), float(ve))
