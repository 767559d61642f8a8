"""The exact likelihood of any model without environmental noise, on a box of sizes.

It is the forward algorithm. Between surveys the chances p of all states follow the master equation
p' = p Q, which uniformisation solves: with L at least the fastest total rate,

    p(t) = sum over k of Poisson(k; L t) p(0) (I + Q / L)^k.

A survey multiplies each state's chance by p(counts | state), and the likelihood is the product of
the sums. Paths that leave the box are lost, so callers compare two widths of it.

A hidden quantity becomes a ladder of levels z, with h = mean(t) + sd(t) z for its law before any
count. The level counts coins that each turn over at a steady rate (Rouwenhorst 1995), which gives h
the right mean, variance and memory, and tails that are a little too light.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from popfate.arrays import Array
from popfate.dynamics.draws import draw_uniform, seed_state
from popfate.dynamics.hidden import move_of
from popfate.dynamics.layout import (
    HIDDEN,
    HIDDEN_NOISE,
    HIDDEN_START,
    HIDDEN_START_SD,
    START,
    START_SD,
    SURVIVAL,
)
from popfate.dynamics.machine_code import fill_rates
from popfate.dynamics.process import Process
from popfate.dynamics.threads import in_chunks
from popfate.filters.channels import Channel
from popfate.filters.conditions import set_conditions, surveys_at
from popfate.filters.moment import AFTER, BEFORE, HIDDEN_AFTER
from popfate.filters.panel import RELEASED, REMOVED, Panel
from popfate.filters.particle import Estimates
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Kernel, per_lane
from popfate.lanes.primitives import LANE, any_lane, largest, local, shared, summed
from popfate.observations.binomial import binomial_log_chance
from popfate.observations.family import Survey

MAX_STATES = 300_000  # in a box, which bounds the memory and the work of one step
# Multiplications between two surveys, a fraction of a second. Past it the likelihood is NaN.
_MAX_WORK = 1e9
# Multiplications that cost as much as one event of the particle filter.
_PER_EVENT = 300
_DEPTH = 28.0  # in log units: each tail of the jumps that is left out holds under 1e-12
_COINS = 40  # so the levels are a third of an sd apart, and reach over 6 sds
_PARTS = 6  # of an interval, in each of which the hidden quantity's mean and sd are held
# Rows of the scratch space. From the last one on, each event has a row.
_P, _NOW, _THEN, _STAY, _FLOWS = range(5)

Law = tuple[float, float]  # the hidden quantity's mean and variance, before any count
_NONE = (0.0, 0.0)


class Box(NamedTuple):
    sizes: Array  # state by compartment, and then its level; the first changes slowest
    moves: Array  # event by state: 1 if the event stays in the box
    shifts: Array  # by event: how far it moves the state's number
    windows: Array  # by row: the first state and the stop, up to that row
    start: Array  # series by compartment by size: the chance of each first size
    run: int  # the number of neighbouring states that differ only in their counters
    coins: int  # of the hidden quantity's ladder; 0 if nothing random is hidden


def box_around(process: Process, panel: Panel, trace: Array, width: float) -> Box | None:
    """Place a box some `width` sds around the moment filter's `trace`; None if too large."""
    lowest, highest = _reach(panel, trace[:, :, panel.compartments], width)
    tops = np.ceil(np.maximum(highest.max(axis=0), panel.start.max(axis=0))) + 1
    coins = _COINS * bool(process.hidden and trace[..., HIDDEN_AFTER][..., 1].any())
    if (
        not tops.prod() * (coins + 1) <= MAX_STATES
        or tops.max() * panel.start.size > 100 * MAX_STATES
    ):
        return None
    # The level comes between the species and the counters. Coins turn by two more events.
    level, changes = process.species, np.insert(process.changes, process.species, 0, axis=1)
    shape = np.insert(tops, level, coins + 1).astype(int)
    if process.hidden:
        changes = np.vstack([changes, np.outer([1, -1], np.arange(shape.size) == level)])
    sizes = np.indices(tuple(shape)).reshape(shape.size, -1).T.astype(float, order="C")
    strides = np.r_[np.cumprod(shape[:0:-1])[::-1], 1]
    moves = [((sizes + c >= 0) & (sizes + c < shape)).all(axis=1) for c in changes]
    windows = np.column_stack([np.floor(lowest[:, 0]), np.ceil(highest[:, 0]) + 1]) * strides[0]
    return Box(
        np.column_stack([np.delete(sizes, level, axis=1), sizes[:, level]]),
        np.array(moves, dtype=float),
        (changes @ strides).astype(np.int64),
        windows.astype(np.int64).clip(0, len(sizes)),
        _first_sizes(panel.start[..., None], panel.start_sd[..., None], int(tops.max())),
        int(shape[level + 1 :].prod()),
        coins,
    )


