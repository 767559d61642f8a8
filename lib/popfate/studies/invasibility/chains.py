"""Exact chances of invasion in the lottery and Moran models."""

from typing import Any

import numpy as np
from scipy.stats import binom, poisson

from popfate.arrays import Array
from popfate.errors import require_whole
from popfate.exact.invasion import backward_chances
from popfate.studies.invasibility.lottery import Lottery, Moran

# The chain is a dense matrix of this many sizes squared.
MAX_TARGET = 3000


def exact_chances(model: Lottery, target: int) -> Array:
    """The chance of reaching `target` from each size, 0 to `target`."""
    require_whole(
        "target", target, at_least=2, at_most=min(MAX_TARGET, model.community or MAX_TARGET)
    )
    step = _moran_step if isinstance(model, Moran) else _lottery_step
    return backward_chances(
        np.sum(
            [
                weight * step(model, fitness, target)
                for fitness, weight in zip(*model.environments(), strict=True)
            ],
            axis=0,
        )
    )


def _lottery_step(model: Lottery, fitness: Array, target: int) -> Array:
    """Each site changes hands on its own, so the next size is those kept plus those won."""
    sizes = np.arange(target)
    n, share = sizes[:, None], model.share_of_gaps(sizes[:, None], fitness)
    kept = binom.pmf(sizes, n, 1 - model.delta * (1 - share))
    won = (
        binom(model.community - n, model.delta * share)
        if model.community
        else poisson(model.delta * n * fitness)
    )
    below = [np.convolve(a, b)[:target] for a, b in zip(kept, won.pmf(sizes), strict=True)]
    return np.column_stack([below, (kept * won.sf(target - 1 - sizes)).sum(axis=1)])


def _moran_step(model: Any, fitness: Array, target: int) -> Array:
    n = np.arange(target + 1)
    share, moving = model.share_of_gaps(n, fitness), n < target
    up = moving * (1 - n / model.community) * share
    down = moving * n / model.community * (1 - share)
    one = np.diag(up[:-1], 1) + np.diag(down[1:], -1) + np.diag(1 - up - down)
    return np.linalg.matrix_power(one, model.replacements)[:-1]
