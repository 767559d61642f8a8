"""The moment filter's law of the hidden quantity: a Kalman filter, tied to the sizes.

It keeps the MEAN and VARIANCE of h, and its COVARIANCE with each x. Over a step x' = T x + S a,
where a is the average of h, and S is the EFFECT. The variance that this gives x counts as
environmental. A survey moves h by its regression on the size that was seen.
"""

import math

from popfate.arrays import Array
from popfate.dynamics.hidden import Move
from popfate.dynamics.layout import HIDDEN, HIDDEN_START, HIDDEN_START_SD
from popfate.dynamics.linear_noise import JACOBIAN, SHIFT, VECTORS, exprel
from popfate.dynamics.process import Process
from popfate.filters.scratch import ENVIRONMENTAL, HIDDEN_LAW, MEMORY, TRANSITION
from popfate.filters.slopes import Slopes
from popfate.lanes.primitives import local

# Rows of w[HIDDEN_LAW]. The first two have one entry, and the others one for each compartment.
# RECALLED is the part of a departure in x at the last row that h has now.
MEAN, VARIANCE, COVARIANCE, EFFECT, RECALLED = range(5)
_NUDGE = 0.01  # in sds of h, for finite differences


def start_hidden(p: Process, values: Array, w: Array, s: Slopes | None) -> None:
    law, size = w[HIDDEN_LAW], p.changes.shape[1]
    law[MEAN, 0] = values[HIDDEN] = values[HIDDEN_START]
    law[VARIANCE, 0] = values[HIDDEN_START_SD] ** 2
    for i in range(size):
        law[COVARIANCE, i] = 0.0
    if s is not None:
        for e in range(s.now.shape[1]):
            s.now[size, e] = 0.0


def nudge_of(w: Array, move: Move) -> float:
    return _NUDGE * math.sqrt(w[HIDDEN_LAW, VARIANCE, 0] + move.average_variance) + 1e-150


def integrate_effect(size: int, w: Array, h: float) -> None:
    """Turn the slopes of the drift, in SHIFT, into the EFFECT over a step, as `drift` would."""
    for i in range(size):
        slope = w[VECTORS, SHIFT, i]
        for j in range(size):
            if j != i:
                slope += h / 2 * w[JACOBIAN, i, j] * w[VECTORS, SHIFT, j]
        w[HIDDEN_LAW, EFFECT, i] = slope * h * exprel(w[JACOBIAN, i, i] * h)


def carry_hidden(size: int, values: Array, w: Array, move: Move, s: Slopes | None) -> None:
    """End a step, once the rest has been carried by the TRANSITION."""
    law, carried = w[HIDDEN_LAW], local(size)
    doubt = law[VARIANCE, 0]
    of_average = move.average_slope**2 * doubt + move.average_variance
    with_last = move.average_slope * move.last_slope * doubt + move.covariance
    for i in range(size):
        carried[i] = 0.0
        for j in range(size):
            carried[i] += w[TRANSITION, i, j] * law[COVARIANCE, j]
    for i in range(size):
        effect = law[EFFECT, i]
        for j in range(size):
            cross = effect * carried[j] + carried[i] * law[EFFECT, j]
            w[ENVIRONMENTAL, i, j] += (
                move.average_slope * cross + effect * law[EFFECT, j] * of_average
            )
        law[COVARIANCE, i] = move.last_slope * carried[i] + effect * with_last
        w[VECTORS, MEMORY, i] += effect * move.average_slope * law[RECALLED, i]
        law[RECALLED, i] *= move.last_slope
    law[MEAN, 0] = values[HIDDEN] = move.last
    law[VARIANCE, 0] = move.last_slope**2 * doubt + move.last_variance
    if s is not None:
        for e in range(s.now.shape[1]):
            for i in range(size):
                s.now[i, e] += law[EFFECT, i] * move.average_slope * s.now[size, e]
            s.now[size, e] *= move.last_slope
