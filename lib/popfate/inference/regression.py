"""Weighted least squares, for lines through estimates."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtr, stdtrit

from popfate.arrays import Array
from popfate.inference.posterior import Estimate


class Regression(NamedTuple):
    """A polynomial in x - `centre`, lowest power first."""

    coefficients: Array
    unit_covariance: Array  # if the points' errors are exactly as given
    centre: float
    chi_square: float
    freedom: int
    errors_known: bool

    @property
    def p_scatter(self) -> float:
        """The chance of this much scatter, if the points' errors are as given."""
        return float(chdtrc(self.freedom, self.chi_square)) if self.freedom else 1.0

    def _spread(self) -> tuple[Array, float]:
        """The covariance and its freedom. Known errors stand unless the scatter rejects them."""
        if self.errors_known and self.p_scatter > 0.05:
            return self.unit_covariance, np.inf
        return self.unit_covariance * self.chi_square / self.freedom, self.freedom

    def term(self, power: int, times: float = 1.0) -> Estimate:
        covariance, freedom = self._spread()
        value = times * float(self.coefficients[power])
        sd = abs(times) * float(covariance[power, power]) ** 0.5
        reach = float(stdtrit(freedom, 0.975)) * sd
        return Estimate(value, sd, value - reach, value + reach)

    def p_value(self, power: int) -> float:
        term = self.term(power)
        return 2 * float(stdtr(self._spread()[1], -abs(term.estimate) / term.sd))

    def at(self, x: float) -> tuple[float, float]:
        """The curve at `x`, and its standard error."""
        powers = (x - self.centre) ** np.arange(self.coefficients.size)
        return float(powers @ self.coefficients), float(powers @ self._spread()[0] @ powers) ** 0.5

    def band(self, x: Array) -> Array:
        """The curve at `x`, then the lower and upper ends of its 95% interval."""
        covariance, freedom = self._spread()
        design = np.vander(x - self.centre, self.coefficients.size, increasing=True)
        reach = stdtrit(freedom, 0.975) * np.sqrt(((design @ covariance) * design).sum(axis=1))
        return design @ self.coefficients + np.outer([0, -1, 1], reach)


def regress(
    x: Array, y: Array, sd: Array | float = 1.0, *, degree: int = 1, errors_known: bool = False
) -> Regression | None:
    """Fit a polynomial to the finite points; None if they are too few.

    Unless `errors_known`, `sd` sets only the weights, and the scatter sets the errors.
    """
    x, y, sd = np.broadcast_arrays(x, y, sd)
    kept = np.isfinite(y) & np.isfinite(sd) & (sd > 0)
    x, y, sd = x[kept], y[kept], sd[kept]
    freedom = x.size - degree - 1
    if np.unique(x).size <= degree or freedom < (not errors_known):
        return None
    centre = float(np.average(x, weights=sd**-2))
    design = np.vander(x - centre, degree + 1, increasing=True) / sd[:, None]
    inverse = np.linalg.pinv(design)
    fitted = inverse @ (y / sd)
    chi_square = float(((design @ fitted - y / sd) ** 2).sum())
    return Regression(fitted, inverse @ inverse.T, centre, chi_square, freedom, errors_known)
