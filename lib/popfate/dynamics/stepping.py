"""One random step of any model, at a cost that does not grow with the population.

Where events are few, or a species is near zero, each event is drawn. Elsewhere the step is
lognormal. The environment then multiplies each size by a lognormal shock.

A step may be guided: its draws are pulled towards a goal, and it returns the log weight that
undoes the pull. With PRECISION and TILT at zero it is plain simulation.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import (
    draw_exponential,
    draw_normal,
    draw_poisson,
    draw_uniform,
    guided_normal,
)
from popfate.dynamics.hidden import draw_move
from popfate.dynamics.layout import ENVIRONMENT, HIDDEN, TIME
from popfate.dynamics.linear_noise import (
    COST,
    DRIFT,
    FACTOR,
    GOAL,
    LARGEST,
    LOWEST,
    MAX_STEPS,
    NOISE,
    PRECISION,
    RATES,
    SHIFT,
    STEP_COVARIANCE,
    TILT,
    VECTORS,
    drift,
    exprel,
    linearise,
    log_slope,
    pace,
)
from popfate.dynamics.machine_code import fill_rates
from popfate.dynamics.process import Process

# A lognormal step may add this much demographic variance to log size: zero is then 4.5 sd away.
_SAFE = 0.05
_FEW_EVENTS, _MANY_EVENTS = 25, 300  # in a step: cheap to draw singly; too slow to do so
# COST is counted in events. A lognormal step costs about this many.
_STEP_COST = 5


def step_pace(
    p: Process, n: Array, values: Array, w: Array, total: float, gap: float, spread: float
) -> float:
    """Choose steps per unit time, after `linearise`: each is lognormal, or has few events."""
    steps = pace(p, values, w, gap, spread)
    for i in range(n.size * p.whole):
        if n[i] > 0:
            noise = w[NOISE, i, i] * (1 + 1 / n[i]) ** 2
            steps = max(steps, min(1.5 * noise / _SAFE, total / (2 * _FEW_EVENTS)))
            # A shock that could reach zero comes in parts, as it could have done so on the way.
            steps = max(steps, values[ENVIRONMENT] ** 2 / max(0.3, (math.log(n[i]) / 2) ** 2))
    return min(steps, MAX_STEPS / gap)


def step(p: Process, n: Array, values: Array, w: Array, h: float, state: Array) -> float:
    """Move the sizes on by h, after `linearise`, and return the log weight. See `make_whole`."""
    species, v, environment = n.size, w[VECTORS], values[ENVIRONMENT] ** 2
    total, largest, matters = 0.0, 0.0, False
    for e in range(p.changes.shape[0]):
        total += v[RATES, e]
    for i in range(species):
        if w[NOISE, i, i] > 0:
            noise = w[NOISE, i, i] * (1 + 1 / n[i]) ** 2
            largest, matters = max(largest, noise * h), matters or noise > environment / 4
    # Where births and deaths are most of the noise, so is their skew, which a lognormal overstates.
    few = _FEW_EVENTS if largest < _SAFE / 8 else _MANY_EVENTS / 2
    by_events = largest > _SAFE or (matters and total * h < few)
    v[COST, 0] += _STEP_COST
    for i in range(species):
        fading = min(2 * log_slope(p, n[i], w, i), 1 / h) * h
        shocks = environment * h * exprel(fading) if environment and i < p.species else 0.0
        if by_events or not p.whole or n[i] == 0:
            v[FACTOR, i] = 0.0
        else:  # demographic noise per head falls as the size grows
            falling = min(max(v[DRIFT, i] * h, -1.0), 20.0)
            v[FACTOR, i] = (1 + 1 / n[i]) * math.sqrt(
                h * exprel(fading + falling) * math.exp(-falling)
            )
        for j in range(i + 1):
            w[STEP_COVARIANCE, i, j] = w[NOISE, i, j] * v[FACTOR, i] * v[FACTOR, j]
        v[SHIFT, i] = (
            -w[STEP_COVARIANCE, i, i] / 2
        )  # births and deaths keep the mean; shocks, the median
        w[STEP_COVARIANCE, i, i] += shocks
    log_weight = 0.0
    if p.whole and by_events:
        log_weight = _events(p, n, values, w, h, state)
    else:
        drift(p, n, w, h)
    return log_weight + add_noise(n, w, state) if total < np.inf else -np.inf


def add_noise(n: Array, w: Array, state: Array) -> float:
    """Add SHIFT to log sizes, and noise by the lower half of w[STEP_COVARIANCE]."""
    v, log_weight = w[VECTORS], 0.0
    for i in range(n.size):  # Cholesky's factor, a column at a time
        sd = math.sqrt(max(w[STEP_COVARIANCE, i, i], 0.0))
        if sd < 1e-9 or n[i] == 0:
            continue
        miss = v[GOAL, i] - math.log(n[i]) - v[SHIFT, i] if v[PRECISION, i] > 0 else 0.0
        z, correction = guided_normal(sd, miss, v[PRECISION, i], state)
        n[i], log_weight = (
            min(n[i] * math.exp(v[SHIFT, i] + sd * z), LARGEST),
            log_weight + correction,
        )
        for j in range(i + 1, n.size):
            v[SHIFT, j] += w[STEP_COVARIANCE, j, i] / sd * z
            for k in range(i + 1, j + 1):
                w[STEP_COVARIANCE, j, k] -= (
                    w[STEP_COVARIANCE, j, i] * w[STEP_COVARIANCE, k, i] / sd**2
                )
    return log_weight


def make_whole(size: float, state: Array) -> float:
    """Round up or down at random, keeping the mean."""
    return np.floor(size) + (draw_uniform(state) < size % 1)


def survivors(p: Process, released: float, survival: float, state: Array) -> float:
    """Draw how many survive their release: binomial, or for a large release normal."""
    if survival >= 1 or not p.whole or not released:
        return survival * released
    if released > _MANY_EVENTS:
        sd = math.sqrt(released * survival * (1 - survival))
        return min(
            max(np.floor(survival * released + sd * draw_normal(state) + 0.5), 0.0), released
        )
    alive = 0.0
    for _ in range(int(released)):
        alive += draw_uniform(state) < survival
    return alive


def _events(p: Process, n: Array, values: Array, w: Array, h: float, state: Array) -> float:
    """Gillespie's algorithm, with each rate multiplied by exp(TILT . change).

    Beside a rare species an abundant one could make that endless, so many events come in batches.
    """
    (events, species), v = p.changes.shape, w[VECTORS]
    for e in range(events):
        tilt = 0.0
        for i in range(species):
            tilt += v[TILT, i] * p.changes[e, i]
        v[FACTOR, e] = math.exp(min(max(tilt, -1.0), 1.0)) if tilt else 1.0
    left, log_weight, ratio = h, 0.0, 1.0
    while left > 0:
        total, tilted = 0.0, 0.0
        for e in range(events):
            total, tilted = total + v[RATES, e], tilted + v[RATES, e] * v[FACTOR, e]
        if not total < np.inf:
            return -np.inf
        if tilted * h > _MANY_EVENTS:
            wait = min(left, h / 10)
            for e in range(events):
                count = draw_poisson(state, v[RATES, e] * wait)
                for i in range(species):
                    n[i] += count * p.changes[e, i]
            v[COST, 0] += _STEP_COST
        else:
            wait = draw_exponential(state) / tilted
            log_weight += (tilted - total) * min(wait, left)
            if wait >= left:
                break
            choice = draw_uniform(state) * tilted
            for e in range(events):
                rest = choice - v[RATES, e] * v[FACTOR, e]
                if choice > 0 and rest <= 0:
                    for i in range(species):
                        n[i] += p.changes[e, i]
                    ratio *= v[FACTOR, e]
                choice = rest
            v[COST, 0] += 1
        for i in range(species):
            n[i] = min(max(n[i], 0.0), LARGEST)
            v[LOWEST, i] = min(v[LOWEST, i], n[i])
        left -= wait
        fill_rates(p, n, values, v[RATES])
    return log_weight - math.log(ratio)


def advance(
    p: Process, n: Array, values: Array, w: Array, start: float, stop: float, state: Array
) -> bool:
    """Simulate unguided, keeping each species' LOWEST size. False if a rate was not finite."""
    v, time, gap = w[VECTORS], start, stop - start
    while time < stop:
        values[TIME] = time
        total = linearise(p, n, values, w, True)
        spread = values[ENVIRONMENT] ** 2 * gap + w[NOISE, 0, 0] * gap
        steps = np.ceil((stop - time) * step_pace(p, n, values, w, total, gap, spread) - 1e-6)
        h = (stop - time) / max(steps, 1.0)
        if p.hidden:
            last = draw_move(values, h, state)
        if p.timed or p.hidden:
            values[TIME] = time + h / 2
            linearise(p, n, values, w, False)
        for i in range(n.size):
            v[GOAL, i] = n[i]  # unused when nothing is guided
        if step(p, n, values, w, h, state) < 0:
            return False
        if p.hidden:
            values[HIDDEN] = last
        for i in range(n.size):
            if n[i] > 0 and v[GOAL, i] > 0:  # the lowest point of a Brownian bridge
                rise, variance = math.log(n[i] / v[GOAL, i]), max(w[STEP_COVARIANCE, i, i], 0.0)
                dip = (rise - math.sqrt(rise**2 + 2 * variance * draw_exponential(state))) / 2
                v[LOWEST, i] = min(v[LOWEST, i], max(v[GOAL, i] * math.exp(dip), 1.0 * p.whole))
            n[i] = make_whole(n[i], state) if p.whole else n[i]
            v[LOWEST, i] = min(v[LOWEST, i], n[i])
        time = stop if steps <= 1 else time + h
    return True
