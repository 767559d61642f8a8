"""How the moment filter's likelihood leans on the effects in which series differ.

The filter carries the slope of each log size on each effect, as an augmented Kalman filter does
(de Jong 1991), and each survey adds its score and Fisher information. A series' effects are its
log room, its own pushes, and then the shared ones.
"""

import math
from typing import Any, NamedTuple

from popfate.arrays import Array
from popfate.closed_form.data import BINOMIAL, LOGNORMAL
from popfate.dynamics.process import Process
from popfate.filters.panel import Panel
from popfate.lanes.kernels import per_lane
from popfate.observations.mixture import Size

# Rows of `Slopes.ends`.
EARLY, LATE, REGRESSION = range(3)


class Slopes(NamedTuple):
    """The last column of `own` and of `shared` is the score; the others, the information."""

    own: Array  # block by series by own effect by effect
    shared: Array  # block by shared effect by shared effect
    now: Array  # species by effect
    spare: Array
    exposures: Array  # of this interval to each period
    ends: Array  # by species: n / (n + unit) at both ends of a step, and a regression


def empty_slopes(panel: Panel, blocks: int) -> Any:
    (series, species), periods = panel.start.shape, max(panel.edges.size - 1, 0)
    shared = periods * species
    effects = 1 + species + shared
    own, common = (blocks, series, 1 + species, effects + 1), (blocks, shared, shared + 1)
    shapes = own, common, (species, effects), (species, effects), (periods,), (3, species)
    return Slopes._make(per_lane(*shape) for shape in shapes)


def carry_slopes(s: Slopes, carry: Array, species: int, h: float, discrete: bool) -> None:
    """Over one step of length h, whose transition matrix is `carry`."""
    effects = s.now.shape[1]
    for i in range(species):
        s.now[i, 0] -= s.ends[EARLY, i]  # sizes and room scaled together follow a scaled path
        for e in range(effects):
            s.spare[i, e] = s.now[i, e]
    for i in range(species):
        for e in range(effects):
            s.now[i, e] = 0.0
        s.now[i, 0] = s.ends[LATE, i]
        for j in range(species):
            for e in range(effects):
                s.now[i, e] += carry[i, j] * s.spare[j, e]
            early, late = carry[i, j] * s.ends[EARLY, j], (i == j) * s.ends[LATE, i]
            pushed = h * (early + late) / 2
            if discrete:  # the push comes after the crowding
                pushed = h * late
            elif early > 0 and late > 0 and abs(early - late) > 0.01 * late:
                pushed = h * (early - late) / math.log(early / late)
            s.now[i, 1 + j] += pushed
            for period in range(s.exposures.size):
                s.now[i, 1 + species + period * species + j] += pushed * s.exposures[period]


def survey_in_x(
    p: Process,
    before: Size,
    after: Size,
    survey: tuple[float, float, int],
    scatter: float,
    score: float,
) -> tuple[float, float, float]:
    """From a survey's score in log size: its score and information in x, and the share of a
    departure in x that it leaves."""
    (count, fraction, observation), centre = survey, before[0]
    doubt, error, least = before[1] + math.log1p(before[2]), scatter**2, 1e-12
    if observation != LOGNORMAL:
        error += (1 - fraction * (observation == BINOMIAL)) / (fraction * centre)
        least = 0.16 / (fraction * centre) ** 2
    information = 1 / max(before[1] + before[2] + error, least)
    left = error / max(doubt + error, 1e-300)
    if observation == LOGNORMAL and count == 0:  # it says little of a size far below the limit
        matters = min(abs(score) / math.sqrt(information), 1.0)
        information, left = information * matters, 1 - (1 - left) * matters
    stretch = 1 + p.unit / centre
    return (
        score * stretch,
        information * stretch**2,
        left * stretch * after[0] / (after[0] + p.unit),
    )


def add_survey(
    s: Slopes, block: int, series: int, i: int, score: float, information: float, kept: float
) -> None:
    """Of species i, whose slopes are then multiplied by `kept`."""
    species, effects = s.now.shape
    own = 1 + species
    for a in range(effects):
        slope = s.now[i, a]
        if slope == 0:
            continue
        if a < own:
            _add_row(s.own[block, series, a], s.now[i], 0, information * slope, score * slope)
        else:
            _add_row(s.shared[block, a - own], s.now[i], own, information * slope, score * slope)
    for a in range(effects):
        change = (kept - 1) * s.now[i, a]
        for j in range(species):
            s.now[j, a] += s.ends[REGRESSION, j] * change


def _add_row(row: Array, slopes: Array, skipped: int, information: float, score: float) -> None:
    for b in range(slopes.size - skipped):
        row[b] += information * slopes[skipped + b]
    row[slopes.size - skipped] += score
