"""The moment filter of any model: the linear noise approximation between surveys.

It follows a central path, and around it two covariances of x = log(n + unit): that from the
environment and the start, and that from births and deaths. It is poor near zero, and where the
size's law has two humps.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.jit import bare_kernel
from popfate.likelihoods.conditions import exposure, set_conditions
from popfate.likelihoods.data import LOGNORMAL
from popfate.likelihoods.mixed_survey import Size, survey_update
from popfate.likelihoods.panel import RELEASED, REMOVED, Panel
from popfate.likelihoods.published import poisson_of_gaussian
from popfate.likelihoods.slopes import (
    EARLY,
    LATE,
    REGRESSION,
    Slopes,
    add_survey,
    carry_slopes,
    empty_slopes,
    survey_in_x,
)
from popfate.simulation.compiled import DETECTED, ENVIRONMENT, SCATTER, SURVIVAL, TIME, Process
from popfate.simulation.linear import (
    FACTOR,
    GOAL,
    LARGEST,
    NOISE,
    SHIFT,
    SLOPE,
    VECTORS,
    drift,
    linearise,
    pace,
    scratch,
)
from popfate.simulation.threads import in_chunks

# More matrices of the scratch space: the two covariances, and what each gained at a step's start.
_LOGNORMAL, _GAMMA, _SHOCKS, _EVENTS, _CARRY, _SPARE, _NOW = range(VECTORS + 1, VECTORS + 8)
_SO_FAR = GOAL  # a row that only particles need otherwise
# The last axis of a trace: a `Size` before the survey, one after it, its log-probability,
# and the share of a departure in x at the row before that is carried to this one.
BEFORE, AFTER, LOG_P, CARRIED = slice(0, 3), slice(3, 6), 6, 7
# Sizes are held above this many units, so that every count has some probability.
FLOOR = 1e-9
_WIDEST, _NUDGE = 16.0, 1e-5


def moment_filter(
    process: Process,
    panel: Panel,
    values: Array,
    rows: Array | None = None,
    published: bool = False,
) -> tuple[Array, Array]:
    """Each draw's log-likelihood, and its trace at `rows`: draw by row by species by moment.

    If `published`, no survey updates the size, as in Palamara et al. (2016), eq. 9.
    """
    rows, species = np.arange(0) if rows is None else rows, panel.counts.shape[1]
    slots, values = np.full(panel.time.size, -1), values.copy()
    slots[rows] = np.arange(rows.size)
    out, trace = np.empty(len(values)), np.zeros((len(values), rows.size, species, CARRIED + 1))

    def work(first: int, stop: int) -> None:
        part, space = slice(first, stop), (np.empty(species), scratch(process, 7))
        none = empty_slopes(panel, 0)
        _filter(
            process, panel, values[part], published, slots, *space, out[part], trace[part], none
        )

    in_chunks(work, len(values), size=max(20_000 // panel.counts.size, 1))
    return np.where(np.isnan(out), -np.inf, out), trace


def filter_with_slopes(process: Process, panel: Panel, values: Array) -> tuple[Array, Slopes]:
    """On one thread. It writes in `values`."""
    species, out = panel.counts.shape[1], np.empty(len(values))
    space, slopes = (np.empty(species), scratch(process, 7)), empty_slopes(panel, len(values))
    no_rows, no_trace = (
        np.full(panel.time.size, -1),
        np.zeros((len(values), 0, species, CARRIED + 1)),
    )
    _filter(process, panel, values, False, no_rows, *space, out, no_trace, slopes)
    return out, slopes


@bare_kernel
def _filter(
    p: Process,
    data: Panel,
    all_values: Array,
    published: bool,
    slots: Array,
    n: Array,
    w: Array,
    out: Array,
    trace: Array,
    s: Slopes,
) -> None:
    leaning = len(s.own) > 0
    for draw in range(len(all_values)):
        values, total = all_values[draw], 0.0
        for series in range(data.start_time.size):
            time, first = data.start_time[series], data.rows[series]
            for i in range(n.size):
                for j in range(n.size):
                    w[_LOGNORMAL, i, j] = w[_GAMMA, i, j] = 0.0
                _set(p, n, w, i, (data.start[series, i], data.start_sd[series, i] ** 2, 0.0))
                for e in range(s.now.shape[1]):
                    s.now[i, e] = 0.0
            for row in range(first, data.rows[series + 1]):
                for i in range(n.size):
                    w[VECTORS, _SO_FAR, i] = 1.0
                if row > first:
                    total += _act(p, data, row - 1, n, values, w, s)
                if data.time[row] > time:
                    set_conditions(data, series, row, time, values)
                    for period in range(s.exposures.size * leaning):
                        s.exposures[period] = exposure(data, series, period, time, data.time[row])
                    spread = survey_spread(p, data, row, values, data.time[row] - time)
                    _propagate(p, n, values, w, time, data.time[row], spread, s)
                    time = data.time[row]
                for i in range(n.size):
                    before, log_p, count = _size(p, n, w, i), 0.0, data.counts[row, i]
                    fraction = data.fraction[row, i] * values[DETECTED]
                    if np.isnan(count):
                        pass
                    elif published and (row > first or not data.start_sd[series, i]):
                        mean = fraction * before[0]
                        variance = max(mean**2 * (before[1] + before[2]), 1e-9)
                        log_p = poisson_of_gaussian(count, mean, variance)
                    else:
                        survey = count, fraction, data.observation
                        errors = values[SCATTER], data.detection_limit[i]
                        nudged, after = 0.0, before
                        for k in range(leaning, -1, -1):  # one call, since each is compiled in
                            size, nudged = (
                                (before[0] * (1 + k * _NUDGE), before[1], before[2]),
                                log_p,
                            )
                            log_p, after = survey_update(size, *survey, *errors)
                        if leaning:
                            variance = max(w[_LOGNORMAL, i, i] + w[_GAMMA, i, i], 1e-300)
                            for j in range(n.size):
                                shared = w[_LOGNORMAL, j, i] + w[_GAMMA, j, i]
                                s.ends[REGRESSION, j] = 1.0 if j == i else shared / variance
                            score = (nudged - log_p) / _NUDGE
                            leans = survey_in_x(p, before, after, survey, errors[0], score)
                            add_survey(s, draw, series, i, *leans)
                        _update(p, n, w, i, after)
                    if data.observation != LOGNORMAL and count > 0:
                        log_p -= data.log_factorial[row, i]
                    total += log_p
                    if slots[row] >= 0:
                        kept = trace[draw, slots[row], i]
                        kept[0], kept[1], kept[2] = before
                        kept[LOG_P], kept[CARRIED] = log_p, w[VECTORS, _SO_FAR, i]
                for i in range(n.size * (slots[row] >= 0)):
                    kept = trace[draw, slots[row], i]
                    kept[3], kept[4], kept[5] = _size(p, n, w, i)
        out[draw] = total


@bare_kernel
def _act(p: Process, data: Panel, row: int, n: Array, values: Array, w: Array, s: Slopes) -> float:
    """Remove, and then release. Returns the log chance that there were enough to remove."""
    log_p, survival = 0.0, values[SURVIVAL]
    for i in range(n.size):
        released, removed = data.moved[row, i, RELEASED], data.moved[row, i, REMOVED]
        if not released + removed:
            continue
        before, left = n[i], n[i] - removed
        sd = (before + p.unit) * math.sqrt(max(w[_LOGNORMAL, i, i] + w[_GAMMA, i, i], 1e-18))
        if removed and left < 6 * sd:  # a normal, cut off below
            z = max((left + p.unit / 2) / sd, -30.0)
            enough = math.erfc(-z / math.sqrt(2)) / 2
            log_p += math.log(enough)
            left += sd * math.exp(-(z**2) / 2) / (math.sqrt(2 * math.pi) * enough)
        n[i] = max(left, FLOOR * p.unit) + survival * released
        ratio = min((before + p.unit) / (n[i] + p.unit), 5.0)
        for j in range(n.size):
            for matrix in (_LOGNORMAL, _GAMMA):
                w[matrix, i, j] *= ratio
                w[matrix, j, i] *= ratio
        w[_GAMMA, i, i] += p.whole * released * survival * (1 - survival) / (n[i] + p.unit) ** 2
        w[VECTORS, _SO_FAR, i] *= ratio
        for e in range(s.now.shape[1]):
            s.now[i, e] *= ratio
    return log_p


@bare_kernel
def survey_spread(p: Process, data: Panel, row: int, values: Array, gap: float) -> float:
    """Roughly the variance of the sharpest log count at `row`, which sets the accuracy needed."""
    largest = 0.0
    for i in range(data.counts.shape[1]):
        if data.counts[row, i] > largest:
            largest = data.counts[row, i]
    counted = 1 / (largest + 1) if data.observation != LOGNORMAL else 0.0
    return counted + values[SCATTER] ** 2 + values[ENVIRONMENT] ** 2 * gap


@bare_kernel
def _size(p: Process, n: Array, w: Array, i: int) -> Size:
    centre = max(n[i], FLOOR * p.unit)
    stretch = (1 + p.unit / centre) ** 2
    lognormal = min(max(w[_LOGNORMAL, i, i] * stretch, 0.0), _WIDEST)
    # The variance of births and deaths goes with the mean size, which is above the centre.
    return centre, lognormal, max(w[_GAMMA, i, i] * stretch, 0.0) * math.exp(-1.5 * lognormal)


@bare_kernel
def _set(p: Process, n: Array, w: Array, i: int, size: Size) -> None:
    n[i] = min(max(size[0], FLOOR * p.unit), LARGEST)
    squeeze = (n[i] / (n[i] + p.unit)) ** 2
    w[_LOGNORMAL, i, i] = size[1] * squeeze
    w[_GAMMA, i, i] = size[2] * squeeze * math.exp(1.5 * size[1])


@bare_kernel
def _update(p: Process, n: Array, w: Array, i: int, after: Size) -> None:
    """Species i becomes `after`, and the others follow by regression on it."""
    before, variance = n[i], w[_LOGNORMAL, i, i] + w[_GAMMA, i, i]
    if n.size > 1 and variance > 0:
        old = w[_LOGNORMAL, i, i], w[_GAMMA, i, i]
        _set(p, n, w, i, after)
        left = min(math.sqrt((w[_LOGNORMAL, i, i] + w[_GAMMA, i, i]) / variance), 1.0)
        w[_LOGNORMAL, i, i], w[_GAMMA, i, i] = old
        moved = math.log((n[i] + p.unit) / (before + p.unit))
        for j in range(n.size):
            gain = (w[_LOGNORMAL, j, i] + w[_GAMMA, j, i]) / variance
            for k in range(n.size):
                w[_CARRY, j, k] = (j == k) - (1 - left) * gain * (k == i)
            # A regression knows no floor, so it may at most shrink a size tenfold.
            n[j] = max((n[j] + p.unit) * math.exp(min(gain * moved, 5.0)) - p.unit, n[j] / 10)
        _carry(w, _LOGNORMAL, n.size)
        _carry(w, _GAMMA, n.size)
    _set(p, n, w, i, after)


@bare_kernel
def _carry(w: Array, matrix: int, species: int) -> None:
    """M becomes C M C', with C in w[_CARRY]."""
    if species == 1:
        w[matrix, 0, 0] *= w[_CARRY, 0, 0] ** 2
        return
    for source, target in ((matrix, _SPARE), (_SPARE, matrix)):
        for i in range(species):
            for j in range(species):
                total = 0.0
                for k in range(species):
                    total += w[_CARRY, i, k] * w[source, k, j]
                w[target, j, i] = total


