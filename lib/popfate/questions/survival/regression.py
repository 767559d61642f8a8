"""Weibull fits in which covariates act on the scale and the shape."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.inference.optimise import Modes, find_modes
from popfate.questions.survival.weibull import interval_log_probability

# Eq. 4.2 is linear, but scale and shape must stay positive: they bend away from zero this gently.
_BEND = 0.02


def _linear(x: Array) -> Array:
    return np.log((x + np.sqrt(x * x + _BEND**2)) / 2)


class Weibulls(NamedTuple):
    """Columns of covariates for the scale and for the shape, each starting with a
    column of ones."""

    on_scale: Array
    on_shape: Array
    linear: bool = False  # as in thesis eq. 4.2; otherwise effects are on the logarithms

    def parameters(self, coefficients: Array) -> tuple[Array, Array]:
        """Each row's log scale and shape, on a new last axis."""
        link: Callable[[Array], Array] = _linear if self.linear else np.asarray
        first, second = np.split(coefficients, [self.on_scale.shape[1]], axis=-1)
        return link(first @ self.on_scale.T), np.exp(link(second @ self.on_shape.T))

    def fit(
        self, lower: Array, upper: Array, weights: Array | None = None, prior_sd: float = np.inf
    ) -> Modes:
        """One fit per row of `weights`. A finite `prior_sd` keeps a separated effect finite."""
        rows = np.column_stack([lower, upper, self.on_scale, self.on_shape])
        _, first, pool = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        pooled = np.array(
            [
                np.bincount(pool, w)
                for w in (np.ones((1, lower.size)) if weights is None else weights)
            ]
        )
        distinct = self._replace(on_scale=self.on_scale[first], on_shape=self.on_shape[first])

        def density(points: Array, fits: Array) -> Array:
            logs = interval_log_probability(
                lower[first], upper[first], *distinct.parameters(points)
            )
            return (
                np.einsum("fpr,fr->fp", logs, pooled[fits])
                - ((points / prior_sd) ** 2).sum(axis=-1) / 2
            )

        typical = np.where(np.isfinite(upper), upper, lower).mean()
        start = np.zeros((len(pooled), self.on_scale.shape[1] + self.on_shape.shape[1]))
        start[:, [0, self.on_scale.shape[1]]] = (
            (typical, 1) if self.linear else (np.log(typical), 0)
        )
        return find_modes(density, start, tolerance=1e-3 if self.linear else 1e-8)
