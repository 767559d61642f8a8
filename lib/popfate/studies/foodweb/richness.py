"""Whether temperature and energy together change the course of species richness."""

import numpy as np
from scipy.special import fdtrc

from popfate.arrays import Array
from popfate.studies.foodweb.web import TREATMENTS

# The effect of energy when warm, less its effect when cool, over TREATMENTS.
_INTERACTION = np.array([1, -1, -1, 1])


def three_way_p(richness: Array, treatment: Array, *, straight: bool = False) -> float:
    """The p value of temperature by energy by time, from richness by jar and week.

    A jar's weeks are not independent, so this is Hotelling's test on each jar's changes from week
    to week. If `straight`, it is on each jar's slope alone.
    """
    weeks = np.arange(richness.shape[1])
    changes = richness @ (weeks - weeks.mean())[:, None] if straight else np.diff(richness)
    groups = [changes[treatment == name] for name in TREATMENTS]
    residuals = np.vstack([group - group.mean(axis=0) for group in groups])
    freedom, size = len(residuals) - len(groups), changes.shape[1]
    contrast = _INTERACTION @ np.array([group.mean(axis=0) for group in groups])
    covariance = residuals.T @ residuals / freedom * sum(1 / len(group) for group in groups)
    t_squared = contrast @ np.linalg.pinv(covariance) @ contrast
    left = freedom - size + 1
    return float(fdtrc(size, left, t_squared * left / (freedom * size)))
