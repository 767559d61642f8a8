"""How much a chance differs among posterior draws, when each draw has only a few paths.

A draw's paths are binomial trials, so their shares scatter even if all draws have one chance. That
noise is taken out by empirical Bayes: a beta law with the variance that is left, refined by EM.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from popfate.arrays import Array

_EDGES = np.sin(np.linspace(0, np.pi / 2, 201)) ** 2  # of cells, which are finest near 0 and 1
_CHANCES = (_EDGES[1:] + _EDGES[:-1]) / 2
_EM_STEPS = 30  # enough to find a second peak; many more would fit the noise
_CLEAR = 2  # standard errors by which the variance must pass the binomial one


class Chances(NamedTuple):
    """The law of each of several events' chance, over the draws."""

    mean: Array  # by event
    varies: Array  # by event; if not, every draw has the mean
    mass: Array  # event by cell
    likelihood: Array  # number of successes by cell
    successes: Array  # draw by event

    def range_95(self) -> Array:
        """Return end by event. It is stretched to hold the mean, which a long tail can pass."""
        so_far = self.mass[:, :-1].cumsum(axis=1)
        lower = _EDGES[(so_far < 0.025).sum(axis=1)]
        upper = _EDGES[1 + (so_far < 0.975).sum(axis=1)]
        ends = [np.minimum(lower, self.mean), np.maximum(upper, self.mean)]
        return np.where(self.varies, ends, self.mean)

    def at_least(self, limits: Array) -> Array:
        """Return, as draw by event, the probability that the draw's chance reaches the limit."""
        joint = self.likelihood[self.successes] * self.mass
        reaching = ((_EDGES[1:] - limits[:, None]) / np.diff(_EDGES)).clip(0, 1)
        shares = (joint * reaching).sum(axis=-1) / joint.sum(axis=-1).clip(1e-300)
        return np.where(self.varies, shares, self.mean >= limits)


def chances_of(happens: Array, each: int, one_draw: bool = False) -> Chances:
    """`happens` is path by event, and `each` paths in a row share a draw.

    With `one_draw`, all draws are known to be the same.
    """
    return chances_from(happens.reshape(-1, each, happens.shape[1]).sum(axis=1), each, one_draw)


def chances_from(successes: Array, each: int, one_draw: bool = False) -> Chances:
    """Do so from the number of each draw's paths on which it happens, as draw by event."""
    mean = successes.mean(axis=0) / each
    # The correlation of two paths of one draw, whose error is that of a mean over such pairs.
    binomial = (each * mean * (1 - mean)).clip(1e-300)
    correlation = (successes.var(axis=0) / binomial - 1) / (each - 1)
    pairs = len(successes) * each * (each - 1) / 2
    varies = (correlation > _CLEAR / np.sqrt(pairs)) & (not one_draw)
    total = 1 / correlation[varies, None].clip(max=0.999) - 1  # of the beta law's two parameters
    share = mean[varies, None]
    found = np.diff(betainc(total * share, total * (1 - share), _EDGES), axis=1).clip(0)

    numbers = np.arange(each + 1)[:, None]
    likelihood = _CHANCES**numbers * (1 - _CHANCES) ** (each - numbers)
    seen = (successes[:, varies, None] == numbers[:, 0]).mean(axis=0)
    for _ in range(_EM_STEPS if varies.any() else 0):
        found *= (seen / (found @ likelihood.T).clip(1e-300)) @ likelihood
    mass = np.zeros((mean.size, _CHANCES.size))
    mass[varies] = found
    return Chances(mean, varies, mass, likelihood, successes)
