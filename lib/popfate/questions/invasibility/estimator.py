"""The formulas' parameters from abundance series (Pande, Tsubery & Shnerb 2022, Fig. 1)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.contents.steps import Steps

# Below this many times Vd, dropping the steps to zero biases the moments of ln n.
BIASED_BELOW = 10
_ROUNDS, _BINS = 8, 12


class Noise(NamedTuple):
    """Per dwell time: mu, Vd and Ve on the scale of n; or E0, Vd and Ve on that of ln n."""

    growth: float
    demographic: float
    environmental: float


class Estimator:
    """Moment fits with weights from the fitted variance. Steps are pooled by size, once."""

    def __init__(self, steps: Steps, sampling: float = 0.0) -> None:
        """`sampling` is a surveyed size's variance over that size: 1 / f for Poisson counts."""
        if (steps.after > 0).sum() < 3:
            raise InputError(
                f"There are {(steps.after > 0).sum()} usable steps, and at least 3 are needed: "
                "pairs of counts above zero, one dwell time apart."
            )
        self.sampling, self.alive = sampling, steps.after > 0
        self.sizes, self.pool = np.unique(steps.before, return_inverse=True)
        self.change = steps.after / steps.before - 1
        self.log_change = np.log1p(self.change, where=self.alive, out=np.zeros(self.pool.size))
        # Small sizes are left out of the fit in ln n, unless they are most of the data.
        large = steps.before >= BIASED_BELOW * (self.in_n().demographic + 2 * sampling)
        self.usable = self.alive & (large if (large & self.alive).mean() > 0.4 else True)

    def in_n(self, weights: Array | float = 1.0) -> Noise:
        """`weights` count how often a bootstrap drew each step."""
        return self._fit(self.change, np.ones(self.pool.size) * weights, logarithmic=False)

    def in_log(self, weights: Array | float = 1.0) -> Noise:
        """Steps to zero have no logarithm, and are dropped as in the paper."""
        return self._fit(self.log_change, self.usable * weights, logarithmic=True)

    def sums(self, change: Array, weights: Array) -> Array:
        """Return the weighted count, sum and sum of squares of the changes, by size."""
        weighted = weights * change
        return np.array(
            [np.bincount(self.pool, one) for one in (weights, weighted, weighted * change)]
        )

    def _fit(self, change: Array, weights: Array, *, logarithmic: bool) -> Noise:
        count, total, squares = self.sums(change, weights)
        seen = count > 0
        if not seen.any():
            return Noise(np.nan, np.nan, np.nan)
        count, inverse = count[seen], 1 / self.sizes[seen]
        first, second = total[seen] / count, squares[seen] / count
        variance, offset = np.ones(count.size), 0 * inverse
        for _ in range(_ROUNDS):
            mean = float(np.average(first - offset, weights=count / variance))
            scatter = second - 2 * (mean + offset) * first + (mean + offset) ** 2
            apparent, ve = _two_noises(inverse, scatter.clip(0), count / variance**2)
            variance = np.maximum(apparent * inverse + ve, 1e-30)
            # Sampling error adds to the apparent Vd. In a step's first count it also moves both
            # the step and its weight, which the offset undoes.
            share = apparent * inverse / variance
            if logarithmic:
                added = self.sampling * (1 + np.exp(min(ve / 2 - mean, 50)))
                offset = -self.sampling * share * inverse
                vd = _with_mean_curve(
                    max(apparent - added, 0), ve, inverse, first - offset, count / variance
                )
                offset -= vd / 2 * inverse
            else:
                vd = max(apparent - self.sampling * ((1 + mean) * (2 + mean) + ve), 0)
                offset = self.sampling * (1 + mean) * (1 - share) * inverse
        return Noise(mean, float(vd), ve)

    def binned(self) -> Array:
        """By bin: the size, then on each scale the mean and variance, each with its error."""
        before, table = self.sizes[self.pool], np.full((_BINS, 9), np.nan)
        count = min(_BINS, max(before.size // 8, 1))
        by_ratio = before.size > 5000  # plenty of steps can afford bins that are even in ln n
        edges = (
            np.geomspace(before.min(), before.max(), count + 1)
            if by_ratio
            else np.quantile(before, np.linspace(0, 1, count + 1))
        )
        bins = np.searchsorted(edges[1:-1], before, "right")
        for i in np.unique(bins):
            table[i, 0] = 1 / np.mean(1 / before[bins == i])
            for column, values in (
                (1, self.change[bins == i]),
                (5, self.log_change[(bins == i) & self.alive]),
            ):
                if values.size > 1:
                    squares, root = (values - values.mean()) ** 2, values.size**0.5
                    table[i, column : column + 4] = (
                        values.mean(),
                        values.std() / root,
                        values.var(ddof=1),
                        squares.std() / root,
                    )
        return table


def _two_noises(inverse: Array, scatter: Array, weights: Array) -> tuple[float, float]:
    """Vd and Ve, neither negative, from scatter = Vd / n + Ve."""
    design = np.column_stack([inverse / inverse.max(), np.ones(inverse.size)])
    root = np.sqrt(weights / weights.max())
    vd, ve = nnls(design * root[:, None], scatter * root)[0]
    return float(vd / inverse.max()), float(ve)


def _with_mean_curve(vd: float, ve: float, inverse: Array, means: Array, precision: Array) -> float:
    """Vd from the variance of ln n, corrected by its mean, E0 - Vd / 2n, as far as the data allow.

    Bad years both lower growth and raise demographic noise. That inflates the variance's Vd by a
    share of the order of Ve, and leaves the mean's alone; but the mean's needs far more data.
    """
    x = -(inverse - np.average(inverse, weights=precision)) / 2
    doubt = (vd * ve) ** 2
    return max(float((vd + doubt * precision @ (x * means)) / (1 + doubt * precision @ x**2)), 0.0)
