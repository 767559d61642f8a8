"""The particle filter of any model: an unbiased estimate of the likelihood.

Between surveys, each particle moves by a guided proposal q in place of the process p. Its weight is

    weight = p(move) / q(move) * p(counts | sizes),

and the likelihood is the product over rows of the mean weight. The proposal pulls towards the next
counts (`guidance.py`). So a few dozen particles are enough, even for an exact census, which
particles left to themselves would all miss.
"""

import math
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import CAUTION, draw_uniform, seed_state
from popfate.dynamics.generations import breed, generations
from popfate.dynamics.hidden import draw_first
from popfate.dynamics.layout import GENERATION, HIDDEN, HIDDEN_START, SURVIVAL, TIME
from popfate.dynamics.linear_noise import (
    COST,
    GOAL,
    MAX_STEPS,
    PRECISION,
    SHIFT,
    SKEW,
    STEP_COVARIANCE,
    VECTORS,
    scratch,
)
from popfate.dynamics.machine_code import fill_rates
from popfate.dynamics.process import Process
from popfate.dynamics.stepping import add_noise, make_whole, survivors
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.threads import in_chunks
from popfate.filters.channels import Channel
from popfate.filters.conditions import first_size, set_conditions, surveys_at
from popfate.filters.guidance import PLAN_WIDTH, guided_move, plan_interval, target_of
from popfate.filters.panel import RELEASED, REMOVED, Panel
from popfate.filters.structured_particles import structured_particles
from popfate.filters.sums import total_of
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Kernel, blocks_of, from_lanes, into_lanes, per_lane
from popfate.lanes.primitives import LANE, local
from popfate.observations.family import Survey

# Particles are resampled once their effective share falls below this.
_EVEN = 0.7


class Estimates(NamedTuple):
    log_likelihood: Array  # by draw
    sizes: Array  # one draw of the last sizes: draw by series by compartment, then any hidden value
    cost: Array  # in events


