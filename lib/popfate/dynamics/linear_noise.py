"""The linear noise approximation of any model near one state (van Kampen 2007).

It works in x = log(n + unit). There growth, decline and a pull to a capacity are all close to
linear, and so is immigration to an empty site. For events with rates a and changes c,

    DRIFT_i = sum(c_i a) / (n_i + unit)        JACOBIAN_ij = d DRIFT_i / d x_j
    NOISE_ij = sum(c_i c_j a) / ((n_i + unit) (n_j + unit))
"""

import math

from popfate.arrays import Array
from popfate.dynamics.layout import ENVIRONMENT, HIDDEN, HIDDEN_RETURN
from popfate.dynamics.machine_code import fill_rates
from popfate.dynamics.process import Process
from popfate.lanes.primitives import local

# The kernels' scratch space `w` is one array. These are its matrices, species by species:
JACOBIAN, NOISE, STEP_COVARIANCE, VECTORS = range(4)
# and these are rows of w[VECTORS], by species or by event.
DRIFT, CURVATURE, RATES, OTHER_RATES, SHIFT, LOWEST, GOAL, PRECISION, TILT, FACTOR = range(10)
SKEW, CONVEXITY, NOISE_TREND, COST = range(10, 14)
MAX_STEPS = 100  # between two surveys
LARGEST = 1e15  # a size at which a float still holds every whole number
_SPACING = 0.01  # in x, of the finite differences for the JACOBIAN and CURVATURE
_NUDGES = math.expm1(_SPACING), math.expm1(2 * _SPACING)


def scratch(process: Process, matrices: int) -> Array:
    """Make the scratch space, with that many more matrices for the caller's own use."""
    return local(VECTORS + 1 + matrices, COST + 1, max(*process.changes.shape))


def exprel(x: float) -> float:
    """(exp(x) - 1) / x."""
    return (math.exp(min(x, 20.0)) - 1) / x if abs(x) > 1e-4 else 1 + x * (1 / 2 + x / 6)


def linearise(p: Process, n: Array, values: Array, w: Array, curvature: bool) -> float:
    """Fill in the DRIFT, JACOBIAN and NOISE of x, and if asked its largest CURVATURE.

    With that comes the CONVEXITY, (n + unit) times the second derivative of a net rate in its own
    size. NOISE_TREND is the rate at which the other species' drift changes its NOISE.
    Returns the rate of all events together.
    """
    (events, species), v = p.changes.shape, w[VECTORS]
    fill_rates(p, n, values, v[RATES])
    total = 0.0
    for e in range(events):
        total += v[RATES, e]
    for i in range(species):
        v[DRIFT, i], v[CURVATURE, i], v[NOISE_TREND, i] = _drift(p, n, v[RATES], i), 0.0, 0.0
        for j in range(i + 1):
            noise = 0.0
            for e in range(events * p.whole):
                noise += p.changes[e, i] * p.changes[e, j] * v[RATES, e]
            w[NOISE, i, j] = w[NOISE, j, i] = noise / ((n[i] + p.unit) * (n[j] + p.unit))
    for j in range(species):
        _nudged(p, n, values, v, j, _NUDGES[0])
        for i in range(species):
            w[JACOBIAN, i, j] = (v[SHIFT, i] - v[DRIFT, i]) / _SPACING
            if i != j:
                rise = 0.0
                for e in range(events):
                    rise += p.changes[e, i] ** 2 * (v[OTHER_RATES, e] - v[RATES, e])
                v[NOISE_TREND, i] += v[DRIFT, j] * rise / (_SPACING * (n[i] + p.unit) ** 2)
        if curvature:
            _nudged(p, n, values, v, j, _NUDGES[1])
            for i in range(species):
                slope = (v[SHIFT, i] - v[DRIFT, i]) / (2 * _SPACING)
                v[CURVATURE, i] += 2 * abs(slope - w[JACOBIAN, i, j]) / _SPACING
                if i == j:
                    v[CONVEXITY, i] = slope + 2 * (slope - w[JACOBIAN, i, i]) / _SPACING
                w[JACOBIAN, i, j] = 2 * w[JACOBIAN, i, j] - slope
    return total


def _nudged(p: Process, n: Array, values: Array, v: Array, j: int, by: float) -> None:
    """Leaves in SHIFT the drift where species j is a little larger."""
    moved = local(n.size)
    for i in range(n.size):
        moved[i] = n[i] + (i == j) * (n[i] + p.unit) * by
    fill_rates(p, moved, values, v[OTHER_RATES])
    for i in range(n.size):
        v[SHIFT, i] = _drift(p, moved, v[OTHER_RATES], i)


def hidden_slopes(p: Process, n: Array, values: Array, w: Array, by: float) -> None:
    """After `linearise`, leave in SHIFT the slope of the DRIFT on the hidden quantity."""
    v, held = w[VECTORS], values[HIDDEN]
    values[HIDDEN] = held + by
    fill_rates(p, n, values, v[OTHER_RATES])
    values[HIDDEN] = held
    for i in range(n.size):
        v[SHIFT, i] = (_drift(p, n, v[OTHER_RATES], i) - v[DRIFT, i]) / by


def _drift(p: Process, n: Array, rates: Array, species: int) -> float:
    net = 0.0
    for e in range(p.changes.shape[0]):
        net += p.changes[e, species] * rates[e]
    return net / (n[species] + p.unit)


def pace(p: Process, values: Array, w: Array, gap: float, spread: float) -> float:
    """Choose steps per unit time that keep errors well under `spread`, a variance of log size.

    It is continuous in the parameters, so that the likelihood is too.
    """
    species, v = p.changes.shape[1], w[VECTORS]
    error = min(max(0.05 * math.sqrt(spread), 5e-4), 0.02)
    speed, steps = 0.0, p.timed / gap
    if p.hidden:  # a step holds it still, so it must not fade much in one
        steps = max(steps, values[HIDDEN_RETURN])
    for i in range(species):
        speed = max(speed, abs(v[DRIFT, i]))
    for i in range(species):
        agitation = speed + values[ENVIRONMENT] ** 2 + w[NOISE, i, i]
        steps = max(steps, speed / 1.2, math.sqrt(v[CURVATURE, i] * agitation / (4 * error)))
        for j in range(i):
            steps = max(steps, math.sqrt(abs(w[JACOBIAN, i, j] * w[JACOBIAN, j, i]) / error) / 2)
            steps = max(steps, 2 * (abs(w[JACOBIAN, i, j]) + abs(w[JACOBIAN, j, i])))
    return min(steps, MAX_STEPS / gap) if steps >= 0 else 0.0


def drift(p: Process, n: Array, w: Array, h: float) -> None:
    """Move the sizes by an exponential Rosenbrock step: second order, exact for a linear drift."""
    species, v = p.changes.shape[1], w[VECTORS]
    for i in range(species):
        change = v[DRIFT, i]
        for j in range(species):
            if j != i:
                change += h / 2 * w[JACOBIAN, i, j] * v[DRIFT, j]
        if i < p.species:
            change *= h * exprel(w[JACOBIAN, i, i] * h)
            gained = (n[i] + p.unit) * change * exprel(change)
        else:  # no rate depends on a counter, so it rises in a straight line
            gained = (n[i] + p.unit) * change * h
        n[i] = min(max(n[i] + gained, 0.0), LARGEST)


def log_slope(p: Process, size: float, w: Array, i: int) -> float:
    """The slope of growth per head on log size, which says how fast a shock fades."""
    return w[JACOBIAN, i, i] + w[VECTORS, DRIFT, i] * p.unit / size if size > 0 else 0.0
