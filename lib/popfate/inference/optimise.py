"""The modes of many densities at once, by damped Newton steps on finite differences.

SciPy's optimisers ask for one point per call, and on these likelihoods the call is the cost.
"""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.inference.posterior import LogDensity, evaluate

_MAX_STEPS = 100  # a backstop: near a peak, Newton's method needs only a few
# Where Newton's step disappoints, other lengths are tried, and damped steps that turn uphill.
_LENGTHS = np.array([1.0, 2.0, 0.5, 0.1, 1.0, 1.0, 1.0, 1.0, 1.0])
_DAMPING = np.array([0.0, 0.0, 0.0, 0.0, 0.01, 0.3, 5.0, 100.0, 1e4])
_MOST_SWEEPS = 8  # one coordinate at a time is slow along a ridge, where `climb` should take over
_LONGEST_STEP = 3.0  # in any parameter: a quadratic says little from further away


class Modes(NamedTuple):
    point: Array
    value: Array
    covariance: Array  # the inverse curvature; positive definite even where not converged
    converged: Array


def find_modes(log_density: LogDensity, start: Array, tolerance: float = 1e-6) -> Modes:
    """Climb from `start`, problem by parameter. Parameters should vary on a scale of 1 or less."""
    count, size = start.shape
    point, spacing = start.astype(float), np.full(start.shape, 1e-4)
    value, converged = np.full(count, -np.inf), np.zeros(count, dtype=bool)
    covariance, active = np.tile(np.eye(size), (count, 1, 1)), np.arange(count)
    for _ in range(_MAX_STEPS):
        around = point[active, None] + _stencil(size) * spacing[active, None]
        nearby = evaluate(log_density, around, active)
        value[active] = nearby[:, 0]
        smooth = np.isfinite(nearby).all(axis=1)
        active, nearby = active[smooth], nearby[smooth]
        if not active.size:
            break
        slope, curvature = _derivatives(nearby, spacing[active])
        width = np.abs(np.diagonal(curvature, axis1=1, axis2=2)).clip(1e-4) ** -0.5
        spacing[active] = np.clip(3e-3 * width, 1e-8, 1e-2)

        # Scaled to a unit diagonal, so that one set of dampings suits every problem.
        bends, axes = np.linalg.eigh(curvature * width[:, :, None] * width[:, None])
        peaked, bends = bends[:, 0] > 0, np.abs(bends).clip(1e-10)
        axes = axes * width[:, :, None]
        covariance[active] = (axes / bends[:, None]) @ axes.transpose(0, 2, 1)
        along = np.einsum("pi,pij->pj", slope, axes)
        promised = (along**2 / bends).sum(axis=1) / 2
        steps = (along[:, None] / (bends[:, None] + _DAMPING[:, None])) @ axes.transpose(0, 2, 1)
        steps /= np.maximum(np.abs(steps).max(axis=2, keepdims=True) / _LONGEST_STEP, 1)
        trials = point[active, None] + steps * _LENGTHS[:, None]

        tried = np.full(trials.shape[:2], -np.inf)
        tried[:, :1] = evaluate(log_density, trials[:, :1], active)
        if (poor := ~peaked | (tried[:, 0] - value[active] < promised / 2)).any():
            tried[poor, 1:] = evaluate(log_density, trials[poor, 1:], active[poor])
        gain = tried.max(axis=1) - value[active]
        better = gain > 0
        point[active[better]] = trials[better, tried[better].argmax(axis=1)]
        value[active[better]] += gain[better]
        converged[active] = peaked & (promised < 1e-2)
        active = active[(promised > tolerance) & (gain > tolerance / 10)]
        if not active.size:
            break
    return Modes(point, value, covariance, converged)