def particle_filter(
    process: Process | Structured, panel: Panel, values: Array, particles: int, key: np.uint64
) -> Estimates:
    """Run one filter for each row of `values`. `key` seeds them."""
    if isinstance(process, Structured):
        return Estimates(*structured_particles(process, panel, values, particles, key))
    (series, species), draws, blocks = panel.start.shape, len(values), blocks_of(len(values))
    states = species + process.hidden
    order = _by_activity(process, panel, values)
    given = into_lanes(values[order])
    results = (per_lane(blocks), per_lane(blocks, series, states), per_lane(blocks))

    def work(first: int, stop: int) -> None:
        space = (
            per_lane(2, particles, states),
            per_lane(particles),
            per_lane(MAX_STEPS + 2, species, PLAN_WIDTH),
        )
        _filter(process, panel, given, key, first, stop, *space, *results)

    in_chunks(work, blocks, size=max(2000 // (particles * panel.counts.size), 1))
    as_given = order.argsort()
    return Estimates(*(from_lanes(one, draws)[as_given] for one in results))


def _by_activity(process: Process, panel: Panel, values: Array) -> Array:
    """Order the draws by their rate of events, since lanes wait for the one with most."""
    if len(values) <= LANES:
        return np.arange(len(values))
    seen = np.nan_to_num(panel.counts / panel.fraction)
    usual, by_channel = panel.start[0].copy(), np.expm1(np.log1p(seen).mean(axis=0))
    for channel, size in zip(panel.channels, by_channel, strict=True):
        usual[list(channel.members)] = size / len(channel.members)
    _activity(process, panel, usual, into_lanes(values), total := per_lane(blocks_of(len(values))))
    return np.argsort(from_lanes(total, len(values)), kind="stable")


@Kernel
def _activity(p: Process, data: Panel, sizes: Array, values: Array, total: Array) -> None:
    rates = local(len(p.changes))
    for block in range(len(values)):
        set_conditions(data, p.species, 0, 0, data.time[0], values[block])
        if p.hidden:
            values[block, HIDDEN] = values[block, HIDDEN_START]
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
    """Run the particle filter, with one draw of the parameters in each lane."""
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
            opening = surveys_at(data, series, start, values)
            for k in range(weights.size):
                weights[k] = _start(data, series, opening, n, values, w, state)
                for i in range(n.size):
                    cloud[k, i] = n[i]
                if p.hidden:
                    cloud[k, n.size] = draw_first(values, state)
            for row in range(start, end):
                if not total > -np.inf:
                    break
                if row > start:
                    _act(p, data.moved[row - 1], cloud, weights, values[SURVIVAL], state)
                for i in range(p.species, n.size):  # counters begin each interval at 0
                    for k in range(weights.size):
                        cloud[k, i] = 0.0 if data.time[row] > time else cloud[k, i]
                surveys = surveys_at(data, series, row, values)
                set_conditions(data, p.species, series, row, time, values)
                if p.discrete:
                    steps = generations(data.start_time[series], time, data.time[row], values)
                else:
                    steps = plan_interval(
                        p, data, row, surveys, time, cloud, weights, n, values, plan, w
                    )
                for k in range(weights.size):
                    if weights[k] > -np.inf:
                        for i in range(n.size):
                            n[i] = cloud[k, i]
                        if p.hidden:
                            values[HIDDEN] = cloud[k, n.size]
                        if p.discrete:
                            weights[k] += _breed(p, data, surveys, n, values, steps, time, w, state)
                        else:
                            weights[k] += guided_move(p, n, values, plan, steps, time, w, state)
                        weights[k] += _weigh(p, data, surveys, n, state)
                        for i in range(n.size):
                            cloud[k, i] = n[i]
                        if p.hidden:
                            cloud[k, n.size] = values[HIDDEN]
                total += _resample(cloud, spare, weights, row == end - 1, state)
                time = data.time[row]
            chosen = int(draw_uniform(state) * weights.size)
            for i in range(n.size + p.hidden):
                sizes[block, series, i] = cloud[chosen, i]
        log_likelihood[block] = total if total > -np.inf else -np.inf
        cost[block] = w[VECTORS, COST, 0] + 3 * weights.size * data.counts.size


def _act(
    p: Process, moved: Array, cloud: Array, weights: Array, survival: float, state: Array
) -> None:
    for i in range(p.species):
        for k in range(weights.size if moved[i, RELEASED] + moved[i, REMOVED] else 0):
            if cloud[k, i] < moved[i, REMOVED]:
                weights[k] = -np.inf
            cloud[k, i] += survivors(p, moved[i, RELEASED], survival, state) - moved[i, REMOVED]


def _start(
    data: Panel,
    series: int,
    surveys: tuple[Survey, ...],
    n: Array,
    values: Array,
    w: Array,
    state: Array,
) -> float:
    """Draw one particle's first sizes, and return its log weight."""
    v, doubts = w[VECTORS], local(n.size)
    gap = data.time[data.rows[series]] - data.start_time[series]
    for i in range(n.size):
        n[i], sd = first_size(data, series, i, values)
        v[SHIFT, i], v[SKEW, i], doubts[i] = 0.0, 0.0, sd**2
        for j in range(i + 1):
            w[STEP_COVARIANCE, i, j] = (i == j) * sd**2
    for i in range(n.size):
        v[GOAL, i], variance = target_of(data, surveys, i, n, doubts)
        v[PRECISION, i] = 0.0 if gap else 1 / variance
    return add_noise(n, w, state)


def _breed(
    p: Process,
    data: Panel,
    surveys: tuple[Survey, ...],
    n: Array,
    values: Array,
    steps: int,
    time: float,
    w: Array,
    state: Array,
) -> float:
    """Draw the generations up to a row. Only the last is guided, and only by its own counts."""
    v, log_weight = w[VECTORS], 0.0
    for k in range(steps):
        for i in range(n.size):
            v[GOAL, i], v[PRECISION, i] = 0.0, 0.0
        for c in range(len(surveys)):
            family, members, _ = data.channels[c]
            if len(members) == 1 and family.guide is not None:
                goal, variance = family.guide(surveys[c])
                exact = family.bounded and surveys[c].fraction == 1
                if k == steps - 1 and variance < np.inf and v[PRECISION, members[0]] < np.inf:
                    v[GOAL, members[0]] = goal
                    v[PRECISION, members[0]] = np.inf if exact else 1 / (CAUTION * variance)
        values[TIME] = time + k * values[GENERATION]
        log_weight += breed(p, n, values, w, state)
    return log_weight


def _weigh(p: Process, data: Panel, surveys: tuple[Survey, ...], n: Array, state: Array) -> float:
    """Make the sizes whole, and return the log-probability of the row's counts."""
    total = 0.0
    for c in range(len(data.tracked)):
        if c < len(surveys):
            total += _of_channel(p, data.channels[c], surveys[c], n, state)
        elif p.whole and len(data.tracked[c]) == 1:
            n[data.tracked[c][0]] = make_whole(n[data.tracked[c][0]], state)
    return total


def _of_channel(p: Process, channel: Channel, survey: Survey, n: Array, state: Array) -> float:
    family, members, _ = channel
    last, log_p = members[len(members) - 1], 0.0
    for i in members:
        if p.whole and i != last:
            n[i] = make_whole(n[i], state)
    if family.bounded and survey.fraction == 1 and survey.count >= 0:
        # For a census, the chance of rounding to the count takes the place of a draw.
        needed = survey.count - (total_of(n, members) - n[last] if len(members) > 1 else 0.0)
        needed = np.rint(needed)
        log_p = np.log(max(1 - abs(n[last] - needed), 0.0))
        n[last] = max(needed, 0.0)
    else:
        if p.whole:
            n[last] = make_whole(n[last], state)
        if np.isnan(survey.count):
            pass
        elif family.estimate is None:
            log_p = family.log_density(total_of(n, members), survey)
        else:
            log_p = family.estimate(total_of(n, members), survey, state)
    return log_p


def _resample(cloud: Array, spare: Array, weights: Array, always: bool, state: Array) -> float:
    """Resample if weights are uneven, or `always`. Return their log mean, and reset it to 0."""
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
    if not always and total**2 > _EVEN * count * squares:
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
