"""The particle filter of any model: an unbiased estimate of the likelihood.

Particles are steered towards the next count, and weighted to undo that. So a few dozen are enough,
even for an exact census, which particles left to themselves would all miss.
"""

import math
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import BINOMIAL, LOGNORMAL
from popfate.dynamics.draws import draw_uniform, seed_state
from popfate.dynamics.generations import breed, generations
from popfate.dynamics.linear_noise import (
    COST,
    GOAL,
    MAX_STEPS,
    NOISE,
    PRECISION,
    ROOT,
    SHIFT,
    TILT,
    VECTORS,
    drift,
    grown,
    linearise,
    log_slope,
    scratch,
)
from popfate.dynamics.machine_code import fill_rates
from popfate.dynamics.process import (
    BASELINE,
    DETECTED,
    ENVIRONMENT,
    GENERATION,
    READING_SD,
    SCATTER,
    SURVIVAL,
    TIME,
    Process,
)
from popfate.dynamics.stepping import (
    make_whole,
    shake,
    steered_normal,
    step,
    step_pace,
    survivors,
)
from popfate.dynamics.threads import in_chunks
from popfate.filters.conditions import first_size, set_conditions
from popfate.filters.moment import survey_spread
from popfate.filters.panel import RELEASED, REMOVED, Panel
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Kernel, blocks_of, from_lanes, into_lanes, per_lane
from popfate.lanes.primitives import LANE, local, shared
from popfate.observations.updates import reading_update

# The plan of an interval is step by species by these. It follows the particles' centre.
_LENGTH, _PATH, _CARRIED, _ADDED, _GOAL, _PRECISION = range(6)
# Steering takes a count to be this much vaguer than it is, which keeps the weights bounded.
_CAUTION = 1.3


class Estimates(NamedTuple):
    log_likelihood: Array  # by draw
    sizes: Array  # one draw of the last sizes: draw by series by species
    cost: Array  # in events


