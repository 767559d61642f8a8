"""The posterior of one bounded parameter with one peak, from a spline through its log density."""

from functools import cache

import numpy as np

from popfate.arrays import Array
from popfate.inference.posterior import LogDensity, Posterior, evaluate

# The range ends where the density is this far below its peak, in log units.
_DEPTH = 11.0
# The most that dropping every other node may move the cumulative distribution.
_ACCURACY = 5e-3
_MAX_ZOOMS, _MAX_DOUBLINGS = 25, 5  # backstops, after which a posterior is flagged


def integrate(
    log_density: LogDensity,
    guess: Array,
    bounds: tuple[float, float],
    *,
    nodes: int = 17,
    resolution: int = 512,
) -> list[Posterior]:
    """Find a posterior per row of `guess`, a first range (lower, upper) that moves as needed.

    The effective size is the number of random draws whose error would match that of half the
    nodes, so it errs low.
    """
    ranges, values, bracketed = _find_ranges(log_density, guess, bounds, nodes)
    fine = (np.arange(resolution) + 0.5) / resolution
    weights, error = np.empty((len(guess), resolution)), np.empty(len(guess))
    active = np.arange(len(guess))
    for doubling in range(_MAX_DOUBLINGS + 1):
        weights[active] = _interpolate(values, fine)
        drift = np.cumsum(weights[active] - _interpolate(values[:, ::2], fine), axis=1)
        error[active] = np.abs(drift).max(axis=1)
        inexact = error[active] > _ACCURACY
        active, values = active[inexact], values[inexact]
        if not active.size or doubling == _MAX_DOUBLINGS:
            break
        between = np.linspace(0, 1, 2 * values.shape[1] - 1)[1::2]
        added = evaluate(log_density, _points(ranges[active], between), active)
        values = np.insert(values, np.arange(1, values.shape[1]), added, axis=1)
    problems = np.select(
        [~bracketed, error > _ACCURACY],
        [
            "quadrature did not find the posterior's range",
            "the density is too rough for quadrature",
        ],
        "",
    )
    effective = 0.25 / np.maximum(error, 1 / resolution) ** 2
    parts = zip(_points(ranges, fine), weights, effective.tolist(), problems.tolist(), strict=True)
    return [Posterior(x, w, size, "quadrature", problem) for x, w, size, problem in parts]


def _points(ranges: Array, positions: Array) -> Array:
    return (ranges[:, :1] * (1 - positions) + ranges[:, 1:] * positions)[..., None]


def _find_ranges(
    log_density: LogDensity, guess: Array, bounds: tuple[float, float], nodes: int
) -> tuple[Array, Array, Array]:
    ranges, values = np.clip(guess, *bounds), np.empty((len(guess), nodes))
    bracketed, active = np.zeros(len(guess), dtype=bool), np.arange(len(guess))
    for zoom in range(_MAX_ZOOMS):
        points = _points(ranges[active], np.linspace(0, 1, nodes))
        values[active] = now = evaluate(log_density, points, active)
        high = now >= now.max(axis=1, keepdims=True) - _DEPTH
        first, last = high.argmax(axis=1), nodes - 1 - high[:, ::-1].argmax(axis=1)
        (lower, upper), step = ranges[active].T, np.diff(ranges[active])[:, 0] / (nodes - 1)
        open_below, open_above = high[:, 0] & (lower > bounds[0]), high[:, -1] & (upper < bounds[1])
        settled = ~open_below & ~open_above & (last - first + 2 >= nodes / 2)
        bracketed[active] = settled & np.isfinite(now.max(axis=1))
        # A range that must grow keeps its other end, or it would creep along at one width.
        first, last = np.where(open_above, 0, first), np.where(open_below, nodes - 1, last)
        moved = np.column_stack(
            [
                lower + step * np.where(open_below, -nodes / 3, np.maximum(first - 1, 0)),
                upper + step * np.where(open_above, nodes / 3, np.minimum(last + 2 - nodes, 0)),
            ]
        )
        active = active[~settled]
        if not active.size or zoom == _MAX_ZOOMS - 1:
            break
        ranges[active] = np.clip(moved[~settled], *bounds)
    return ranges, values, bracketed


@cache
def _spline(nodes: int, resolution: int) -> Array:
    """What each node adds to the middle of each of that many equal parts."""
    from scipy.interpolate import CubicSpline  # slow to import, and most fits need none

    middles = (np.arange(resolution) + 0.5) / resolution
    return CubicSpline(np.linspace(0, 1, nodes), np.eye(nodes), axis=1)(middles)


def _interpolate(values: Array, fine: Array) -> Array:
    # A floor keeps the spline from ringing beside a point that is impossible.
    relative = (values - values.max(axis=1, keepdims=True).clip(-1e300)).clip(-6 * _DEPTH)
    curve = relative @ _spline(values.shape[1], fine.size)
    weights = np.exp(curve - curve.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
