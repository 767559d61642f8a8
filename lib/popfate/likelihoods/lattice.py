"""The exact likelihood of any model without environmental noise, on a box of sizes.

It is the forward algorithm on the master equation, by uniformisation. Paths that leave the box are
lost, so callers compare two widths of it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from popfate.arrays import Array
from popfate.exact.uniformisation import poisson_weights
from popfate.jit import kernel
from popfate.likelihoods.conditions import set_conditions
from popfate.likelihoods.data import BINOMIAL
from popfate.likelihoods.mixed_survey import survey_update
from popfate.likelihoods.panel import RELEASED, REMOVED, Panel
from popfate.likelihoods.particles import Estimates
from popfate.simulation.compiled import DETECTED, SCATTER, SURVIVAL, Process, fill_rates
from popfate.simulation.draws import draw_uniform, new_state, seed_state
from popfate.simulation.threads import in_chunks

MAX_STATES = 300_000
# Multiplications between two surveys, a fraction of a second. Past it the likelihood is NaN.
_MAX_WORK = 1e9
# Multiplications that cost as much as one event of the particle filter.
_PER_EVENT = 300


class Box(NamedTuple):
    sizes: Array  # state by species; the first species changes slowest
    moves: Array  # event by state: 1 if the event stays in the box
    shifts: Array  # by event: how far it moves the state's number
    windows: Array  # by row: the first state and the stop, up to that row
    start: Array  # series by species by size: the chance of each first size


def box_around(process: Process, panel: Panel, lowest: Array, highest: Array) -> Box | None:
    """For sizes, row by species, between which the paths stay; None if that is too large."""
    tops = np.ceil(np.maximum(highest.max(axis=0), panel.start.max(axis=0))) + 1
    if not tops.prod() <= MAX_STATES or tops.max() * panel.start.size > 100 * MAX_STATES:
        return None
    shape = tops.astype(int)
    sizes = np.indices(shape).reshape(shape.size, -1).T.astype(float, order="C")
    strides = np.r_[np.cumprod(shape[:0:-1])[::-1], 1]
    moves = [((sizes + c >= 0) & (sizes + c < shape)).all(axis=1) for c in process.changes]
    windows = np.column_stack([np.floor(lowest[:, 0]), np.ceil(highest[:, 0]) + 1]) * strides[0]
    return Box(
        sizes,
        np.array(moves, dtype=float),
        (process.changes @ strides).astype(np.int64),
        windows.astype(np.int64),
        _first_sizes(panel.start[..., None], panel.start_sd[..., None], shape.max()),
    )


def _first_sizes(median: Array, sd: Array, count: int) -> Array:
    """A lognormal rounded at random: the second difference of its mean shortfall below each
    size."""
    n = np.arange(-1.0, count + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.log(n.clip(0) / median) / sd
        shortfall = n * ndtr(z) - median * np.exp(sd**2 / 2) * ndtr(z - sd)
    return np.diff(np.where(sd > 0, shortfall, (n - median).clip(0)), 2).clip(0)


def lattice_likelihood(
    process: Process, panel: Panel, box: Box, values: Array, key: np.uint64
) -> tuple[Estimates, Array]:
    """Also, by draw, the first row whose counts had no probability; or -1."""
    draws, values, failed = len(values), values.copy(), np.full(len(values), -1)
    found = Estimates(np.empty(draws), np.zeros((draws, *panel.start.shape)), np.zeros(draws))

    def work(first: int, stop: int) -> None:
        _forward(process, panel, box, values, key, first, stop, new_state(), found, failed)

    in_chunks(work, draws)
    return found, failed


@kernel
def _forward(
    process: Process,
    data: Panel,
    box: Box,
    all_values: Array,
    key: np.uint64,
    first: int,
    stop: int,
    state: Array,
    found: Estimates,
    failed: Array,
) -> None:
    (states, species), events = box.sizes.shape, box.shifts.size
    rates, p, chances = np.empty((states, events)), np.empty(states), np.empty(box.start.shape[2])
    for draw in range(first, stop):
        seed_state(state, key, draw)
        values, total, work = all_values[draw], 0.0, 0.0
        rates[:, 0] = -1.0  # not yet known
        for series in range(data.start_time.size):
            time, start = data.start_time[series], data.rows[series]
            low, high = box.windows[start, 0], box.windows[start, 1]
            p[:] = 0.0
            for s in range(low, high):
                p[s] = 1.0
                for i in range(species):
                    p[s] *= box.start[series, i, int(box.sizes[s, i])]
            for row in range(start, data.rows[series + 1]):
                if not total > -np.inf:
                    break
                if row > start and data.moved[row - 1].any():
                    _act(p, box, data.moved[row - 1], values[SURVIVAL])
                    low, high = 0, states
                p[low : box.windows[row, 0]], p[box.windows[row, 1] : high] = 0.0, 0.0
                low, high = box.windows[row, 0], box.windows[row, 1]
                if data.time[row] > time:
                    if data.columns.shape[1] or data.effects:
                        set_conditions(data, series, row, time, values)
                        rates[low:high, 0] = -1.0
                    for s in range(low, high):
                        if rates[s, 0] < 0:
                            fill_rates(process.address, box.sizes[s], values, rates[s])
                    work += _advance(p[low:high], rates[low:high], box, low, data.time[row] - time)
                    time = data.time[row]
                for i in range(species):
                    if not np.isnan(data.counts[row, i]):
                        chances[:] = -1.0
                        for s in range(low, high):
                            n = int(box.sizes[s, i])
                            if chances[n] < 0 < p[s]:
                                chances[n] = _chance(data, row, i, n, values)
                            p[s] *= abs(chances[n])
                        work += 300 * (high - low) ** (1 / species)
                mass = p[low:high].sum()
                total += np.log(mass) if work < np.inf else np.nan
                p[low:high] /= mass
                failed[draw] = row if mass == 0 else -1
            s, left = low, draw_uniform(state)
            while s < high - 1 and left > p[s]:
                s, left = s + 1, left - p[s]
            for i in range(species):
                found.sizes[draw, series, i] = box.sizes[s, i]
        found.log_likelihood[draw], found.cost[draw] = total, work / _PER_EVENT


@kernel
def _act(p: Array, box: Box, moved: Array, survival: float) -> None:
    """Remove, and then release, in place. Sizes too small for the removal are lost."""
    stride = p.size
    for i in range(box.sizes.shape[1]):
        top, released, removed = (
            int(box.sizes[-1, i]),
            int(moved[i, RELEASED]),
            int(moved[i, REMOVED]),
        )
        stride //= top + 1
        before = p.copy()
        p[:] = 0.0
        for alive in range(released if survival >= 1 else 0, released + 1):
            ways = (
                math.lgamma(released + 1)
                - math.lgamma(alive + 1)
                - math.lgamma(released - alive + 1)
            )
            chance = (
                (1 - survival) ** (released - alive)
                if survival <= 0 or survival >= 1
                else math.exp(
                    ways + alive * math.log(survival) + (released - alive) * math.log1p(-survival)
                )
            )
            if chance < 1e-14 or (survival <= 0 and alive):
                continue
            for s in range(p.size):
                if removed <= box.sizes[s, i] <= top + removed - alive:
                    p[s + (alive - removed) * stride] += chance * before[s]


@kernel
def _advance(p: Array, rates: Array, box: Box, low: int, duration: float) -> float:
    """Move `p` on, in place. Returns the multiplications, or infinity if they would be too many."""
    (count, events), fastest = rates.shape, 0.0
    stay = np.zeros(count)
    for s in range(count):
        for e in range(events):
            stay[s] += rates[s, e]
        fastest = max(fastest, stay[s] if stay[s] >= 0 else np.inf)
    if fastest == 0:
        return 0.0
    if fastest * duration * count * (events + 2) > _MAX_WORK:
        return np.inf
    moves = np.empty((events, count))
    for s in range(count):
        stay[s] = 1 - stay[s] / fastest
        for e in range(events):
            moves[e, s] = rates[s, e] / fastest * box.moves[e, low + s]
    skipped, weights = poisson_weights(fastest * duration, 1e-12)
    now, then = p.copy(), np.empty(count)
    p[:] = 0.0
    for k in range(-skipped, weights.size):
        weight = weights[k] if k >= 0 else 0.0
        for s in range(count):
            p[s] += weight * now[s]
            then[s] = stay[s] * now[s] + 1e-200  # far slower arithmetic starts at 1e-308
        for e in range(events):
            shift = box.shifts[e]
            ahead, behind = np.uint64(max(shift, 0)), np.uint64(max(-shift, 0))
            for u in range(np.uint64(max(count - abs(shift), 0))):
                then[u + ahead] += moves[e, u + behind] * now[u + behind]
        now, then = then, now
    for s in range(count):
        p[s] *= p[s] > 1e-180
    return (skipped + weights.size) * (count + 30.0) * (events + 2)


@kernel
def _chance(data: Panel, row: int, i: int, n: int, values: Array) -> float:
    scatter = values[SCATTER]
    count, fraction, log_factorial = (
        data.counts[row, i],
        data.fraction[row, i] * values[DETECTED],
        data.log_factorial[row, i],
    )
    if n == 0 or (data.observation == BINOMIAL and (n < count or fraction == 1)):
        return 1.0 if n == count else 0.0
    if data.observation == BINOMIAL:
        ways = math.lgamma(n + 1) - math.lgamma(n - count + 1) - log_factorial
        return math.exp(ways + count * math.log(fraction) + (n - count) * math.log1p(-fraction))
    if scatter:
        size = float(n), 0.0, 0.0
        log_p = survey_update(size, count, fraction, data.observation, scatter, 0.0)[0]
        return math.exp(log_p - log_factorial)
    return math.exp(count * math.log(fraction * n) - fraction * n - log_factorial)
