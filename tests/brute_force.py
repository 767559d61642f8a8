"""Exact likelihoods and posteriors of tiny models, sharing no code with popfate."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.special import logsumexp


class Chain(NamedTuple):
    """`events(*state, **values)` lists changes with their rates. Counters are the last axes."""

    tops: tuple
    start: tuple
    events: object
    counters: int = 0

    def log_likelihood(self, times, chance, **values):
        """`chance(row, *state, **values)` is that of the row's counts."""
        state = np.indices(self.tops).reshape(len(self.tops), -1)
        size, flows = state.shape[1], 0
        for change, rate in self.events(*state, **values):
            after = state + np.array(change)[:, None]
            inside = ((after >= 0) & (after < np.array(self.tops)[:, None])).all(axis=0)
            rate = np.maximum(rate, 0.0) * (after >= 0).all(axis=0)
            places = np.ravel_multi_index(after[:, inside], self.tops), np.flatnonzero(inside)
            flows += sparse.csr_array((rate[inside], places), (size, size)) - sparse.diags(rate)
        p, total = np.zeros(size), 0.0
        p[np.ravel_multi_index(self.start, self.tops)] = 1
        counts = int(np.prod(self.tops[len(self.tops) - self.counters :]))
        for row, gap in enumerate(np.diff(times, prepend=0)):
            if gap:
                p = np.outer(p.reshape(-1, counts).sum(axis=1), np.arange(counts) == 0).ravel()
                p = expm_multiply(flows * gap, p).clip(0)
            p = p * chance(row, *state, **values)
            total, p = total + np.log(p.sum()), p / p.sum()
        return total


def posterior(log_likelihood, **priors):
    """Return each parameter's mean and sd, and the log evidence.

    A prior is a scipy distribution with the points of an even grid that spans the posterior.
    """
    points = np.array(list(product(*(grid for _, grid in priors.values()))))
    logs = np.array([log_likelihood(**dict(zip(priors, point, strict=True))) for point in points])
    for (law, grid), values in zip(priors.values(), points.T, strict=True):
        logs += law.logpdf(values) + np.log(grid[1] - grid[0])
    weights = np.exp(logs - logsumexp(logs))
    mean = weights @ points
    sd = np.sqrt(weights @ (points - mean) ** 2)
    return dict(zip(priors, zip(mean, sd, strict=True), strict=True)), logsumexp(logs)