def _reach(panel: Panel, trace: Array, width: float) -> tuple[Array, Array]:
    """The sizes that paths stay between on their way to each row, by the moment filter.

    On the scale of the square root, demographic noise is about the same at every size.
    """
    first = panel.rows[:-1]

    def root_and_spread(sizes: Array) -> tuple[Array, Array]:
        centre, lognormal, gamma = np.moveaxis(sizes, -1, 0)
        return np.sqrt(centre), centre * (np.expm1(lognormal) + gamma) / 4

    (root, spread), (_, foreseen) = (root_and_spread(trace[..., part]) for part in (AFTER, BEFORE))
    earlier, earlier_spread = np.roll(root, 1, axis=1), np.roll(spread, 1, axis=1)
    unknown = panel.start_sd > 0
    earlier[:, first] = np.where(unknown, root[:, first], np.sqrt(panel.start))
    earlier_spread[:, first], foreseen[:, first] = 0.0, foreseen[:, first] * ~unknown
    reach = width * np.sqrt(np.maximum(spread, earlier_spread) + foreseen.clip(max=100) / 3 + 0.1)
    seen, counters = panel.fewest(), panel.start.shape[1] - panel.moved.shape[1]
    moved = np.pad(np.roll(panel.moved, 1, axis=0), [(0, 0), (0, counters), (0, 0)])
    moved[first] = 0
    fewest = np.sqrt((earlier**2 - moved[..., REMOVED]).clip(0))
    most = np.sqrt(earlier**2 + moved[..., RELEASED])
    lowest = (np.minimum(root, fewest) - reach).clip(0).min(axis=0) ** 2
    return lowest, np.maximum((np.maximum(root, most) + reach).max(axis=0) ** 2, seen + 1)