def climb(log_density: LogDensity, start: Array, covariance: Array, hopeless: float) -> Modes:
    """Find one mode of a density that is costly or slightly noisy, with a standard normal prior.

    Differences are taken most of an sd apart. It gives up on a peak far below `hopeless`.
    """
    size, point, only = start.size, start, np.zeros(1, dtype=np.int64)
    for _ in range(15):
        root = np.linalg.cholesky(covariance)
        nearby = evaluate(log_density, (point + 0.6 * _stencil(size) @ root.T)[None], only)
        value = nearby[0, 0]
        if not np.isfinite(nearby).all():
            covariance = covariance / 9
            continue
        [slope], [curvature] = _derivatives(nearby, np.full((1, size), 0.6))
        bends, axes = np.linalg.eigh(curvature)
        settled, axes = bends.min() > 0.2 and bends.max() < 5, root @ axes
        widths, turned = np.linalg.eigh((axes / np.abs(bends).clip(0.1)) @ axes.T)
        covariance = (turned * widths.clip(1e-12, 1.5)) @ turned.T
        step = covariance @ np.linalg.solve(root.T, slope)
        step /= max(np.abs(step).max() / 2, 1)
        trials = np.vstack(
            [
                point + np.outer([1, 2, 0.5, 0.2], step),
                point + 0.6 * root @ _stencil(size)[nearby.argmax()],
            ]
        )
        tried = evaluate(log_density, trials[None], only)[0]
        if (gain := tried.max() - value) > 0:
            point, value = trials[tried.argmax()], tried.max()
        if gain < (1 if settled else 0.1) or value + 10 * gain < hopeless:
            break
    return Modes(point, value, covariance, np.isfinite(value))


def best_of(log_density: LogDensity, candidates: Array) -> Array:
    """The highest of each problem's candidate starts, given as problem by point by parameter."""
    problems = np.arange(len(candidates))
    return candidates[problems, evaluate(log_density, candidates, problems).argmax(axis=1)]


@cache
def _stencil(size: int) -> Array:
    unit = np.eye(size)
    pairs = np.array([unit[i] + unit[j] for i, j in combinations(range(size), 2)]).reshape(-1, size)
    return np.vstack([np.zeros(size), unit, -unit, pairs, -pairs])


def _derivatives(values: Array, spacing: Array) -> tuple[Array, Array]:
    """The gradient, and minus the Hessian, from values on the stencil."""
    size = spacing.shape[1]
    rise = values[:, 1:] - values[:, :1]
    forward, back = rise[:, :size], rise[:, size : 2 * size]
    both = np.add(*np.split(rise[:, 2 * size :], 2, axis=1))
    bend, (i, j) = forward + back, np.triu_indices(size, 1)
    second = bend[:, None] * np.eye(size)
    second[:, i, j] = second[:, j, i] = (both - bend[:, i] - bend[:, j]) / 2
    return (forward - back) / (2 * spacing), -second / (spacing[:, :, None] * spacing[:, None])


def by_coordinates(log_density: LogDensity, start: Array, width: Array) -> tuple[Array, Array]:
    """Approach the mode of a costly density one coordinate at a time, by parabolas.

    Returns the point, and each coordinate's sd given the others. The prior is a standard normal.
    """
    point, width, only = start.copy(), width.copy(), np.zeros(1, dtype=np.int64)

    def at(*points: Array) -> Array:
        return evaluate(log_density, np.array(points)[None], only)[0]

    [value] = at(point)
    for _ in range(_MOST_SWEEPS):
        before = value
        for i, axis in enumerate(np.eye(point.size)):
            tried = [point - width[i] * axis, point + width[i] * axis]
            below, above = heights = list(at(*tried))
            if np.isfinite(below + above):
                bend = max((2 * value - below - above) / width[i] ** 2, 1.0)
                step = np.clip((above - below) / (2 * width[i] * bend), -1.0, 1.0)
                width[i] = max(bend**-0.5, width[i] / 4)
                if abs(step) > width[i] / 2:
                    tried.append(point + step * axis)
                    heights.extend(at(tried[-1]))
            if max(heights) > value:
                point, value = tried[int(np.argmax(heights))], max(heights)
        if not value - before > point.size / 2:
            break
    return point, width
