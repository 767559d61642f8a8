"""The moment filter of any model: the linear noise approximation between surveys.

It follows a central path, and around it two covariances of x = log(n + unit): that from the
environment and the start, and that from births and deaths. It is poor near zero, and where the
size's law has two humps.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import LOGNORMAL
from popfate.closed_form.published import poisson_of_gaussian
from popfate.dynamics.generations import generations
from popfate.dynamics.linear_noise import LARGEST, VECTORS, scratch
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
from popfate.dynamics.threads import in_chunks
from popfate.filters.conditions import exposure, first_size, set_conditions
from popfate.filters.panel import RELEASED, REMOVED, Panel
from popfate.filters.propagation import (
    CARRY,
    DRIFTED,
    PAIRED,
    SHOCKED,
    SO_FAR,
    carry,
    next_generation,
    propagate,
)
from popfate.filters.slopes import REGRESSION, Slopes, add_survey, empty_slopes, survey_in_x
from popfate.lanes.kernels import Kernel, blocks_of, from_lanes, into_lanes, per_lane
from popfate.lanes.primitives import local, shared
from popfate.observations.mixture import Size, survey_update
from popfate.observations.updates import reading_update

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
    slots, blocks = np.full(panel.time.size, -1), blocks_of(len(values))
    slots[rows] = np.arange(rows.size)
    given, out = into_lanes(values), per_lane(blocks)
    trace = per_lane(blocks, rows.size, species, CARRIED + 1)

    def work(first: int, stop: int) -> None:
        _filter(process, panel, given, published, slots, first, stop, out, trace, None)

    in_chunks(work, blocks, size=max(10_000 // panel.counts.size, 1))
    found = from_lanes(out, len(values))
    return np.where(np.isnan(found), -np.inf, found), from_lanes(trace, len(values))


def filter_with_slopes(process: Process, panel: Panel, values: Array) -> tuple[Array, Array, Array]:
    """On one thread. Also `own` and `shared` of `Slopes`, by draw."""
    blocks, no_rows = blocks_of(len(values)), np.full(panel.time.size, -1)
    out, slopes = per_lane(blocks), empty_slopes(panel, blocks)
    _filter(process, panel, into_lanes(values), False, no_rows, 0, blocks, out, None, slopes)
    found, own, common = (from_lanes(one, len(values)) for one in (out, *slopes[:2]))
    return found, own, common


@Kernel
def _filter(
    p: Process,
    data: Panel,
    all_values: Array,
    published: bool,
    slots: Array,
    first_block: int,
    stop: int,
    out: Array,
    trace: Array | None,
    s: Slopes | None,
) -> None:
    n, w = local(p.changes.shape[1]), scratch(p, 7)
    for block in range(first_block, stop):
        values, total = all_values[block], 0.0
        for series in range(data.start_time.size):
            time, first = data.start_time[series], data.rows[series]
            _start(p, data, series, n, values, w, s)
            for row in range(first, data.rows[series + 1]):
                for i in range(n.size):
                    w[VECTORS, SO_FAR, i] = w[VECTORS, PAIRED, i] = 1.0
                if row > first:
                    total += _act(p, data, row - 1, n, values, w, s)
                if data.time[row] > time:
                    _move(p, data, series, row, time, n, values, w, s)
                    time = data.time[row]
                for i in range(n.size):
                    before, log_p, count = _size(p, n, w, i), 0.0, data.counts[row, i]
                    if np.isnan(count):
                        pass
                    elif published and (row > first or not data.start_sd[series, i]):
                        mean = data.fraction[row, i] * values[DETECTED] * before[0]
                        variance = max(mean**2 * (before[1] + before[2]), 1e-9)
                        log_p = poisson_of_gaussian(count, mean, variance)
                    else:
                        log_p = _survey(p, data, (block, series, row, i), before, n, values, w, s)
                    if data.observation != LOGNORMAL and count > 0:
                        log_p -= data.log_factorial[row, i]
                    if p.discrete:
                        log_p = _if_unpaired(n, i, count, log_p, w[VECTORS, PAIRED, i])
                    total += log_p
                    if trace is not None and slots[row] >= 0:
                        kept = trace[block, slots[row], i]
                        kept[0], kept[1], kept[2] = before
                        kept[LOG_P], kept[CARRIED] = log_p, w[VECTORS, SO_FAR, i]
                if trace is not None and slots[row] >= 0:
                    for i in range(n.size):
                        kept = trace[block, slots[row], i]
                        kept[3], kept[4], kept[5] = _size(p, n, w, i)
        out[block] = total


def _start(
    p: Process, data: Panel, series: int, n: Array, values: Array, w: Array, s: Slopes | None
) -> None:
    for i in range(n.size):
        for j in range(n.size):
            w[SHOCKED, i, j] = w[DRIFTED, i, j] = 0.0
        median, sd = first_size(data, series, i, values)
        _set(p, n, w, i, (median, sd**2, 0.0))
        if s is not None:
            for e in range(s.now.shape[1]):
                s.now[i, e] = 0.0


def _move(
    p: Process,
    data: Panel,
    series: int,
    row: int,
    time: float,
    n: Array,
    values: Array,
    w: Array,
    s: Slopes | None,
) -> None:
    set_conditions(data, series, row, time, values)
    if s is not None:
        for period in range(s.exposures.size):
            s.exposures[period] = exposure(data, series, period, time, data.time[row])
    if p.discrete:
        for k in range(generations(data.start_time[series], time, data.time[row], values)):
            values[TIME] = time + k * values[GENERATION]
            next_generation(p, n, values, w, s)
    else:
        spread = survey_spread(p, data, row, values, data.time[row] - time)
        propagate(p, n, values, w, time, data.time[row], spread, s)


def _survey(
    p: Process,
    data: Panel,
    place: tuple[int, int, int, int],
    before: Size,
    n: Array,
    values: Array,
    w: Array,
    s: Slopes | None,
) -> float:
    """Update the sizes, and return what `survey_update` does."""
    block, series, row, i = place
    count, fraction = data.counts[row, i], data.fraction[row, i] * values[DETECTED]
    if p.readings:
        above = (count or data.detection_limit[i]) - values[BASELINE]
        noise = values[READING_SD], values[SCATTER], count == 0
        log_p, signal, spread = reading_update(
            fraction * before[0], before[1] + before[2], above, *noise
        )
        _update(p, n, w, i, (signal / fraction, spread, 0.0))
        return log_p
    survey, errors = (count, fraction, data.observation), (values[SCATTER], data.detection_limit[i])
    nudged, log_p, after = 0.0, 0.0, before
    for k in range(0 if s is None else shared(1), -1, -1):  # one call, since each is compiled in
        size, nudged = (before[0] * (1 + k * _NUDGE), before[1], before[2]), log_p
        log_p, after = survey_update(size, *survey, *errors)
    if s is not None:
        variance = max(w[SHOCKED, i, i] + w[DRIFTED, i, i], 1e-300)
        for j in range(n.size):
            together = w[SHOCKED, j, i] + w[DRIFTED, j, i]
            s.ends[REGRESSION, j] = 1.0 if j == i else together / variance
        leans = survey_in_x(p, before, after, survey, errors[0], (nudged - log_p) / _NUDGE)
        add_survey(s, block, series, i, *leans)
    _update(p, n, w, i, after)
    return log_p


def _if_unpaired(n: Array, i: int, count: float, log_p: float, paired: float) -> float:
    """Mix in the chance that it ended for want of one sex."""
    if paired == 1:
        return log_p
    if count > 0:
        return log_p + math.log(paired)
    either = 1 - paired + paired * math.exp(log_p)
    n[i] *= paired * math.exp(log_p) / either
    return math.log(either)


def _act(
    p: Process, data: Panel, row: int, n: Array, values: Array, w: Array, s: Slopes | None
) -> float:
    """Remove, and then release. Returns the log chance that there were enough to remove."""
    log_p, survival = 0.0, values[SURVIVAL]
    for i in range(n.size):
        released, removed = data.moved[row, i, RELEASED], data.moved[row, i, REMOVED]
        if not released + removed:
            continue
        before, left = n[i], n[i] - removed
        sd = (before + p.unit) * math.sqrt(max(w[SHOCKED, i, i] + w[DRIFTED, i, i], 1e-18))
        if removed and left < 6 * sd:  # a normal, cut off below
            z = max((left + p.unit / 2) / sd, -30.0)
            enough = math.erfc(-z / math.sqrt(2)) / 2
            log_p += math.log(enough)
            left += sd * math.exp(-(z**2) / 2) / (math.sqrt(2 * math.pi) * enough)
        n[i] = max(left, FLOOR * p.unit) + survival * released
        ratio = min((before + p.unit) / (n[i] + p.unit), 5.0)
        for j in range(n.size):
            for matrix in (SHOCKED, DRIFTED):
                w[matrix, i, j] *= ratio
                w[matrix, j, i] *= ratio
        w[DRIFTED, i, i] += p.whole * released * survival * (1 - survival) / (n[i] + p.unit) ** 2
        w[VECTORS, SO_FAR, i] *= ratio
        if s is not None:
            for e in range(s.now.shape[1]):
                s.now[i, e] *= ratio
    return log_p


def survey_spread(p: Process, data: Panel, row: int, values: Array, gap: float) -> float:
    """Roughly the variance of the sharpest log count at `row`, which sets the accuracy needed."""
    largest = 0.0
    for i in range(data.counts.shape[1]):
        if data.counts[row, i] > largest:
            largest = data.counts[row, i]
    counted = 1 / (largest + 1) if data.observation != LOGNORMAL else 0.0
    return counted + values[SCATTER] ** 2 + values[ENVIRONMENT] ** 2 * gap


def _size(p: Process, n: Array, w: Array, i: int) -> Size:
    centre = max(n[i], FLOOR * p.unit)
    stretch = (1 + p.unit / centre) ** 2
    lognormal = min(max(w[SHOCKED, i, i] * stretch, 0.0), _WIDEST)
    # The variance of births and deaths goes with the mean size, which is above the centre.
    return centre, lognormal, max(w[DRIFTED, i, i] * stretch, 0.0) * math.exp(-1.5 * lognormal)


def _set(p: Process, n: Array, w: Array, i: int, size: Size) -> None:
    # A species that is absent stays so, where one held at the floor would in time invade.
    n[i] = min(max(size[0], FLOOR * p.unit), LARGEST) if size[0] or n.size == 1 else 0.0
    squeeze = (n[i] / (n[i] + p.unit)) ** 2
    w[SHOCKED, i, i] = size[1] * squeeze
    w[DRIFTED, i, i] = size[2] * squeeze * math.exp(1.5 * size[1])


def _update(p: Process, n: Array, w: Array, i: int, after: Size) -> None:
    """Species i becomes `after`, and the others follow by regression on it."""
    before, variance = n[i], w[SHOCKED, i, i] + w[DRIFTED, i, i]
    if n.size > 1 and before == 0 and after[0] < 3 * FLOOR * p.unit:
        return
    if n.size > 1 and variance > 0:
        old = w[SHOCKED, i, i], w[DRIFTED, i, i]
        _set(p, n, w, i, after)
        left = min(math.sqrt((w[SHOCKED, i, i] + w[DRIFTED, i, i]) / variance), 1.0)
        w[SHOCKED, i, i], w[DRIFTED, i, i] = old
        moved = math.log((n[i] + p.unit) / (before + p.unit))
        for j in range(n.size):
            gain = (w[SHOCKED, j, i] + w[DRIFTED, j, i]) / variance
            for k in range(n.size):
                w[CARRY, j, k] = (j == k) - (1 - left) * gain * (k == i)
            # A regression knows no floor, so it may at most shrink a size tenfold.
            n[j] = max((n[j] + p.unit) * math.exp(min(gain * moved, 5.0)) - p.unit, n[j] / 10)
        carry(w, SHOCKED, n.size)
        carry(w, DRIFTED, n.size)
    _set(p, n, w, i, after)
