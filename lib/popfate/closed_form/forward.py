"""The forward algorithm for one series, on a window of sizes that moves with the counts.

Mass that leaves the window could at best have fitted every later count perfectly. Adding that up
gives a strict bound on how far the true likelihood lies above the one computed.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import POISSON, VAGUE_SHAPE, Data
from popfate.exact.uniformisation import advance
from popfate.jit import kernel

# Multiplications allowed between two surveys: about a second's work.
MAX_WORK = 2e9


@kernel
def forward(
    data: Data, series: int, births: Array, deaths: Array, leak: float
) -> tuple[float, float, int, Array]:
    """The log-likelihood (NaN past the work limit), the bound on its relative error, and the last
    size's distribution with the size that it starts at. Windows aim to lose less than `leak`."""
    low, p, lost = _start(data, series, births.size - 1, leak)
    time, total, bound, settled = data.start_time[series], 0.0, 0.0, 0.0
    for row in range(data.rows[series], data.rows[series + 1]):
        duration, time = data.time[row] - time, data.time[row]
        if duration > 0:
            low, p, left = _move(low, p, births, deaths, duration, leak)
            if np.isnan(left):
                return np.nan, np.inf, low, p
            lost += left
        best = _weigh(data, row, low, p)
        chance = p.sum()
        if chance < 1e-300:
            return -np.inf, np.inf, low, p
        p /= chance
        total += math.log(chance)
        bound, lost = (bound + lost) * best / chance, 0.0
        if data.observation != POISSON and data.fraction[row] == 1:
            # The size is now known, so mass lost before cannot fit later counts any better.
            settled, bound = settled + bound * (1 + settled), 0.0
            low, p = int(data.counts[row]), np.ones(1)
    return total, settled + bound * (1 + settled), low, p


@kernel
def _start(data: Data, series: int, top: int, leak: float) -> tuple[int, Array, float]:
    mean = data.start_mean[series]
    if data.start_variance[series] == 0:
        return int(mean), np.ones(1), 0.0
    # The vague Gamma prior on whole sizes from 1, as far as the first count leaves any weight.
    row = data.rows[series]
    rate = VAGUE_SHAPE / mean
    if data.observation != POISSON and data.fraction[row] == 1 and data.counts[row] > 0:
        return int(data.counts[row]), _vague(data.counts[row : row + 1], rate), 0.0
    reach = (math.sqrt(data.counts[row] + 1) + math.sqrt(-math.log(leak))) ** 2 / data.fraction[row]
    return 1, _vague(np.arange(1.0, min(reach, top) + 1), rate), leak if reach <= top else 1.0


@kernel
def _vague(sizes: Array, rate: float) -> Array:
    return (rate * sizes) ** VAGUE_SHAPE * np.exp(-rate * sizes) / sizes / math.gamma(VAGUE_SHAPE)


@kernel
def _move(
    low: int, p: Array, births: Array, deaths: Array, duration: float, leak: float
) -> tuple[int, Array, float]:
    top = births.size - 1
    start, stop = _window(low, p, births, deaths, duration, leak)
    while True:
        rates = births[start : stop + 1], deaths[start : stop + 1]
        if (rates[0] + rates[1]).max() * duration * (stop - start + 1) > MAX_WORK:
            return low, p, np.nan
        inside, cut = np.zeros(stop - start + 1), 0.0
        for i in range(p.size):
            if start <= low + i <= stop:
                inside[low + i - start] = p[i]
            else:
                cut += p[i]
        moved, below, above = advance(inside, rates[0], rates[1], duration, leak)
        if below <= leak and (above <= leak or stop == top):
            return start, moved, cut + below + above + leak
        margin = 4 + (stop - start) // 3
        start = max(start - margin, 0) if below > leak else start
        stop = min(stop + margin, top) if above > leak else stop


@kernel
def _window(
    low: int, p: Array, births: Array, deaths: Array, duration: float, leak: float
) -> tuple[int, int]:
    """Guess the sizes that paths stay between. Their square root spreads almost as a Gaussian."""
    start, stop, depth = np.inf, 0.0, 3 - math.log(leak)
    for i in range(p.size):
        n = low + i
        log_excess = depth + math.log(p[i]) if p[i] > 0 else -1.0
        if log_excess < 0:
            continue
        turnover = (births[n] + deaths[n]) * duration / max(n, 1)
        growth = math.exp(min((births[n] - deaths[n]) * duration / max(n, 1), 1.0))
        reach = math.sqrt(log_excess * turnover * (1 + growth) / 4)
        centre = math.sqrt(n * growth)
        start = min(start, n, max(centre - reach, 0.0) ** 2)
        stop = max(stop, n, (centre + reach) ** 2)
    return int(max(start - 2, 0)), int(min(stop + 3, births.size - 1))


@kernel
def _weigh(data: Data, row: int, low: int, p: Array) -> float:
    """Multiply `p` by the count's probability at each size; return the most it could be."""
    count, fraction, log_factorial = data.counts[row], data.fraction[row], data.log_factorial[row]
    for i in range(p.size):
        p[i] *= _chance(data.observation, count, fraction, log_factorial, low + i)
    if data.observation == POISSON:
        return _chance(POISSON, count, 1.0, log_factorial, count)
    return _chance(data.observation, count, fraction, log_factorial, math.floor(count / fraction))


@kernel
def _chance(
    observation: int, count: float, fraction: float, log_factorial: float, n: float
) -> float:
    if n == 0:
        return 1.0 if count == 0 else 0.0
    if observation == POISSON:
        return math.exp(count * math.log(fraction * n) - fraction * n - log_factorial)
    if n < count or fraction == 1:
        return 1.0 if n == count else 0.0
    ways = math.lgamma(n + 1) - math.lgamma(n - count + 1) - log_factorial
    return math.exp(ways + count * math.log(fraction) + (n - count) * math.log1p(-fraction))
