"""One random step of any model, at a cost that does not grow with the population.

Where events are few, or a species is near zero, each event is drawn. Elsewhere the step is
lognormal, with a correction for the skew of births and deaths. The environment then multiplies
each size by a lognormal shock.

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
    CONVEXITY,
    COST,
    DRIFT,
    FACTOR,
    GOAL,
    JACOBIAN,
    LARGEST,
    LOWEST,
    MAX_STEPS,
    NOISE,
    NOISE_TREND,
    PRECISION,
    RATES,
    SHIFT,
    SKEW,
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
from popfate.lanes.primitives import local

# A lognormal step may add this much demographic variance to log size: zero is then 4.5 sd away.
_SAFE = 0.05
_FEW_EVENTS, _MANY_EVENTS = 25, 300  # in a step: cheap to draw singly; too slow to do so
# The variance of a size in one step, in individuals squared, below which events are drawn singly.
# A risk needs the lowest size on the way, which a step gives less well than it gives the last.
COARSE_FOR_LIKELIHOODS, _COARSE_FOR_RISKS = 12, 150
_MOST_SKEW = 0.9  # in a step: past this the correction would fold the normal's tail back
# COST is counted in events. A lognormal step costs about this many.
_STEP_COST = 5


def step_pace(
    p: Process,
    n: Array,
    values: Array,
    w: Array,
    interval: tuple[float, float, float],
    coarse: float,
) -> float:
    """Choose steps per unit time, after `linearise`: each is lognormal, or has few events.

    `interval` holds the rate of all events, the gap, and the spread that `pace` takes.
    """
    total, gap, spread = interval
    steps = pace(p, values, w, gap, spread)
    for i in range(n.size * p.whole):
        if n[i] > 0:
            noise = w[NOISE, i, i] * (1 + 1 / n[i]) ** 2
            needed = 1.5 * noise / _SAFE
            if n[i] ** 2 * _SAFE < 3 * coarse:  # such steps would have their events drawn anyway
                needed = min(needed, total / (2 * _FEW_EVENTS))
            steps = max(steps, needed)
            # A shock that could reach zero comes in parts, as it could have done so on the way.
            steps = max(steps, values[ENVIRONMENT] ** 2 / max(0.3, (math.log(n[i]) / 2) ** 2))
    return min(steps, MAX_STEPS / gap)


def step(
    p: Process, n: Array, values: Array, w: Array, h: float, coarse: float, state: Array
) -> float:
    """Move the sizes on by h, after `linearise`, and return the log weight. See `make_whole`."""
    species, v, environment = n.size, w[VECTORS], values[ENVIRONMENT] ** 2
    total, largest, matters = 0.0, 0.0, False
    for e in range(p.changes.shape[0]):
        total += v[RATES, e]
    for i in range(species):
        if w[NOISE, i, i] > 0:
            noise = w[NOISE, i, i] * (1 + 1 / n[i]) ** 2
            largest = max(largest, noise * h)
            matters = matters or (noise > environment / 4 and noise * h * n[i] ** 2 < coarse)
    # Where a few births and deaths are most of the noise, no smooth law can stand for them.
    few = _FEW_EVENTS if largest < _SAFE / 8 else _MANY_EVENTS / 2
    by_events = largest > _SAFE or (matters and total * h < few)
    v[COST, 0] += _STEP_COST
    for i in range(species):
        fading = min(2 * log_slope(p, n[i], w, i), 1 / h) * h
        shocks = environment * h * exprel(fading) if environment and i < p.species else 0.0
        v[FACTOR, i], jumps, rounding = 0.0, 0.0, 0.0
        if p.whole and not by_events and n[i] > 0:
            # Demographic noise per head falls as the size grows.
            falling = min(max(v[DRIFT, i] * h, -1.0), 20.0)
            thinned = math.exp(-falling)
            kept = exprel(fading + falling) * thinned
            if species > 1 and w[NOISE, i, i] > 0:
                kept *= min(max(1 + v[NOISE_TREND, i] / w[NOISE, i, i] * h / 2, 0.5), 2.0)
            v[FACTOR, i], rounding = (1 + 1 / n[i]) * math.sqrt(h * kept), (thinned / n[i]) ** 2 / 6
            for e in range(p.changes.shape[0]):
                jumps += p.changes[e, i] ** 3 * v[RATES, e]
            jumps *= h * kept**2 / n[i] ** 3
        for j in range(i + 1):
            w[STEP_COVARIANCE, i, j] = w[NOISE, i, j] * v[FACTOR, i] * v[FACTOR, j]
        _set_cumulants(w, i, h, shocks, jumps, rounding)
    log_weight = 0.0
    if p.whole and by_events:
        log_weight = _events(p, n, values, w, h, state)
    else:
        drift(p, n, w, h)
        _pass_on(p, n, w, h)
    return log_weight + add_noise(n, w, state) if total < np.inf else -np.inf


def _set_cumulants(
    w: Array, i: int, h: float, shocks: float, jumps: float, rounding: float
) -> None:
    """Complete the law of one log size's step, to second order in its demographic variance u.

    A population that falls grows noisier per head. With the environment's variance s (`shocks`),
    and k = sum(change^3 rate) h / n^3 (`jumps`), the Ito-Taylor expansion gives

        variance = u + s + u (u + 3 s / 4) - k,        third cumulant = k - 3 u (u + s) / 2.

    A normal d of that variance becomes d + SKEW (d^2 - variance) (Cornish & Fisher 1938).
    The variance leaves out the `rounding` that `make_whole` will add.
    """
    v, u = w[VECTORS], w[STEP_COVARIANCE, i, i]
    variance = u + shocks + max(u * (u + 0.75 * shocks) - jumps - rounding, -u / 2)
    most = _MOST_SKEW * variance * math.sqrt(variance)
    third = min(max(jumps - 1.5 * u * (u + shocks), -most), most)
    v[SKEW, i] = third / (6 * variance**2) if third else 0.0
    # Shocks keep the median. Births and deaths keep the mean, but for Jensen's inequality.
    jensen = min(max(-2.0, v[CONVEXITY, i] * h), 2.0) * u / 4
    v[SHIFT, i] = jensen + (shocks - variance) / 2 - third / 6 - v[SKEW, i] * variance
    w[STEP_COVARIANCE, i, i] = variance


def _pass_on(p: Process, n: Array, w: Array, h: float) -> None:
    """Let each species' noise reach the others, for the half step that it has on average.

    The covariance C becomes T C T', where T = I + h J / 2 without the diagonal of the JACOBIAN J.
    """
    species = n.size
    if species == 1:
        return
    passed, half = local(species, species), local(species, species)
    for i in range(species):
        for j in range(species):
            slope = w[JACOBIAN, i, j] * n[j] / (n[j] + p.unit)  # on log size: none has no effect
            passed[i, j] = 1.0 if i == j else min(max(slope * h / 2, -0.5), 0.5)
    for i in range(species):
        for j in range(species):
            for k in range(species):
                half[i, j] += passed[i, k] * w[STEP_COVARIANCE, max(k, j), min(k, j)]
    for i in range(species):
        for j in range(i + 1):
            w[STEP_COVARIANCE, i, j] = 0.0
            for k in range(species):
                w[STEP_COVARIANCE, i, j] += half[i, k] * passed[j, k]


def add_noise(n: Array, w: Array, state: Array) -> float:
    """Add SHIFT + d + SKEW d^2 to log sizes, for a normal d of covariance w[STEP_COVARIANCE]."""
    v, d, log_weight = w[VECTORS], local(n.size), 0.0
    for i in range(n.size):  # Cholesky's factor, a column at a time, from the lower half
        sd = math.sqrt(max(w[STEP_COVARIANCE, i, i], 0.0))
        if sd < 1e-9 or n[i] == 0:
            continue
        miss = v[GOAL, i] - math.log(n[i]) - v[SHIFT, i] if v[PRECISION, i] > 0 else 0.0
        miss /= min(max(1 + v[SKEW, i] * miss, 0.5), 2.0)
        z, correction = guided_normal(sd, miss - d[i], v[PRECISION, i], state)
        d[i], log_weight = d[i] + sd * z, log_weight + correction
        n[i] = min(n[i] * math.exp(v[SHIFT, i] + d[i] * (1 + v[SKEW, i] * d[i])), LARGEST)
        for j in range(i + 1, n.size):
            d[j] += w[STEP_COVARIANCE, j, i] / sd * z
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
        per_time = step_pace(p, n, values, w, (total, gap, spread), _COARSE_FOR_RISKS)
        steps = np.ceil((stop - time) * per_time - 1e-6)
        h = (stop - time) / max(steps, 1.0)
        if p.hidden:
            last = draw_move(values, h, state)
        if p.timed or p.hidden:
            values[TIME] = time + h / 2
            linearise(p, n, values, w, False)
        for i in range(n.size):
            v[GOAL, i] = n[i]  # unused when nothing is guided
        if step(p, n, values, w, h, _COARSE_FOR_RISKS, state) < 0:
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
