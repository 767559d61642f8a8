"""The moment filter between surveys: a central path, and the covariances of x around it.

Each covariance C follows C' = J C + C J^T + Q, with the JACOBIAN J. For the demographic one, Q is
the NOISE of the events; for the environmental one, it is environment_sd^2 on each log size.
"""

import math

from popfate.arrays import Array
from popfate.dynamics.hidden import move_of
from popfate.dynamics.layout import ENVIRONMENT, FEMALES, GENERATION, HIDDEN, OVERDISPERSION, TIME
from popfate.dynamics.linear_noise import (
    FACTOR,
    JACOBIAN,
    LARGEST,
    NOISE,
    OTHER_RATES,
    RATES,
    SHIFT,
    VECTORS,
    drift,
    hidden_slopes,
    linearise,
    pace,
)
from popfate.dynamics.machine_code import fill_rates
from popfate.dynamics.process import Process
from popfate.filters.hidden_moments import EFFECT, MEAN, carry_hidden, integrate_effect, nudge_of
from popfate.filters.scratch import (
    DEMOGRAPHIC,
    EARLY_EVENTS,
    EARLY_SHOCKS,
    ENVIRONMENTAL,
    HIDDEN_LAW,
    MEMORY,
    NOW,
    PAIRED,
    SPARE,
    TRANSITION,
)
from popfate.filters.slopes import EARLY, LATE, Slopes, carry_slopes

_NUDGE = 1e-3  # of log size, for the finite differences of a generation's TRANSITION


def carry(w: Array, matrix: int, species: int) -> None:
    """Replace the matrix M by T M T', with T in w[TRANSITION]."""
    if species == 1:
        w[matrix, 0, 0] *= w[TRANSITION, 0, 0] ** 2
        return
    for source, target in ((matrix, SPARE), (SPARE, matrix)):
        for i in range(species):
            for j in range(species):
                total = 0.0
                for k in range(species):
                    total += w[TRANSITION, i, k] * w[source, k, j]
                w[target, j, i] = total


def propagate(
    p: Process,
    n: Array,
    values: Array,
    w: Array,
    time: float,
    stop: float,
    spread: float,
    s: Slopes | None,
) -> None:
    species, gap, shocks = n.size, stop - time, values[ENVIRONMENT] ** 2
    values[TIME] = time
    linearise(p, n, values, w, True)
    while time < stop:
        h = min(stop - time, 1 / pace(p, values, w, gap, spread))
        for i in range(species):
            if s is not None:
                s.ends[EARLY, i] = n[i] / (n[i] + p.unit)
            for j in range(species):
                w[EARLY_SHOCKS, i, j] = (
                    (i == j and i < p.species) * shocks * (n[i] / (n[i] + p.unit)) ** 2
                )
                w[EARLY_EVENTS, i, j], w[NOW, i, j] = w[NOISE, i, j], w[JACOBIAN, i, j]
        if p.hidden:
            move = move_of(w[HIDDEN_LAW, MEAN, 0], values, h)
            values[HIDDEN] = move.average
        if p.timed or p.hidden:
            values[TIME] = time + h / 2
            linearise(p, n, values, w, False)
        if p.hidden:
            hidden_slopes(p, n, values, w, nudge_of(w, move))
            integrate_effect(species, w, h)
            values[HIDDEN] = move.last
        drift(p, n, w, h)
        values[TIME] = time = stop if h == stop - time else time + h
        linearise(p, n, values, w, time < stop)
        _transition(w, species, h)
        for i in range(species):
            w[VECTORS, MEMORY, i] *= w[TRANSITION, i, i]
            if s is not None:
                s.ends[LATE, i] = n[i] / (n[i] + p.unit)
            for j in range(species):
                w[NOW, i, j] = (i == j and i < p.species) * shocks * (n[i] / (n[i] + p.unit)) ** 2
        if s is not None:
            carry_slopes(p, s, w[TRANSITION], h)
        _gather(w, ENVIRONMENTAL, EARLY_SHOCKS, NOW, species, h)
        _gather(w, DEMOGRAPHIC, EARLY_EVENTS, NOISE, species, h)
        if p.hidden:
            carry_hidden(species, values, w, move, s)


