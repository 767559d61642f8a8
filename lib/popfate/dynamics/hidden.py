"""One step of the hidden quantity, dh = (drift - return_rate h) dt + noise dW.

Over a step, rates hold it at its average. That average and its last value are jointly normal, given
its first (Gillespie 1996, Phys. Rev. E 54, 2084). So growth that is linear in h adds up exactly,
however long the step.
"""

import math
from typing import NamedTuple

from popfate.arrays import Array
from popfate.dynamics.draws import draw_normal
from popfate.dynamics.layout import (
    HIDDEN,
    HIDDEN_DRIFT,
    HIDDEN_NOISE,
    HIDDEN_RETURN,
    HIDDEN_START,
    HIDDEN_START_SD,
)
from popfate.dynamics.linear_noise import exprel

_SLIGHT = 0.02  # a return in one step, below which series replace formulas that would cancel


class Move(NamedTuple):
    """The law of a step's average and last value."""

    average: float  # its mean
    last: float
    average_slope: float  # on the first value
    last_slope: float
    average_variance: float
    last_variance: float
    covariance: float


def move_of(first: float, values: Array, duration: float) -> Move:
    u = values[HIDDEN_RETURN] * duration
    pushed, added = values[HIDDEN_DRIFT] * duration, values[HIDDEN_NOISE] ** 2 * duration
    left, mean_left, mean_square_left = math.exp(-u), exprel(-u), exprel(-2 * u)
    of_push, of_noise = 1 / 2 - u / 6 + u**2 / 24, 1 / 3 - u / 4 + 7 * u**2 / 60
    if abs(u) > _SLIGHT:
        of_push, of_noise = (1 - mean_left) / u, (1 - 2 * mean_left + mean_square_left) / u**2
    return Move(
        mean_left * first + of_push * pushed,
        left * first + mean_left * pushed,
        mean_left,
        left,
        added * of_noise,
        added * mean_square_left,
        added * mean_left**2 / 2,
    )


def draw_first(values: Array, state: Array) -> float:
    return values[HIDDEN_START] + values[HIDDEN_START_SD] * draw_normal(state)


def draw_move(values: Array, duration: float, state: Array) -> float:
    """Put the step's average in the values. Return the last value, to put there after the step."""
    move = move_of(values[HIDDEN], values, duration)
    departure = math.sqrt(move.last_variance) * draw_normal(state)
    slope = move.covariance / max(move.last_variance, 1e-300)
    rest = math.sqrt(max(move.average_variance - slope * move.covariance, 0.0))
    values[HIDDEN] = move.average + slope * departure + rest * draw_normal(state)
    return move.last + departure
