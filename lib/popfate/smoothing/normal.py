"""The normal law of all effects, given surveys that are taken as normal around their sums.

Sites meet only through the shared effects. So Cholesky's method eliminates each site's swings, then
its own effects, and a small system is left. The time is linear in the sites.
"""

import numpy as np
from scipy.linalg.lapack import dpttrf, dtrtrs

from popfate.arrays import Array
from popfate.smoothing.design import Design, Effects, Prior


class Normal:
    """A survey has the precision `weight`, and the value `pull / weight`.

    Each block has a column for every effect that is still left, and a last one for the values.
    """

    def __init__(self, design: Design, prior: Prior, weight: Array, pull: Array) -> None:
        sites, knots, each = design.sites, design.knots.size, design.own.shape[1]
        weighted = np.hstack([design.own, design.covariates, pull[:, None]])
        weighted[:, :-1] *= weight[:, None]
        by_knot = (design.from_swings @ weighted).reshape(knots, sites, -1)
        by_own = (design.from_own @ weighted).reshape(sites, each, -1)
        diagonal, beside = _bands(design, weight)

        # The path meets the surveys just as the swings do.
        swings, k = np.zeros((knots, sites, knots + by_knot.shape[2])), np.arange(knots)
        swings[..., :each], swings[..., each + knots :] = by_knot[..., :each], by_knot[..., each:]
        swings[k, :, each + k] = diagonal
        swings[k[1:], :, each + k[:-1]] = swings[k[:-1], :, each + k[1:]] = beside[:-1]
        own_and_path = by_knot[..., :each].transpose(1, 2, 0)
        own = np.concatenate([by_own[..., :each], own_and_path, by_own[..., each:]], axis=2)
        of_path = np.ones(sites) @ swings[..., each:]
        of_others = design.covariates.T @ weighted[:, each:]
        shared = np.vstack([of_path, np.hstack([of_path[:, knots:-1].T, of_others])])

        self._eliminate_swings(swings, prior, diagonal, beside)
        own -= swings[..., :each].transpose(1, 2, 0) @ swings.swapaxes(0, 1)
        own[:, range(each), range(each)] += prior.own
        self._eliminate_own(own)
        flat, half = swings.reshape(knots * sites, -1), own[..., each:].reshape(sites * each, -1)
        shared -= ((flat.T @ flat)[each:, each:] + half.T @ half)[:-1]
        self.root = np.linalg.cholesky(shared[:, :-1] + prior.shared)
        self._shared = dtrtrs(self.root, shared[:, -1:], lower=True)[0]
        pivots = self._pivots, np.diagonal(own, 0, 1, 2), np.diagonal(self.root)
        self.log_determinant = 2 * float(sum(np.log(one).sum() for one in pivots))

    def _eliminate_swings(self, block: Array, prior: Prior, diagonal: Array, beside: Array) -> None:
        """Their precision is tridiagonal, and is factored as L D L'."""
        rho, fresh = prior.persistence, prior.swings / (1 - prior.persistence**2)
        diagonal, beside = diagonal + fresh, beside - rho * fresh
        diagonal[1:-1] += rho**2 * fresh
        beside[-1] = 0.0
        pivots, lower, _ = dpttrf(diagonal.T.ravel(), beside.T.ravel()[:-1])
        self._pivots, self._lower = (
            one.reshape(fresh.size, -1).T[..., None]
            for one in (np.sqrt(pivots), np.append(lower, 0))
        )
        for k in range(1, len(block)):
            block[k] -= self._lower[k - 1] * block[k - 1]
        block *= 1 / self._pivots
        self._swings = block

    def _eliminate_own(self, block: Array) -> None:
        each = block.shape[1]
        for i in range(each):
            block[:, i] /= np.sqrt(block[:, i, i : i + 1])
            block[:, i + 1 :] -= block[:, i, i + 1 : each, None] * block[:, i : i + 1]
        self._own = block

    def mean(self) -> Effects:
        return Effects._make(part[..., 0] for part in self._substituted(*self._zeros(1)))

    def draws(self, count: int, random: np.random.Generator) -> Effects:
        return self._substituted(*(random.standard_normal(out=one) for one in self._zeros(count)))

    def _zeros(self, count: int) -> list[Array]:
        blocks = self._shared, self._own, self._swings
        return [np.zeros((*block.shape[:-1], count)) for block in blocks]

    def _substituted(self, shared: Array, own: Array, swings: Array) -> Effects:
        """Solve backwards, with this noise on the values. Standard normal noise gives draws."""
        each, count = own.shape[1:]
        shared = dtrtrs(self.root, self._shared + shared, lower=True, trans=1)[0]
        known = np.vstack([np.zeros((each, count)), -shared, np.ones(count)])
        own += (self._own.reshape(-1, len(known)) @ known).reshape(own.shape)
        for i in reversed(range(each)):
            own[:, i] /= self._own[:, i, i, None]
            own[:, :i] -= self._own[:, :i, i, None] * own[:, i : i + 1]
        swings += (self._swings.reshape(-1, len(known)) @ known).reshape(swings.shape)
        swings -= (self._swings[..., :each].swapaxes(0, 1) @ own).swapaxes(0, 1)
        swings /= self._pivots
        for k in reversed(range(len(swings) - 1)):
            swings[k] -= self._lower[k] * swings[k + 1]
        return Effects(shared, own, swings)


def _bands(design: Design, weight: Array) -> tuple[Array, Array]:
    """Return what the surveys add to the swings' precision: on its diagonal, and just beside it."""
    shape, later = (design.knots.size, design.sites), weight * design.above

    def by_cell(values: Array) -> Array:
        return np.bincount(design.cell, values, shape[0] * shape[1]).reshape(shape)

    diagonal = by_cell((weight - later) * (1 - design.above))
    diagonal[1:] += by_cell(later * design.above)[:-1]
    return diagonal, by_cell(later * (1 - design.above))
