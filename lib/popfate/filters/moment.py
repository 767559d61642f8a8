"""The moment filter of any model: a fast, approximate likelihood.

Between surveys, the linear noise approximation carries a central path and the covariances around it
(`propagation.py`). At a survey, the size that it sees is given a law with those moments
(`sums.py`). The survey's family returns

    p(count) = sum over sizes of p(count | size) p(size),

and the moments of the size given the count. The likelihood is the product of the p(count). It is
poor near zero, and where the size's law has two humps.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.generations import generations
from popfate.dynamics.layout import ENVIRONMENT, GENERATION, HIDDEN, SCATTER, SURVIVAL, TIME
from popfate.dynamics.linear_noise import VECTORS, scratch
from popfate.dynamics.process import Process
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.threads import in_chunks
from popfate.filters.channels import Channel
from popfate.filters.conditions import exposure, first_size, set_conditions, surveys_at
from popfate.filters.hidden_moments import COVARIANCE, MEAN, RECALLED, VARIANCE, start_hidden
from popfate.filters.panel import RELEASED, REMOVED, Panel
from popfate.filters.propagation import next_generation, propagate
from popfate.filters.scratch import DEMOGRAPHIC, ENVIRONMENTAL, HIDDEN_LAW, MATRICES, MEMORY, PAIRED
from popfate.filters.slopes import Slopes, add_survey, empty_slopes, survey_in_x
from popfate.filters.structured_moments import structured_moments
from popfate.filters.sums import (
    FLOOR,
    Members,
    condition_on,
    covariance_with,
    gradient,
    hidden_slope,
    set_size,
    size_of,
    variance_of,
)
from popfate.lanes.kernels import Kernel, blocks_of, from_lanes, into_lanes, per_lane
from popfate.lanes.primitives import local, shared
from popfate.observations.family import Size, Survey
from popfate.observations.summing import updated

# The last axis of a trace: a `Size` before the survey, one after it, its log-probability,
# and the share of a departure in x at the row before that is carried to this one.
BEFORE, AFTER, LOG_P, CARRIED = slice(0, 3), slice(3, 6), 6, 7
# A hidden quantity adds its mean and variance after the survey, and its regression on x.
HIDDEN_AFTER = slice(8, 11)
_NUDGE = 1e-5  # of log size, for a survey's score


def moment_filter(
    process: Process | Structured, panel: Panel, values: Array, rows: Array | None = None
) -> tuple[Array, Array]:
    """Return the log-likelihoods, and the trace: draw by `rows` by tracked size by moment."""
    rows = np.arange(0) if rows is None else rows
    if isinstance(process, Structured):
        return structured_moments(process, panel, values, rows)[:2]
    slots, blocks = np.full(panel.time.size, -1), blocks_of(len(values))
    slots[rows] = np.arange(rows.size)
    given, out = into_lanes(values), per_lane(blocks)
    trace = per_lane(
        blocks, rows.size, len(panel.tracked), HIDDEN_AFTER.stop if process.hidden else CARRIED + 1
    )

    def work(first: int, stop: int) -> None:
        _filter(process, panel, given, slots, first, stop, out, trace, None)

    in_chunks(work, blocks, size=max(10_000 // panel.counts.size, 1))
    logs = from_lanes(out, len(values))
    return np.where(np.isnan(logs), -np.inf, logs), from_lanes(trace, len(values))


def filter_with_slopes(process: Process, panel: Panel, values: Array) -> tuple[Array, Array, Array]:
    """Return the log-likelihoods, and `own` and `shared` of `Slopes`. It uses one thread."""
    blocks, no_rows = blocks_of(len(values)), np.full(panel.time.size, -1)
    out, slopes = per_lane(blocks), empty_slopes(process, panel, blocks)
    _filter(process, panel, into_lanes(values), no_rows, 0, blocks, out, None, slopes)
    logs, own, common = (from_lanes(one, len(values)) for one in (out, *slopes[:2]))
    return logs, own, common


@Kernel
def _filter(
    p: Process,
    data: Panel,
    all_values: Array,
    slots: Array,
    first_block: int,
    stop: int,
    out: Array,
    trace: Array | None,
    s: Slopes | None,
) -> None:
    n, w = local(p.changes.shape[1]), scratch(p, MATRICES)
    for block in range(first_block, stop):
        values, total = all_values[block], 0.0
        for series in range(data.start_time.size):
            time, first = data.start_time[series], data.rows[series]
            for i in range(n.size):
                _restart(p, n, w, i, first_size(data, series, i, values), s)
            if p.hidden:
                start_hidden(p, values, w, s)
            for row in range(first, data.rows[series + 1]):
                for i in range(n.size):
                    w[VECTORS, MEMORY, i] = w[VECTORS, PAIRED, i] = 1.0
                    if p.hidden:
                        w[HIDDEN_LAW, RECALLED, i] = hidden_slope(p, n, w, (i,))
                if row > first:
                    total += _act(p, data, row - 1, n, values, w, s)
                if data.time[row] > time:
                    _move(p, data, series, row, time, n, values, w, s)
                    time = data.time[row]
                surveys = surveys_at(data, series, row, values)
                for c in range(len(data.tracked)):
                    before, log_p = size_of(p, n, w, data.tracked[c]), 0.0
                    if c < len(surveys):
                        place = block, series
                        log_p = _survey(p, data.channels[c], surveys[c], place, before, n, w, s)
                    total += log_p
                    if trace is not None and slots[row] >= 0:
                        kept = trace[block, slots[row], c]
                        kept[0], kept[1], kept[2] = before
                        kept[LOG_P], kept[CARRIED] = log_p, w[VECTORS, MEMORY, data.tracked[c][0]]
                if trace is not None and slots[row] >= 0:
                    for c in range(len(data.tracked)):
                        kept = trace[block, slots[row], c]
                        kept[3], kept[4], kept[5] = size_of(p, n, w, data.tracked[c])
                        if p.hidden:
                            kept[8], kept[9] = w[HIDDEN_LAW, MEAN, 0], w[HIDDEN_LAW, VARIANCE, 0]
                            kept[10] = hidden_slope(p, n, w, data.tracked[c])
        out[block] = total


def _restart(
    p: Process, n: Array, w: Array, i: int, start: tuple[float, float], s: Slopes | None
) -> None:
    """Give a compartment this median and log-sd, and no tie to the others."""
    median, sd = start
    for j in range(n.size):
        for matrix in (ENVIRONMENTAL, DEMOGRAPHIC):
            w[matrix, i, j] = w[matrix, j, i] = 0.0
    if p.hidden:
        w[HIDDEN_LAW, COVARIANCE, i] = 0.0
    # A known start between two whole numbers is one or the other, at random.
    part = median - np.floor(median)
    rounding = part * (1 - part) / median**2 if p.whole and sd == 0 and part > 0 else 0.0
    set_size(p, n, w, i, (median, sd**2, rounding))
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
    for i in range(p.species, n.size):  # counters begin each interval at 0
        _restart(p, n, w, i, (0.0, 0.0), s)
    set_conditions(data, p.species, series, row, time, values)
    if p.hidden:
        values[HIDDEN] = w[HIDDEN_LAW, MEAN, 0]
    if s is not None:
        for period in range(s.exposures.size):
            s.exposures[period] = exposure(data, series, period, time, data.time[row])
    if p.discrete:
        for k in range(generations(data.start_time[series], time, data.time[row], values)):
            values[TIME] = time + k * values[GENERATION]
            next_generation(p, n, values, w, s)
    else:
        spread = survey_spread(data, row, values, data.time[row] - time)
        propagate(p, n, values, w, time, data.time[row], spread, s)


def _survey(
    p: Process,
    channel: Channel,
    survey: Survey,
    place: tuple[int, int],
    before: Size,
    n: Array,
    w: Array,
    s: Slopes | None,
) -> float:
    """Update the sizes by one count, if there is one, and return its log-probability."""
    log_p = 0.0
    if not np.isnan(survey.count):
        nudged, after = 0.0, before
        for k in range(0 if s is None else shared(1), -1, -1):  # one call, as each is compiled in
            size, nudged = (before[0] * (1 + k * _NUDGE), before[1], before[2]), log_p
            log_p, after = updated(channel.family, size, survey)
        if s is not None:
            leans = survey_in_x(p, channel.family, before, after, survey, (nudged - log_p) / _NUDGE)
            _update_slopes(p, s, place, n, w, channel.members, leans)
        condition_on(p, n, w, channel.members, after)
    if p.discrete and len(channel.members) == 1:
        i = channel.members[0]
        log_p = _if_unpaired(n, i, survey.count, log_p, w[VECTORS, PAIRED, i])
        w[VECTORS, PAIRED, i] = 1.0
    return log_p


def _update_slopes(
    p: Process,
    s: Slopes,
    place: tuple[int, int],
    n: Array,
    w: Array,
    members: Members,
    leans: tuple[float, float, float],
) -> None:
    score, information, kept = leans
    for e in range(s.now.shape[1]):
        s.spare[0, e] = 0.0
        for j in members:
            s.spare[0, e] += gradient(p, n, members, j) * s.now[j, e]
    add_survey(s, 1 + p.species, place, score, information)
    variance = max(variance_of(p, n, w, members), 1e-300)
    for j in range(n.size):
        gain = 1.0 if members == (j,) else covariance_with(p, n, w, members, j) / variance
        for e in range(s.now.shape[1]):
            s.now[j, e] += gain * ((kept - 1) * s.spare[0, e])
    if p.hidden:
        gain = hidden_slope(p, n, w, members)
        for e in range(s.now.shape[1]):
            s.now[n.size, e] += gain * ((kept - 1) * s.spare[0, e])


def _if_unpaired(n: Array, i: int, count: float, log_p: float, paired: float) -> float:
    """Mix into `log_p` the chance that the population ended for want of one sex."""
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
    for i in range(p.species):
        released, removed = data.moved[row, i, RELEASED], data.moved[row, i, REMOVED]
        if not released + removed:
            continue
        before, left = n[i], n[i] - removed
        sd = (before + p.unit) * math.sqrt(
            max(w[ENVIRONMENTAL, i, i] + w[DEMOGRAPHIC, i, i], 1e-18)
        )
        if removed and left < 6 * sd:  # a normal, cut off below
            z = max((left + p.unit / 2) / sd, -30.0)
            enough = math.erfc(-z / math.sqrt(2)) / 2
            log_p += math.log(enough)
            left += sd * math.exp(-(z**2) / 2) / (math.sqrt(2 * math.pi) * enough)
        n[i] = max(left, FLOOR * p.unit) + survival * released
        ratio = min((before + p.unit) / (n[i] + p.unit), 5.0)
        for j in range(n.size):
            for matrix in (ENVIRONMENTAL, DEMOGRAPHIC):
                w[matrix, i, j] *= ratio
                w[matrix, j, i] *= ratio
        w[DEMOGRAPHIC, i, i] += (
            p.whole * released * survival * (1 - survival) / (n[i] + p.unit) ** 2
        )
        w[VECTORS, MEMORY, i] *= ratio
        if p.hidden:
            w[HIDDEN_LAW, COVARIANCE, i] *= ratio
        if s is not None:
            for e in range(s.now.shape[1]):
                s.now[i, e] *= ratio
    return log_p


def survey_spread(data: Panel, row: int, values: Array, gap: float) -> float:
    """Guess the variance of the sharpest log count at `row`, which sets the accuracy needed."""
    largest, counted = 0.0, 0.0
    for c in range(len(data.channels)):
        if data.channels[c].family.whole:
            if data.counts[row, c] > largest:
                largest = data.counts[row, c]
            counted = 1 / (largest + 1)
    return counted + values[SCATTER] ** 2 + values[ENVIRONMENT] ** 2 * gap
