"""The particle filter's guided proposal: where each step of an interval should aim.

A plan follows the particles' centre with the linear noise approximation. Working back from the
counts then gives each step a normal law for log size: a goal, and a precision. Any such law leaves
the filter unbiased, and a good one makes its weights even.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import CAUTION
from popfate.dynamics.hidden import draw_move, move_of
from popfate.dynamics.layout import ENVIRONMENT, HIDDEN, TIME
from popfate.dynamics.linear_noise import (
    CONVEXITY,
    GOAL,
    MAX_STEPS,
    NOISE,
    PRECISION,
    TILT,
    VECTORS,
    drift,
    exprel,
    linearise,
    log_slope,
)
from popfate.dynamics.process import Process
from popfate.dynamics.stepping import COARSE_FOR_LIKELIHOODS, make_whole, step, step_pace
from popfate.filters.channels import Channel
from popfate.filters.moment import survey_spread
from popfate.filters.panel import Panel
from popfate.filters.sums import total_of
from popfate.lanes.primitives import local, shared
from popfate.observations.family import Survey

# The plan of an interval is step by compartment by these.
_LENGTH, _PATH, _CARRIED, _ADDED, _GOAL, _PRECISION, _CONVEXITY, PLAN_WIDTH = range(8)
# Where a sample should hold more than this, a zero pulls towards a size that would give one.
_SURPRISING = 3
_COARSE_STEP = 3  # individuals squared: under this variance, rounding would distort a smooth step


def target_of(
    data: Panel, surveys: tuple[Survey, ...], i: int, n: Array, doubts: Array
) -> tuple[float, float]:
    """Return the log size of compartment i that a row's counts suggest, and its variance.

    It is infinite if they suggest none. Sizes are expected at `n`, with log-variances `doubts`.
    """
    target, variance = 0.0, np.inf
    for c in range(len(surveys)):
        if i in data.channels[c].members and data.channels[c].family.guide is not None:
            own, error = _from_channel(data.channels[c], surveys[c], i, n, doubts)
            if not variance < np.inf:
                target, variance = own, error
            elif error < np.inf:
                gain = variance / (variance + error)
                target, variance = target + gain * (own - target), gain * error
    return target, CAUTION * variance


def _from_channel(
    channel: Channel, survey: Survey, i: int, n: Array, doubts: Array
) -> tuple[float, float]:
    """Return one member's log size and variance from a count, allowing for the other members."""
    target, variance = channel.family.guide(survey)  # type: ignore[misc]
    total = total_of(n, channel.members)
    log_variance = channel.family.log_variance if channel.family.is_sample else None
    if log_variance is not None and survey.count == 0 and survey.fraction * total > _SURPRISING:
        target, variance = -math.log(survey.fraction), log_variance(1.0, survey)
    if len(channel.members) > 1:
        for j in channel.members:
            if j != i:
                variance += (n[j] / total) ** 2 * doubts[j]
        miss = min(max((target - math.log(total)) * total / n[i], -2.0), 2.0)
        target, variance = math.log(n[i]) + miss, variance * (total / n[i]) ** 2
    return target, variance if variance < np.inf else np.inf


def plan_interval(
    p: Process,
    data: Panel,
    row: int,
    surveys: tuple[Survey, ...],
    time: float,
    cloud: Array,
    weights: Array,
    n: Array,
    values: Array,
    plan: Array,
    w: Array,
) -> int:
    """Follow the centre to `row`, work back to each step's goal, and return how many steps."""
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
    if p.hidden:
        values[HIDDEN] = 0.0
        for k in range(weights.size):
            values[HIDDEN] += cloud[k, n.size] / weights.size
        values[HIDDEN] = move_of(values[HIDDEN], values, gap).average
    spread = survey_spread(data, row, values, gap)
    for k in range(1, shared(MAX_STEPS + 2)):
        if not time < stop:
            break
        values[TIME], steps = time, k
        total = linearise(p, n, values, w, True)
        per_time = step_pace(p, n, values, w, (total, gap, spread), COARSE_FOR_LIKELIHOODS)
        left = np.ceil((stop - time) * per_time - 1e-6)
        left = left if left > 1 and k <= MAX_STEPS else 1.0
        h = plan[k, 0, _LENGTH] = (stop - time) / left
        for i in range(n.size):
            fading = min(log_slope(p, n[i], w, i) * h, 0.5)
            noise = w[NOISE, i, i] * ((n[i] + p.unit) / max(n[i], p.unit)) ** 2
            plan[k, i, _CARRIED] = math.exp(fading)
            plan[k, i, _CONVEXITY] = w[VECTORS, CONVEXITY, i]
            shocks = values[ENVIRONMENT] ** 2 if i < p.species else 0.0
            plan[k, i, _ADDED] = (noise + shocks) * h * exprel(2 * fading)
        drift(p, n, w, h)
        for i in range(n.size):
            plan[k, i, _PATH] = math.log(max(n[i], floor))
        time = stop if left == 1 else time + h
    doubts = local(n.size)
    for i in range(n.size):
        doubts[i], n[i] = 0.0, max(n[i], floor)
        for k in range(1, shared(steps) + 1 if len(data.tracked) > len(data.channels) else 1):
            if k <= steps:
                doubts[i] = doubts[i] * plan[k, i, _CARRIED] ** 2 + plan[k, i, _ADDED]
    for i in range(n.size):
        target, variance = target_of(data, surveys, i, n, doubts)
        miss, carried = target - plan[steps, i, _PATH], 1.0
        for k in range(shared(steps), -1, -1):
            if k > steps:
                continue
            plan[k, i, _GOAL] = plan[k, i, _PATH] + miss / carried
            plan[k, i, _PRECISION] = carried**2 / variance if carried > 1e-6 else 0.0
            variance += CAUTION * carried**2 * plan[k, i, _ADDED]
            carried = max(carried * plan[k, i, _CARRIED], 1e-9)
    return steps


def guided_move(
    p: Process,
    n: Array,
    values: Array,
    plan: Array,
    steps: int,
    time: float,
    w: Array,
    state: Array,
) -> float:
    """Move one particle along the plan, and return its log weight."""
    v, log_weight = w[VECTORS], 0.0
    # A count sees only the sum of the steps, which is smooth even if each has few events.
    coarse = max(COARSE_FOR_LIKELIHOODS / steps, _COARSE_STEP)
    for k in range(1, steps + 1):
        h = plan[k, 0, _LENGTH]
        for i in range(n.size):
            v[GOAL, i], v[PRECISION, i], v[TILT, i] = plan[k, i, _GOAL], plan[k, i, _PRECISION], 0.0
            v[CONVEXITY, i] = plan[k, i, _CONVEXITY]  # the centre's will do, which saves a rate
            if p.whole:
                n[i] = make_whole(n[i], state)
                if v[PRECISION, i] > 0:  # Doob's transform, with the count's chance as a Gaussian
                    size, carried = max(n[i], 0.5), plan[k, i, _CARRIED]
                    miss = v[GOAL, i] - plan[k, i, _PATH]
                    miss -= carried * (math.log(size) - plan[k - 1, i, _PATH])
                    variance = 1 / v[PRECISION, i] + CAUTION * plan[k, i, _ADDED]
                    v[TILT, i] = miss / (variance * max(size, math.exp(plan[k, i, _PATH])))
        values[TIME], time = time + h / 2, time + h
        if p.hidden:
            last = draw_move(values, h, state)
        linearise(p, n, values, w, False)
        log_weight += step(p, n, values, w, h, coarse, state)
        if p.hidden:
            values[HIDDEN] = last
    return log_weight
