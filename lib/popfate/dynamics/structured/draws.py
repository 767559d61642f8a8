"""Drawing every flow of a step.

Each draw is a quantile of one uniform number, which depends only on the key, the flow and the path.
So scenarios that share a key meet the same luck.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from popfate.arrays import Array
from popfate.dynamics.threads import in_chunks
from popfate.lanes.code import LANES
from popfate.lanes.functions import log_of_positive, series
from popfate.lanes.kernels import Kernel, blocks_of
from popfate.lanes.primitives import LANE, from_bits, shared, word

_FEW = 10  # from this mean on, the normal expansion is within 0.1% of the true law
_GOLDEN = 0x9E3779B97F4A7C15
_MOST = 60  # a count that a mean of `_FEW` passes less than once in 10^20 draws


class Table(NamedTuple):
    """Flows in groups. Those of a group share out the members of one source; or it has just one."""

    source: Array  # by group: its row among the sizes
    multinomial: Array  # by group: 1, or 0 if its one flow is Poisson
    bounds: Array  # of each group's places in `flow`
    flow: Array  # its row among the rates
    starts: Array  # of each flow's places in `target` and `change`
    target: Array
    change: Array


def table_of(groups: Sequence[tuple[int, bool, Sequence[int]]], changes: sparse.csr_array) -> Table:
    """`groups` hold a source, whether it is shared out, and its flows. `changes` is flow by row."""
    whole = [
        [source for source, _, _ in groups],
        [multinomial for _, multinomial, _ in groups],
        np.cumsum([0, *(len(flows) for *_, flows in groups)]),
        [flow for *_, flows in groups for flow in flows],
        changes.indptr,
        changes.indices,
    ]
    return Table._make([*(np.array(one, dtype=np.int64) for one in whole), changes.data])


def add_flows(table: Table, sizes: Array, rates: Array, key: np.uint64, after: Array) -> None:
    """Draw the flows, and add their changes to `after`. Arrays have a column for each path.

    No rate may be below 0.
    """
    if spare := -sizes.shape[1] % LANES:  # the kernel takes whole blocks, which needs no masks
        padded = [np.pad(one, [(0, 0), (0, spare)]) for one in (sizes, rates, after)]
        add_flows(table, padded[0], padded[1], key, padded[2])
        after[:] = padded[2][:, :-spare]
        return

    def work(first: int, stop: int) -> None:
        _add_flows(table, sizes, rates, key, first, stop, after)

    in_chunks(work, blocks_of(sizes.shape[1]), size=max(40_000 // max(table.flow.size, 1), 128))


@Kernel
def _add_flows(
    table: Table, sizes: Array, rates: Array, key: np.uint64, first: int, stop: int, after: Array
) -> None:
    for g in range(table.source.size):
        for block in range(first, stop):
            path = block * LANES + LANE
            left, room = sizes[table.source[g], path], 0.0
            for i in range(table.bounds[g], table.bounds[g + 1]):
                room += rates[table.flow[i], path]
            room = max(room, 1.0)  # chances that sum past 1 are scaled down
            for i in range(table.bounds[g], table.bounds[g + 1]):
                flow = table.flow[i]
                rate, u = rates[flow, path], _uniform(key, flow, block)
                chance = min(rate / max(room, 1e-300), 1.0) * table.multinomial[g]
                mean, flips = left * (chance if table.multinomial[g] else rate), chance > 0.5
                # Failures are drawn where they are the fewer.
                count = count_quantile(
                    1 - u if flips else u,
                    left - mean if flips else mean,
                    1 - chance if flips else chance,
                )
                count = min(count, left) if table.multinomial[g] else count
                count = left - count if flips else count
                left, room = left - count, room - rate
                for e in range(table.starts[flow], table.starts[flow + 1]):
                    after[table.target[e], path] += table.change[e] * count


def _uniform(key: np.uint64, flow: int, block: int) -> float:
    """Hash them by SplitMix64 (Steele et al. 2014), to a number strictly between 0 and 1."""
    z = word(key) + ((word(flow) << 32) + word(block) * LANES) * _GOLDEN + word(LANE) * _GOLDEN
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB
    return from_bits(((z ^ (z >> 31)) >> 12) | 0x3FF0000000000000) - (1 - 2.0**-53)


def count_quantile(u: float, mean: float, chance: float) -> float:
    """Invert the binomial law with this mean and chance. With a chance of 0 it is Poisson's."""
    count, rest = 0.0, 1 - chance
    if mean < _FEW:
        stretch = math.log1p(-chance) / chance if chance > 0 else -1.0
        term, left, odds, more = math.exp(mean * stretch), u, 1 / rest, mean
        for k in range(shared(_MOST)):
            if not left > term > 0:
                break
            count, left = count + 1, left - term
            term *= more * odds * _INVERSES[k]
            more -= chance
    else:  # the Cornish-Fisher expansion, to the order of Giles (2016)
        z, sd, both = _normal_quantile(u), math.sqrt(mean * rest), chance * rest
        skew = (2 + 2 * chance + (rest - chance) * z * z) / 6
        tails = ((14 * both - 2) * z - (1 + 2 * both) * z**3) / (72 * sd)
        count = max(np.floor(mean + sd * z + skew + tails), 0.0)
    return count


def _normal_quantile(u: float) -> float:
    """Invert the normal law to about 1e-4, by series in log(4 u (1 - u))."""
    spread = -log_of_positive(4 * u * (1 - u))
    ratio = series(spread, _CENTRE)
    if spread > _TAIL:
        ratio = series(math.sqrt(spread), _TAILS)
    return ratio * (2 * u - 1)


def _fitted(power: int, ends: tuple[float, float], degree: int) -> tuple[float, ...]:
    """Fit the quantile over 2 u - 1, as a polynomial in x, where x^power is that logarithm."""

    def ratio(x: Array) -> Array:
        centred = np.sqrt(-np.expm1(-(x**power)))
        return -ndtri(np.exp(-(x**power)) / (2 * (1 + centred))) / centred

    fitted = np.polynomial.Chebyshev.interpolate(ratio, degree, ends)
    return tuple(map(float, fitted.convert(kind=np.polynomial.Polynomial).coef))


_TAIL = 5.0  # one draw in 300 is past this, and no float can be past 36
_CENTRE, _TAILS = _fitted(1, (0, _TAIL), 5), _fitted(2, (_TAIL**0.5, 6), 7)
_INVERSES = 1 / np.arange(1.0, _MOST + 1)