def particle_filter(
    process: Process, panel: Panel, values: Array, particles: int, key: np.uint64
) -> Estimates:
    (series, species), draws, blocks = panel.start.shape, len(values), blocks_of(len(values))
    order = _by_activity(process, panel, values)
    given = into_lanes(values[order])
    found = (per_lane(blocks), per_lane(blocks, series, species), per_lane(blocks))

    def work(first: int, stop: int) -> None:
        space = (
            per_lane(2, particles, species),
            per_lane(particles),
            per_lane(MAX_STEPS + 2, species, 6),
        )
        _filter(process, panel, given, key, first, stop, *space, *found)

    in_chunks(work, blocks, size=max(2000 // (particles * panel.counts.size), 1))
    return Estimates(*(from_lanes(one, draws)[np.argsort(order)] for one in found))


def _by_activity(process: Process, panel: Panel, values: Array) -> Array:
    """Lanes wait for the one with most events, so draws that are alike in that go together."""
    if len(values) <= LANES:
        return np.arange(len(values))
    seen = np.nan_to_num(panel.counts / panel.fraction)
    usual = np.expm1(np.log1p(seen).mean(axis=0))
    _activity(process, panel, usual, into_lanes(values), total := per_lane(blocks_of(len(values))))
    return np.argsort(from_lanes(total, len(values)), kind="stable")


@Kernel
def _activity(p: Process, data: Panel, sizes: Array, values: Array, total: Array) -> None:
    rates = local(len(p.changes))
    for block in range(len(values)):
        set_conditions(data, 0, 0, data.time[0], values[block])
        fill_rates(p, sizes, values[block], rates)
        for e in range(rates.size):
            total[block] += rates[e]


@Kernel
def _filter(
    p: Process,
    data: Panel,
    all_values: Array,
    key: np.uint64,
    first: int,
    stop: int,
    clouds: Array,
    weights: Array,
    plan: Array,
    log_likelihood: Array,
    sizes: Array,
    cost: Array,
) -> None:
    """Each lane filters one draw."""
    cloud = clouds[0]
    spare = clouds[1]
    n = local(p.changes.shape[1])
    w = scratch(p, 0)
    state = local(4)
    for block in range(first, stop):
        seed_state(state, key, block * LANES + LANE)
        values, total, w[VECTORS, COST, 0] = all_values[block], 0.0, 0.0
        for series in range(data.start_time.size):
            time, start, end = data.start_time[series], data.rows[series], data.rows[series + 1]
            for k in range(weights.size):
                weights[k] = _start(p, data, series, n, values, w, state)
                for i in range(n.size):
                    cloud[k, i] = n[i]
            for row in range(start, end):
                if not total > -np.inf:
                    break
                if row > start:
                    _act(p, data.moved[row - 1], cloud, weights, values[SURVIVAL], state)
                set_conditions(data, series, row, time, values)
                if p.discrete:
                    steps = generations(data.start_time[series], time, data.time[row], values)
                else:
                    steps = _plan(p, data, row, time, cloud, weights, n, values, plan, w)
                for k in range(weights.size):
                    if weights[k] > -np.inf:
                        for i in range(n.size):
                            n[i] = cloud[k, i]
                        if p.discrete:
                            weights[k] += _breed(p, data, row, n, values, steps, time, w, state)
                        else:
                            weights[k] += _move(p, n, values, plan, steps, time, w, state)
                        weights[k] += _survey(p, data, row, n, values, state)
                        for i in range(n.size):
                            cloud[k, i] = n[i]
                total += _resample(cloud, spare, weights, row == end - 1, state)
                time = data.time[row]
            chosen = int(draw_uniform(state) * weights.size)
            for i in range(n.size):
                sizes[block, series, i] = cloud[chosen, i]
        log_likelihood[block] = total if total > -np.inf else -np.inf
        cost[block] = w[VECTORS, COST, 0] + 3 * weights.size * data.counts.size


def _act(
    p: Process, moved: Array, cloud: Array, weights: Array, survival: float, state: Array
) -> None:
    for i in range(cloud.shape[1]):
        for k in range(weights.size if moved[i, RELEASED] + moved[i, REMOVED] else 0):
            if cloud[k, i] < moved[i, REMOVED]:
                weights[k] = -np.inf
            cloud[k, i] += survivors(p, moved[i, RELEASED], survival, state) - moved[i, REMOVED]


def _target(data: Panel, row: int, i: int, values: Array) -> tuple[float, float]:
    """The log size that a count suggests, and its variance: infinite if it suggests none."""
    count, fraction = data.counts[row, i], data.fraction[row, i] * values[DETECTED]
    count -= values[BASELINE]
    if not count > 3 * values[READING_SD]:
        return 0.0, np.inf
    variance = values[SCATTER] ** 2 + (values[READING_SD] / count) ** 2
    if data.observation != LOGNORMAL:
        variance += ((1 - fraction * (data.observation == BINOMIAL)) * count + 0.2) / count**2
    return math.log(count / fraction), _CAUTION * variance


def _start(
    p: Process, data: Panel, series: int, n: Array, values: Array, w: Array, state: Array
) -> float:
    v, row = w[VECTORS], data.rows[series]
    gap = data.time[row] - data.start_time[series]
    for i in range(n.size):
        n[i], sd = first_size(data, series, i, values)
        v[SHIFT, i] = 0.0
        for j in range(i + 1):
            w[ROOT, i, j] = (i == j) * sd**2
        v[GOAL, i], variance = _target(data, row, i, values)
        v[PRECISION, i] = 0.0 if gap else 1 / variance
    return shake(n, w, state)


def _plan(
    p: Process,
    data: Panel,
    row: int,
    time: float,
    cloud: Array,
    weights: Array,
    n: Array,
    values: Array,
    plan: Array,
    w: Array,
) -> int:
    """Follow the centre to `row`, then work back to where each step should aim. Returns the
    steps."""
    stop, floor, steps = data.time[row], 0.3 * p.unit, 0
    gap = stop - time
    if gap <= 0:
        return 0
    for i in range(n.size):
        total, mean = 0.0, 0.0
        for k in range(min(weights.size, 16)):
            if weights[k] > -np.inf:
                total, mean = total + 1, mean + math.log(cloud[k, i] + p.unit)
        n[i] = max(math.exp(mean / max(total, 1)) - p.unit, 0.0)
        plan[0, i, _PATH] = math.log(max(n[i], floor))
    spread = survey_spread(p, data, row, values, gap)
    for k in range(1, shared(MAX_STEPS + 2)):
        if not time < stop:
            break
        values[TIME], steps = time, k
        total = linearise(p, n, values, w, True)
        left = np.ceil((stop - time) * step_pace(p, n, values, w, total, gap, spread) - 1e-6)
        left = left if left > 1 and k <= MAX_STEPS else 1.0
        h = plan[k, 0, _LENGTH] = (stop - time) / left
        for i in range(n.size):
            fading = min(log_slope(p, n[i], w, i) * h, 0.5)
            noise = w[NOISE, i, i] * ((n[i] + p.unit) / max(n[i], p.unit)) ** 2
            plan[k, i, _CARRIED] = math.exp(fading)
            plan[k, i, _ADDED] = (noise + values[ENVIRONMENT] ** 2) * h * grown(2 * fading)
        drift(p, n, w, h)
        for i in range(n.size):
            plan[k, i, _PATH] = math.log(max(n[i], floor))
        time = stop if left == 1 else time + h
    for i in range(n.size):
        target, variance = _target(data, row, i, values)
        miss, carried = target - plan[steps, i, _PATH], 1.0
        for k in range(shared(steps), -1, -1):
            if k > steps:
                continue
            plan[k, i, _GOAL] = plan[k, i, _PATH] + miss / carried
            plan[k, i, _PRECISION] = carried**2 / variance if carried > 1e-6 else 0.0
            variance += _CAUTION * carried**2 * plan[k, i, _ADDED]
            carried = max(carried * plan[k, i, _CARRIED], 1e-9)
    return steps


def _move(
    p: Process,
    n: Array,
    values: Array,
    plan: Array,
    steps: int,
    time: float,
    w: Array,
    state: Array,
) -> float:
    v, log_weight = w[VECTORS], 0.0
    for k in range(1, steps + 1):
        h = plan[k, 0, _LENGTH]
        for i in range(n.size):
            v[GOAL, i], v[PRECISION, i], v[TILT, i] = plan[k, i, _GOAL], plan[k, i, _PRECISION], 0.0
            if p.whole:
                n[i] = make_whole(n[i], state)
                if v[PRECISION, i] > 0:  # Doob's transform, with the count's chance as a Gaussian
                    size, carried = max(n[i], 0.5), plan[k, i, _CARRIED]
                    miss = v[GOAL, i] - plan[k, i, _PATH]
                    miss -= carried * (math.log(size) - plan[k - 1, i, _PATH])
                    variance = 1 / v[PRECISION, i] + _CAUTION * plan[k, i, _ADDED]
                    v[TILT, i] = miss / (variance * max(size, math.exp(plan[k, i, _PATH])))
        values[TIME], time = time + h / 2, time + h
        linearise(p, n, values, w, False)
        log_weight += step(p, n, values, w, h, state)
    return log_weight


def _breed(
    p: Process,
    data: Panel,
    row: int,
    n: Array,
    values: Array,
    steps: int,
    time: float,
    w: Array,
    state: Array,
) -> float:
    """Only the last generation before a count is steered."""
    v, log_weight = w[VECTORS], 0.0
    for k in range(steps):
        for i in range(n.size):
            v[GOAL, i], variance = _target(data, row, i, values)
            if data.observation == BINOMIAL and data.fraction[row, i] * values[DETECTED] == 1:
                variance = 0.0 if variance < np.inf else np.inf
            v[PRECISION, i] = 1 / variance if k == steps - 1 else 0.0
        values[TIME] = time + k * values[GENERATION]
        log_weight += breed(p, n, values, w, state)
    return log_weight


def _survey(p: Process, data: Panel, row: int, n: Array, values: Array, state: Array) -> float:
    """Make the sizes whole, and return the log-probability of the row's counts."""
    total, scatter = 0.0, values[SCATTER]
    for i in range(n.size):
        count, fraction = data.counts[row, i], data.fraction[row, i] * values[DETECTED]
        if data.observation == BINOMIAL and fraction == 1 and count >= 0:
            total += np.log(max(1 - abs(n[i] - count), 0.0))  # the chance of rounding to the count
            n[i] = count
            continue
        n[i] = make_whole(n[i], state) if p.whole else n[i]
        if np.isnan(count):
            continue
        if p.readings:
            above = (count or data.detection_limit[i]) - values[BASELINE]
            total += reading_update(
                fraction * n[i], 0.0, above, values[READING_SD], scatter, count == 0
            )[0]
        elif n[i] == 0 or (data.observation == BINOMIAL and n[i] < count):
            total += -np.inf if count else 0.0
        elif data.observation == BINOMIAL:
            total += math.lgamma(n[i] + 1) - math.lgamma(n[i] - count + 1)
            total += count * math.log(fraction) + (n[i] - count) * math.log1p(-fraction)
            total -= data.log_factorial[row, i]
        elif data.observation == LOGNORMAL:
            z = math.log((count or data.detection_limit[i]) / (fraction * n[i])) / scatter
            if count:
                total -= z**2 / 2 + math.log(math.sqrt(2 * math.pi) * scatter * count)
            else:
                total += np.log(math.erfc(-z / math.sqrt(2)) / 2)
        else:
            level = math.log(fraction * n[i])
            if scatter:
                miss = math.log(max(count, 1.0)) - level
                z, undone = steered_normal(scatter, miss, count / _CAUTION, state)
                total, level = total + undone, level + scatter * z
            total += count * level - math.exp(level) - data.log_factorial[row, i]
    return total


def _resample(cloud: Array, spare: Array, weights: Array, always: bool, state: Array) -> float:
    """Returns the log of the mean weight, and leaves that at 1. Even weights are kept as they
    are."""
    count, largest, total, squares = weights.size, -np.inf, 0.0, 0.0
    for k in range(count):
        if not weights[k] > -np.inf:
            weights[k] = -np.inf
        largest = max(largest, weights[k])
    if largest == -np.inf:
        return -np.inf
    for k in range(count):
        weight = math.exp(weights[k] - largest)
        total, squares = total + weight, squares + weight**2
    mean = largest + math.log(total / count)
    if not always and total**2 > 0.7 * count * squares:
        for k in range(count):
            weights[k] -= mean
        return mean
    filled, reached = 0, -draw_uniform(state)
    for k in range(count):  # systematic resampling
        reached += math.exp(weights[k] - mean)
        while filled < min(reached, count):
            for i in range(cloud.shape[1]):
                spare[filled, i] = cloud[k, i]
            filled += 1
    for k in range(count):
        weights[k] = 0.0
        for i in range(cloud.shape[1]):
            cloud[k, i] = spare[min(k, filled - 1), i]
    return mean