def _first_sizes(median: Array, sd: Array, count: int) -> Array:
    """Return the chances of sizes below `count`, for a lognormal that is rounded at random."""
    n = np.arange(-1.0, count + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.log(n.clip(0) / median) / sd
        shortfall = n * ndtr(z) - median * np.exp(sd**2 / 2) * ndtr(z - sd)
    return np.diff(np.where(sd > 0, shortfall, (n - median).clip(0)), 2).clip(0)


def master_equation(
    process: Process, panel: Panel, box: Box, values: Array, key: np.uint64, most: float = np.inf
) -> tuple[Estimates, Array]:
    """Return the log-likelihoods, and each draw's first impossible row, or -1.

    A draw whose cost passes `most` stops there, as NaN.
    """
    draws, failed = len(values), np.full(len(values), -1)
    last = np.zeros((draws, len(panel.start), panel.start.shape[1] + process.hidden))
    results = Estimates(np.empty(draws), last, np.zeros(draws))
    margin, (events, states) = int(np.abs(box.shifts).max()) + 2 * LANES, box.moves.shape
    # Where the model fits its first sizes, each draw has its own chances of them.
    fitted = np.zeros((draws, 1))
    if values[:, START].any():
        fitted = _first_sizes(values[:, [START]], values[:, [START_SD]], box.start.shape[2])

    def work(first: int, stop: int) -> None:
        space = np.zeros((_FLOWS + events, states + 2 * margin)), margin, per_lane(values.shape[1])
        _forward(
            process,
            panel,
            box,
            fitted,
            values,
            key,
            float(most),
            first,
            stop,
            *space,
            results,
            failed,
        )

    in_chunks(work, draws, size=max(100_000 // (states * panel.counts.size), 1))
    return results, failed


@Kernel
def _forward(
    process: Process,
    data: Panel,
    box: Box,
    fitted_start: Array,
    all_values: Array,
    key: np.uint64,
    most: float,
    first: int,
    stop: int,
    w: Array,
    margin: int,
    values: Array,
    results: Estimates,
    failed: Array,
) -> None:
    """Run the forward algorithm, with neighbouring states in lanes. State s is at `margin` + s."""
    species, states, state, p = process.changes.shape[1], len(box.sizes), local(4), w[_P]
    for draw in range(first, stop):
        seed_state(state, key, draw)
        total, work, failed[draw] = 0.0, 0.0, -1
        for slot in range(values.size):
            values[slot] = all_values[draw, slot]
        for series in range(data.start_time.size):
            time, start, end = data.start_time[series], data.rows[series], data.rows[series + 1]
            for s in range(0, states, LANES):
                if s + LANE < states:
                    chance = 1.0
                    if process.hidden:
                        level = box.sizes[s + LANE, species]
                        chance = math.exp(binomial_log_chance(level, float(box.coins), 0.5))
                    for i in range(species):
                        if fitted_start.shape[1] > 1 and data.start_sd[series, i] > 0:
                            chance *= fitted_start[draw, box.sizes[s + LANE, i]]
                        else:
                            chance *= box.start[series, i, box.sizes[s + LANE, i]]
                    p[margin + s + LANE] = chance
            law = (values[HIDDEN_START], values[HIDDEN_START_SD] ** 2) if process.hidden else _NONE
            for row in range(start, end):
                if any_lane(total > -np.inf):  # all lanes agree, and so need no mask
                    place = series, row, time
                    law, moving = _move_to_row(process, data, box, place, w, margin, values, law)
                    mass, weighing = _weigh_row(data, box, series, row, p, margin, values)
                    work, time = work + moving + weighing, max(time, data.time[row])
                    total += np.log(mass) if work < most * _PER_EVENT else np.nan
                    failed[draw] = row if mass == 0 else -1
            chosen, left = box.windows[end - 1, 0], draw_uniform(state)
            for s in range(chosen, box.windows[end - 1, 1] - 1):
                left -= p[margin + s]
                chosen += left > 0
            for i in range(species):
                results.sizes[draw, series, i] = box.sizes[shared(chosen), i]
            if process.hidden:
                level = box.sizes[shared(chosen), species]
                results.sizes[draw, series, species] = _at_level(box, level, law)
        results.log_likelihood[draw], results.cost[draw] = total, work / _PER_EVENT


def _move_to_row(
    process: Process,
    data: Panel,
    box: Box,
    place: tuple[int, int, float],
    w: Array,
    margin: int,
    values: Array,
    law: Law,
) -> tuple[Law, float]:
    """Act, and move the chances on to a row. Returns the hidden law there, and the work."""
    (series, row, time), work = place, 0.0
    window = box.windows[row, 0], box.windows[row, 1]
    if row > data.rows[series]:
        _act(w, margin, box, process.species, data.moved[row - 1], values[SURVIVAL])
    _clear(w[_P], 0, margin + window[0])
    _clear(w[_P], margin + window[1], w.shape[1])
    if any_lane(data.time[row] > time):
        if process.changes.shape[1] > process.species:
            _reset_counters(w[_P], margin, box, window)
        set_conditions(data, process.species, series, row, time, values)
        parts = _PARTS if process.hidden else 1
        duration, held = (data.time[row] - time) / parts, _NONE
        for _ in range(shared(parts)):
            if process.hidden:
                held = _law_after(law, values, duration / 2)
                law = _law_after(law, values, duration)
            work += _advance(process, w, margin, box, window, values, duration, held)
    return law, work


def _weigh_row(
    data: Panel, box: Box, series: int, row: int, p: Array, margin: int, values: Array
) -> tuple[float, float]:
    """Condition the chances on a row's counts. Returns the chance of those, and the work."""
    low, high = box.windows[row, 0], box.windows[row, 1]
    mass, work, surveys = 0.0, 0.0, surveys_at(data, series, row, values)
    for s in range(low, high, LANES):
        if s + LANE < high and p[margin + s + LANE] > 0:
            for c in range(len(surveys)):
                if not np.isnan(surveys[c].count):
                    chance = _chance(data.channels[c], surveys[c], box.sizes[s + LANE])
                    p[margin + s + LANE] *= chance
            mass += p[margin + s + LANE]
    mass = summed(mass)
    for c in range(len(surveys)):
        work += (surveys[c].count >= 0) * 300 * (high - low) ** (1 / data.start.shape[1])
    for s in range(low, high, LANES):
        p[margin + s + LANE] /= mass
    return mass, work


def _law_after(law: Law, values: Array, duration: float) -> Law:
    move = move_of(law[0], values, duration)
    return move.last, move.last_slope**2 * law[1] + move.last_variance


def _at_level(box: Box, level: float, law: Law) -> float:
    return law[0] + (2 * level - box.coins) * math.sqrt(law[1] / max(box.coins, 1))


def _clear(row: Array, first: int, stop: int) -> None:
    for s in range(first, stop, LANES):
        if s + LANE < stop:
            row[s + LANE] = 0.0


def _reset_counters(p: Array, margin: int, box: Box, window: tuple[int, int]) -> None:
    """Move each state's chance to the state that has the same species, and counters of 0."""
    for group in range(window[0] // box.run, window[1] // box.run):
        first, total = margin + group * box.run, 0.0
        for s in range(0, box.run, LANES):
            if s + LANE < box.run:
                total += p[first + s + LANE]
        total = summed(total)
        for s in range(0, box.run, LANES):
            if s + LANE < box.run:
                p[first + s + LANE] = total if s + LANE == 0 else 0.0


def _act(w: Array, margin: int, box: Box, species: int, moved: Array, survival: float) -> None:
    """Remove, and then release. Sizes too small for the removal are lost."""
    p, before, states = w[_P], w[_NOW], len(box.sizes)
    stride = float(states)
    for i in range(species):
        top, released, removed = box.sizes[-1, i], moved[i, RELEASED], moved[i, REMOVED]
        stride = np.rint(stride / (top + 1))
        if not released + removed:
            continue
        for s in range(margin, margin + states, LANES):
            before[s + LANE], p[s + LANE] = p[s + LANE], 0.0
        for alive in range(shared(released if survival >= 1 else 0), shared(released) + 1):
            chance = math.exp(binomial_log_chance(alive, released, survival))
            shift = shared((alive - removed) * stride)
            for s in range(0, states * (chance > 1e-14), LANES):
                if s + LANE < states and removed <= box.sizes[s + LANE, i] <= top + removed - alive:
                    p[margin + shift + s + LANE] += chance * before[margin + s + LANE]


def _advance(
    process: Process,
    w: Array,
    margin: int,
    box: Box,
    window: tuple[int, int],
    values: Array,
    duration: float,
    law: Law,
) -> float:
    """Move the chances on. Returns the multiplications, or infinity if they would be too many."""
    (events, species), (low, high), fastest = process.changes.shape, window, 0.0
    events += 2 * process.hidden
    n, rates, stay = local(species), local(events), w[_STAY]
    for s in range(low, high, LANES):
        inside, total = min(s + LANE, high - 1), 0.0
        for i in range(species):
            n[i] = box.sizes[inside, i]
        if process.hidden:
            level = box.sizes[inside, species]
            turning = values[HIDDEN_NOISE] ** 2 / (4 * law[1]) if law[1] > 0 else 0.0
            values[HIDDEN] = _at_level(box, level, law)
            rates[events - 2], rates[events - 1] = turning * (box.coins - level), turning * level
        fill_rates(process, n, values, rates)
        for e in range(events):
            total += rates[e]
            w[_FLOWS + e, margin + s + LANE] = rates[e] * box.moves[e, inside]
        stay[margin + s + LANE], fastest = total, max(fastest, total if total >= 0 else np.inf)
    fastest = largest(fastest)
    mean = fastest * duration
    work = np.inf if mean else 0.0
    if any_lane(0 < mean * (high - low) * (events + 2) <= _MAX_WORK):
        work = _uniformise(w, margin, box, window, events, fastest, mean)
    return work


def _uniformise(
    w: Array,
    margin: int,
    box: Box,
    window: tuple[int, int],
    events: int,
    fastest: float,
    mean: float,
) -> float:
    """Sum over the number of jumps, whose `mean` is given. Returns the multiplications."""
    (low, high), p, stay = window, w[_P], w[_STAY]
    for row in (_NOW, _THEN):
        _clear(w[row], 0, p.size)
    for e in range(events):  # flows from beyond the window may be left from a rate that failed
        _clear(w[_FLOWS + e], low, margin + low)
        _clear(w[_FLOWS + e], margin + high, 2 * margin + high)
    for s in range(margin + low, margin + high, LANES):
        stay[s + LANE] = 1 - stay[s + LANE] / fastest
        w[_NOW, s + LANE], p[s + LANE] = p[s + LANE], 0.0
        for e in range(events):
            w[_FLOWS + e, s + LANE] /= fastest
    # Chernoff's and Bernstein's bounds put less than exp(-_DEPTH) of the jumps in each tail.
    first = np.floor(max(mean - math.sqrt(2 * mean * _DEPTH), 0.0))
    last = shared(mean + _DEPTH / 3 + math.sqrt(_DEPTH**2 / 9 + 2 * mean * _DEPTH)) + 2
    weight = math.exp(first * math.log(mean) - mean - math.lgamma(first + 1))
    for k in range(last):
        odd = k - k // 2 * 2
        _jump(
            w,
            w[_NOW + odd],
            w[_THEN - odd],
            box,
            (margin + low, margin + high),
            (k >= first) * weight,
            events,
        )
        weight *= mean / (k + 1) if k >= first else 1.0
    for s in range(margin + low, margin + high, LANES):
        p[s + LANE] *= p[s + LANE] > 1e-180
    return last * (high - low + 30.0) * (events + 2)


def _jump(
    w: Array, now: Array, then: Array, box: Box, window: tuple[int, int], weight: float, events: int
) -> None:
    for s in range(window[0], window[1], LANES):
        here = now[s + LANE]
        w[_P, s + LANE] += weight * here
        arrived = w[_STAY, s + LANE] * here + 1e-200  # far slower arithmetic starts at 1e-308
        for e in range(events):
            source = s - box.shifts[e] + LANE
            arrived += w[_FLOWS + e, source] * now[source]
        then[s + LANE] = arrived
    then[window[1] + LANE] = 0.0


def _chance(channel: Channel, survey: Survey, sizes: Array) -> float:
    seen = 0.0
    for i in channel.members:
        seen += sizes[i]
    return math.exp(channel.family.log_density(seen, survey))