@bare_kernel
def _propagate(
    p: Process,
    n: Array,
    values: Array,
    w: Array,
    time: float,
    stop: float,
    spread: float,
    s: Slopes,
) -> None:
    species, gap, shocks = n.size, stop - time, values[ENVIRONMENT] ** 2
    values[TIME] = time
    linearise(p, n, values, w, True)
    while time < stop:
        h = min(stop - time, 1 / pace(p, values, w, gap, spread))
        for i in range(species):
            s.ends[EARLY, i] = n[i] / (n[i] + p.unit)
            for j in range(species):
                w[_SHOCKS, i, j] = (i == j) * shocks * (n[i] / (n[i] + p.unit)) ** 2
                w[_EVENTS, i, j], w[_NOW, i, j] = w[NOISE, i, j], w[SLOPE, i, j]
        if p.timed:
            values[TIME] = time + h / 2
            linearise(p, n, values, w, False)
        drift(p, n, w, h)
        values[TIME] = time = stop if h == stop - time else time + h
        linearise(p, n, values, w, time < stop)
        _transition(w, species, h)
        for i in range(species):
            w[VECTORS, _SO_FAR, i] *= w[_CARRY, i, i]
            s.ends[LATE, i] = n[i] / (n[i] + p.unit)
            for j in range(species):
                w[_NOW, i, j] = (i == j) * shocks * (n[i] / (n[i] + p.unit)) ** 2
        if len(s.own):
            carry_slopes(s, w[_CARRY], h)
        _gather(w, _LOGNORMAL, _SHOCKS, _NOW, species, h)
        _gather(w, _GAMMA, _EVENTS, NOISE, species, h)


@bare_kernel
def _transition(w: Array, species: int, h: float) -> None:
    """The exponential of the mean of both ends' slopes: its diagonal exactly, the rest by
    series."""
    own = w[VECTORS, SHIFT]
    for i in range(species):
        for j in range(species):
            w[_NOW, i, j] = (w[_NOW, i, j] + w[SLOPE, i, j]) * h / 2
        own[i], w[_NOW, i, i] = math.exp(min(w[_NOW, i, i], 10.0) / 2), 0.0
    for i in range(species):
        for j in range(species):
            total = (i == j) + w[_NOW, i, j]
            for k in range(species):
                total += w[_NOW, i, k] * w[_NOW, k, j] / 2
            w[_CARRY, i, j] = own[i] * total * own[j]


@bare_kernel
def _gather(w: Array, matrix: int, early: int, late: int, species: int, h: float) -> None:
    """Carry a covariance over a step, and add the noise made on the way.

    That is the logarithmic mean of what is left of the noise at each end, exact for exponentials.
    """
    _carry(w, matrix, species)
    _carry(w, early, species)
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
