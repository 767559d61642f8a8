"""The fixed points of dn/dt = B(n) - D(n), for any one-species model."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from popfate.arrays import Array
from popfate.models.one_species import AnyModel, one_species

_NEARLY_ZERO = 1e-200
# As shares of the ceiling: even in the bulk, and geometric towards zero.
_SCAN = np.r_[
    np.geomspace(1e-100, 1e-9, 20),
    np.geomspace(2e-9, 0.02, 300),
    np.linspace(0.021, 1 - 1e-12, 500),
]


class FixedPoint(NamedTuple):
    size: float
    slope: float  # of B - D: the stability coefficient, per unit time
    stable: bool


def fixed_points(model: AnyModel) -> list[FixedPoint]:
    """Find the sizes at which births balance deaths, from extinction upwards.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
    """
    model = one_species(model)

    def per_head(n: Array) -> Array:
        births, deaths = model.rates(n)
        return (births - deaths) / n

    def at(n: float) -> float:
        return float(per_head(np.array([n]))[0])

    sizes = (min(model.finite_top(), model.births_stop_at) or 1) * _SCAN
    growth = per_head(sizes)
    # Two roots can hide between neighbouring points, on either side of a turning point.
    rise = np.diff(growth)
    turning = (rise[1:] * rise[:-1] < 0) & (np.abs(growth[1:-1]) < np.abs(rise[1:] - rise[:-1]))
    turns = [
        minimize_scalar(
            lambda n, i=i: np.sign(rise[i + 1]) * at(n),
            bounds=sizes[[i, i + 2]],
            options={"xatol": 0},
        ).x
        for i in np.flatnonzero(turning & (sizes[1:-1] > 1e-6))
    ]
    sizes = np.sort(np.r_[sizes, turns])
    births, deaths = model.rates(sizes)
    # At a bifurcation the rates cancel, and the sign of what is left is rounding.
    clear = np.abs(births - deaths) > 1e-13 * (births + deaths)
    sizes, signs = sizes[clear], np.sign(births - deaths)[clear]
    found = [FixedPoint(0.0, at(_NEARLY_ZERO), bool(signs.size and signs[0] < 0))]
    if model.rates(np.zeros(1))[0][0] > 0:  # immigrants
        found.clear()
    for i in np.flatnonzero(signs[1:] != signs[:-1]):
        root = brentq(at, sizes[i], sizes[i + 1], xtol=1e-300, rtol=1e-14, maxiter=500)
        slope = (at(root * (1 + 1e-6)) - at(root * (1 - 1e-6))) / 2e-6
        found.append(FixedPoint(root, slope, bool(signs[i] > 0)))
    if signs.size and signs[-1] > 0:  # still growing where births stop
        slope = (at(sizes[-1]) - at(sizes[-1] * (1 - 1e-6))) / 1e-6
        found.append(FixedPoint(float(model.births_stop_at), slope, True))
    return found
