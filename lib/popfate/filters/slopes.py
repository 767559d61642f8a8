"""How the moment filter's likelihood leans on the effects in which series differ.

The filter carries the slope of each log size on each effect, as an augmented Kalman filter does
(de Jong 1991), and each survey adds its score and Fisher information. A series' effects are its
log capacity multiplier, its own growth effects, and then the shared ones.
"""

import math
from typing import Any, NamedTuple

from popfate.arrays import Array
from popfate.dynamics.process import Process
from popfate.filters.panel import Panel
from popfate.lanes.kernels import per_lane
from popfate.observations.family import Observation, Size, Survey

# Rows of `Slopes.ends`.
EARLY, LATE = range(2)


class Slopes(NamedTuple):
    """Slopes on the effects. `own` and `shared` hold the information, and last the score."""

    own: Array  # block by series by own effect by effect
    shared: Array  # block by shared effect by shared effect
    now: Array  # compartment, and then any hidden quantity, by effect
    spare: Array
    exposures: Array  # of this interval to each period
    ends: Array  # by compartment: n / (n + unit) at both ends of a step


def empty_slopes(process: Process, panel: Panel, blocks: int) -> Any:
    (series, size), periods = panel.start.shape, max(panel.edges.size - 1, 0)
    shared = periods * process.species
    effects = 1 + process.species + shared
    own, common = (blocks, series, 1 + process.species, effects + 1), (blocks, shared, shared + 1)
    shapes = own, common, (size + process.hidden, effects), (size, effects), (periods,), (2, size)
    return Slopes._make(per_lane(*shape) for shape in shapes)


def carry_slopes(p: Process, s: Slopes, transition: Array, h: float) -> None:
    """Carry the slopes over one step of length h."""
    size, effects = p.changes.shape[1], s.now.shape[1]
    for i in range(size):
        s.now[i, 0] -= s.ends[EARLY, i]  # sizes and capacity scaled together follow a scaled path
        for e in range(effects):
            s.spare[i, e] = s.now[i, e]
    for i in range(size):
        for e in range(effects):
            s.now[i, e] = 0.0
        s.now[i, 0] = s.ends[LATE, i]
        for j in range(size):
            for e in range(effects):
                s.now[i, e] += transition[i, j] * s.spare[j, e]
        for j in range(p.species):
            early, late = transition[i, j] * s.ends[EARLY, j], (i == j) * s.ends[LATE, i]
            gained = h * (early + late) / 2
            if p.discrete:  # the effect comes after the crowding
                gained = h * late
            elif early > 0 and late > 0 and abs(early - late) > 0.01 * late:
                gained = h * (early - late) / math.log(early / late)
            s.now[i, 1 + j] += gained
            for period in range(s.exposures.size):
                s.now[i, 1 + p.species + period * p.species + j] += gained * s.exposures[period]


def survey_in_x(
    p: Process, family: Observation, before: Size, after: Size, survey: Survey, score: float
) -> tuple[float, float, float]:
    """Turn a survey's score in log size into its score and information in x, and the share of a
    departure in x that it leaves."""
    expected, doubt = survey.fraction * before[0], before[1] + math.log1p(before[2])
    if family.log_variance is None:  # that of a normal error which would have taught as much
        left = min(max((after[1] + math.log1p(after[2])) / max(doubt, 1e-9), 1e-3), 0.999)
        error = max(doubt, 1e-9) * left / (1 - left)
    else:
        error = family.log_variance(expected, survey)
    # A whole count is no sharper than its rounding.
    least = 0.16 / expected**2 if family.whole else 1e-12
    information = 1 / max(before[1] + before[2] + error, least)
    left = error / max(doubt + error, 1e-300)
    if not family.whole and survey.count == 0:  # it says little of a size far below the limit
        matters = min(abs(score) / math.sqrt(information), 1.0)
        information, left = information * matters, 1 - (1 - left) * matters
    stretch = 1 + p.unit / before[0]
    return (
        score * stretch,
        information * stretch**2,
        left * stretch * after[0] / (after[0] + p.unit),
    )


def add_survey(
    s: Slopes, own: int, place: tuple[int, int], score: float, information: float
) -> None:
    """Add a survey of a size whose slopes are in `s.spare[0]`. A series has `own` effects."""
    (block, series), slopes = place, s.spare[0]
    for a in range(slopes.size):
        slope = slopes[a]
        if slope == 0:
            continue
        if a < own:
            _add_row(s.own[block, series, a], slopes, 0, information * slope, score * slope)
        else:
            _add_row(s.shared[block, a - own], slopes, own, information * slope, score * slope)


def _add_row(row: Array, slopes: Array, skipped: int, information: float, score: float) -> None:
    for b in range(slopes.size - skipped):
        row[b] += information * slopes[skipped + b]
    row[slopes.size - skipped] += score
