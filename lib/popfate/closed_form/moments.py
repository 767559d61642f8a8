"""The mean and variance of the diffusion approximation, in closed form (thesis eq. 1.13, 1.14).

With growth g and crowding c, m' = g m - c m^2 and v' = 2 (g - 2 c m) v + B + D + s^2 m^2.
Write E = exp(g t), phi = (E - 1) / g and w = 1 + c m0 phi. Then m = m0 E / w, and
v = (E / w^2)^2 (v0 + h m0 int w^3 / E + e m0^2 int w^2), where B + D + s^2 m^2 = h m + e m^2.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.models.logistic import BIRTH, BIRTH_SLOPE, DEATH, DEATH_SLOPE, ENVIRONMENT

# Below this |g t| the integrals cancel, and their series are used.
_SERIES_BELOW = 0.05
# Longer steps are split, so that E^4 stays in range; after this many nothing moves any more.
_LONGEST, _MOST_PIECES = 30.0, 10
_SMALLEST_MEAN, _LARGEST_MEAN = 1e-100, 1e30  # so that their cubes stay in range

Row = tuple[float, float, float, float, float]


def row_of(c: Array) -> Row:
    """Coefficients as plain numbers, which the inner loops keep in registers."""
    return c[BIRTH], c[BIRTH_SLOPE], c[DEATH], c[DEATH_SLOPE], c[ENVIRONMENT]


def propagate(rates: Row, mean: float, variance: float, duration: float) -> tuple[float, float]:
    birth, birth_slope, death, death_slope, environment = rates
    if duration <= 0 or mean <= 0:
        return mean, variance
    if birth_slope * mean > birth:
        # Above the ceiling births are clipped: only deaths, until the mean is back under it.
        barren = min(duration, _time_to_fall(death, death_slope, mean, birth / birth_slope))
        only_deaths = (0.0, 0.0, death, death_slope, environment)
        mean, variance = _in_pieces(only_deaths, mean, variance, barren)
        duration -= barren
    return _in_pieces(rates, mean, variance, duration)


def moment_curves(c: Array, n0: float, times: Array) -> tuple[Array, Array]:
    """Mean and variance at each time, from exactly `n0` at time 0."""
    means, variances = np.array([propagate(row_of(c), n0, 0.0, time) for time in times]).T
    return means, variances


def _time_to_fall(death: float, slope: float, start: float, end: float) -> float:
    if end <= 0 or death + slope == 0:
        return np.inf
    if death == 0:
        return (1 / end - 1 / start) / slope
    return math.log1p(death * (start - end) / (end * (death + slope * start))) / death


def _in_pieces(rates: Row, mean: float, variance: float, duration: float) -> tuple[float, float]:
    speed, left = abs(rates[0] - rates[2]), _MOST_PIECES
    while duration > 0 and left:
        piece = duration if speed * duration <= _LONGEST else _LONGEST / speed
        mean, variance = _closed_form(rates, mean, variance, piece)
        duration, left = duration - piece, left - 1
    return mean, variance


def _closed_form(rates: Row, m0: float, v0: float, t: float) -> tuple[float, float]:
    birth, birth_slope, death, death_slope, environment = rates
    x, a = (birth - death) * t, (birth_slope + death_slope) * m0 * t
    # Means over the step, in units of t: pk is that of phi^k, and qk that of phi^k / E.
    if abs(x) < _SERIES_BELOW:
        forward, back, double = _remainder(x), _remainder(-x), 8 * _remainder(2 * x)
        p1 = 1 / 2 + x * (1 / 6 + x * forward)
        p2 = 1 / 3 + x * (double - 2 * forward)
        q1 = 1 / 2 - x * (1 / 6 - x * back)
        q2 = 1 / 3 + x * (forward - back)
        q3 = double - 3 * forward + back
        phi, q0 = 1 + x * p1, 1 - x * q1
        growth = 1 + x * phi
    else:
        growth, over = math.exp(x), 1 / x
        phi = (growth - 1) * over
        q0, phi_double = phi / growth, phi * (growth + 1) / 2
        p1 = (phi - 1) * over
        p2 = (phi_double - 2 * phi + 1) * over**2
        q1 = (1 - q0) * over
        q2 = (phi - 2 + q0) * over**2
        q3 = (phi_double - 3 * phi + 3 - q0) * over**3
    linear = (birth + death) * (q0 + a * (3 * q1 + a * (3 * q2 + a * q3)))
    quadratic = (death_slope - birth_slope + environment) * m0 * (1 + a * (2 * p1 + a * p2))
    shrink = 1 / (1 + a * phi)
    variance = (growth * shrink**2) ** 2 * (v0 + m0 * t * max(linear + quadratic, 0.0))
    mean = min(max(m0 * growth * shrink, _SMALLEST_MEAN), _LARGEST_MEAN)
    return mean, min(variance, _LARGEST_MEAN**3)


def _remainder(x: float) -> float:
    """(exp(x) - 1 - x - x^2 / 2 - x^3 / 6) / x^4, for small x."""
    tail = 1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800)))
    return 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * tail))