def _transition(w: Array, species: int, h: float) -> None:
    """Set TRANSITION to exp(h J), for both ends' mean J. Only the diagonal part is exact."""
    own = w[VECTORS, SHIFT]
    for i in range(species):
        for j in range(species):
            w[NOW, i, j] = (w[NOW, i, j] + w[JACOBIAN, i, j]) * h / 2
        own[i], w[NOW, i, i] = math.exp(min(w[NOW, i, i], 10.0) / 2), 0.0
    for i in range(species):
        for j in range(species):
            total = (i == j) + w[NOW, i, j]
            for k in range(species):
                total += w[NOW, i, k] * w[NOW, k, j] / 2
            w[TRANSITION, i, j] = own[i] * total * own[j]


def _gather(w: Array, matrix: int, early: int, late: int, species: int, h: float) -> None:
    """Carry a covariance over a step, and add the noise made on the way.

    That is the logarithmic mean of what is left of the noise at each end, exact for exponentials.
    """
    carry(w, matrix, species)
    carry(w, early, species)
    scale = w[VECTORS, FACTOR]
    for i in range(species):
        a, b = w[early, i, i], w[late, i, i]
        apart = abs(a - b) / (a + b) if a > 0 and b > 0 else 0.0
        if apart < 0.3:
            scale[i] = 1 - apart**2 / 6 - 0.06 * apart**4
        else:
            scale[i] = math.sqrt(2 * apart / abs(math.log(a / b)))
        for j in range(i + 1):
            added = (w[early, i, j] + w[late, i, j]) * h / 2 * scale[i] * scale[j]
            w[matrix, i, j] = w[matrix, j, i] = w[matrix, i, j] + added


def next_generation(p: Process, n: Array, values: Array, w: Array, s: Slopes | None) -> None:
    """Move the moments on to those of what `breed` draws, given that it has both sexes."""
    species, v, females = n.size, w[VECTORS], values[FEMALES] * p.whole
    if p.hidden:
        move = move_of(w[HIDDEN_LAW, MEAN, 0], values, values[GENERATION])
        values[HIDDEN] = move.average + nudge_of(w, move)
        _means(p, n, values, v[OTHER_RATES])
        values[HIDDEN] = move.average
    _means(p, n, values, v[RATES])
    for i in range(species * p.hidden):
        rise = (v[OTHER_RATES, i] - v[RATES, i]) / (v[RATES, i] + p.unit)
        w[HIDDEN_LAW, EFFECT, i] = rise / nudge_of(w, move)
    for j in range(species):
        size = n[j]
        n[j] += (size + p.unit) * _NUDGE
        _means(p, n, values, v[OTHER_RATES])
        n[j] = size
        for i in range(species):
            w[TRANSITION, i, j] = (v[OTHER_RATES, i] - v[RATES, i]) / (
                (v[RATES, i] + p.unit) * _NUDGE
            )
    carry(w, ENVIRONMENTAL, species)
    carry(w, DEMOGRAPHIC, species)
    for i in range(species):
        mean = min(v[RATES, i], LARGEST)
        early, late = n[i] / (n[i] + p.unit), mean / (mean + p.unit)
        w[ENVIRONMENTAL, i, i] += values[ENVIRONMENT] ** 2 * values[GENERATION] * late**2
        w[DEMOGRAPHIC, i, i] += p.whole * (1 + values[OVERDISPERSION]) * late / (mean + p.unit)
        if females:
            w[DEMOGRAPHIC, i, i] += _mothers(max(n[i], 2.0), females)[1] * late**2
            # A centre of 1 may stand for sizes above it.
            v[PAIRED, i] *= _mothers(max(n[i], 1.03), females)[2]
        v[MEMORY, i] *= w[TRANSITION, i, i]
        n[i] = mean
        if s is not None:
            s.ends[EARLY, i], s.ends[LATE, i] = early, late
    if s is not None:
        carry_slopes(p, s, w[TRANSITION], values[GENERATION])
    if p.hidden:
        carry_hidden(species, values, w, move, s)


def _means(p: Process, n: Array, values: Array, out: Array) -> None:
    fill_rates(p, n, values, out)
    if p.whole and values[FEMALES] > 0:
        for i in range(n.size):
            out[i] *= _mothers(max(n[i], 2.0), values[FEMALES])[0]


def _mothers(adults: float, share: float) -> tuple[float, float, float]:
    """Given both sexes: the females' mean over that expected, and their squared coefficient of
    variation. Then the chance of both sexes."""
    both = 1 - share**adults - (1 - share) ** adults
    mean = 1 - share ** (adults - 1)
    square = 1 + (1 - share) / (share * adults) - share ** (adults - 2)
    return mean / both, max(square * both / mean**2 - 1, 0.0), both
