"""Adaptive importance sampling: the fast posterior in a few dimensions.

The proposal starts as one Student t around the mode. Each round refits it to the weighted draws,
and a posterior that one component fits badly, such as a curved or skewed one, gets a mixture. A
round that falls short is topped up with the one before.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import draw_normal, draw_uniform, key_from, seed_state
from popfate.inference.posterior import LogDensity, Posterior, evaluate
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Constant, Kernel, per_lane
from popfate.lanes.primitives import LANE, local, summed

_FREEDOM = 7  # odd; of Student's t, whose tails must be heavier than the posterior's
# Draws per round, as multiples of the effective size wanted, and components proposing them.
_ROUNDS = ((0.6, 1), (1.8, 1), (2.5, 4), (4, 4), (8, 6), (16, 6), (32, 8), (64, 8))
FEWEST_IN_ROUND = 100  # draws, with which a proposal can still be refitted
_MOST_POINTS_PER_CALL = 200_000  # of the density, which bounds memory
# In a mixture, the first component is this much wider than the draws, which under-sample tails.
_GUARD = 1.5


class _Mixture(NamedTuple):
    """Equal shares of t distributions: problem by component by parameter (by parameter)."""

    centre: Array
    root: Array  # Cholesky factor of the scale matrix


class _Round(NamedTuple):
    """One round's draws, by problem."""

    points: Array
    weights: Array
    reached: Array  # effective draws
    log_evidence: Array

    def of(self, problems: Array | int) -> "_Round":
        return _Round(*(part[problems] for part in self))


def sample_importance(
    log_density: LogDensity,
    centre: Array,
    covariance: Array,
    *,
    effective_size: int,
    random: np.random.Generator,
    rounds: Sequence[tuple[float, int]] = _ROUNDS,
) -> list[Posterior]:
    """Sample a posterior per row of `centre`, flagging any that falls short of `effective_size`."""
    results: dict[int, Posterior] = {}
    active, earlier = np.arange(len(centre)), None
    mixture = _Mixture(centre[:, None], _root(covariance)[:, None])
    for number, (multiple, components) in enumerate(rounds):
        each = int(max(multiple * effective_size, FEWEST_IN_ROUND) / components) + 1
        columns = _draw(mixture, each, random)
        points = columns.swapaxes(1, 2)
        calls = min(1 + points[..., 0].size // _MOST_POINTS_PER_CALL, active.size)
        parts = np.array_split(np.arange(active.size), calls)
        density = np.concatenate([evaluate(log_density, points[i], active[i]) for i in parts])
        log_weights = density - _components(mixture, columns)[1]
        weights = _normalised(log_weights)
        reached = _effective(weights)
        last = number == len(rounds) - 1
        done = (reached + (earlier.reached if earlier else 0) >= effective_size) | last
        totals = log_weights.max(axis=1) - np.log(weights.max(axis=1).clip(1e-300) * each)
        now = _Round(points, weights, reached, totals - _log_constant(centre.shape[1]))
        for i in np.flatnonzero(done).tolist():
            own = [now.of(i)]
            if earlier and reached[i] < effective_size:
                own.append(earlier.of(i))
            results[active[i]] = _posterior(own, effective_size)
        earlier = now.of(~done)
        active, going = active[~done], ~done
        if not active.size:
            break
        before = _Mixture(mixture.centre[going], mixture.root[going])
        tempered = _tempered(log_weights[going], 10 * centre.shape[1])
        mixture = _refit(before, columns[going], tempered, rounds[number + 1][1], random)
    return [results[problem] for problem in range(len(centre))]


def _log_constant(size: int) -> float:
    """Return the log normalising constant of Student's t, which `_components` leaves out."""
    gammas = math.lgamma((_FREEDOM + size) / 2) - math.lgamma(_FREEDOM / 2)
    return gammas - size / 2 * math.log(_FREEDOM * math.pi)


def _posterior(rounds: Sequence[_Round], wanted: int) -> Posterior:
    """Join one problem's rounds. Shares in proportion to their effective sizes make those add."""
    reached, problem = float(sum(one.reached for one in rounds)), ""
    if reached < wanted:
        problem = f"importance sampling reached {reached:.0f} effective draws of {wanted} wanted"
    if not reached:
        nowhere = rounds[0].points[:1] * np.nan
        return Posterior(nowhere, np.ones(1), 0.0, "importance", problem, -np.inf)
    rounds = [one for one in rounds if one.reached]
    shares = [one.reached / reached for one in rounds]
    weights = np.concatenate([s * one.weights for s, one in zip(shares, rounds, strict=True)])
    evidence = np.logaddexp.reduce(np.log(shares) + [one.log_evidence for one in rounds])
    kept, points = weights > 1e-14, np.concatenate([one.points for one in rounds])
    return Posterior(points[kept], weights[kept], reached, "importance", problem, float(evidence))


def _root(covariance: Array) -> Array:
    padding = 1e-9 * np.diagonal(covariance, axis1=-2, axis2=-1)[..., None] + 1e-24
    return np.linalg.cholesky(covariance + padding * np.eye(covariance.shape[-1]))


def _draw(mixture: _Mixture, each: int, random: np.random.Generator) -> Array:
    """Draw proposals, as problem by parameter by point: NumPy is slow along a short last axis."""
    problems, components, size = mixture.centre.shape
    points = np.empty((problems, size, components * each))
    _propose(mixture, key_from(random), each, per_lane(size), points)
    return points


@Kernel
def _propose(mixture: _Mixture, key: np.uint64, each: int, standard: Array, points: Array) -> None:
    (problems, components, size), state = mixture.centre.shape, local(4)
    seed_state(state, key, LANE)
    for p in range(problems):
        for c in range(components):
            for first in range(0, each, LANES):
                # A chi-square is a squared normal, and an exponential for each two more degrees.
                product = 1.0
                for _ in range(_FREEDOM // 2):
                    product *= draw_uniform(state)
                stretch = math.sqrt(_FREEDOM / (draw_normal(state) ** 2 - 2 * math.log(product)))
                for i in range(size):
                    standard[i], point = stretch * draw_normal(state), mixture.centre[p, c, i]
                    for j in range(i + 1):
                        point += mixture.root[p, c, i, j] * standard[j]
                    if first + LANE < each:
                        points[p, i, c * each + first + LANE] = point


def _components(mixture: _Mixture, points: Array) -> tuple[Array, Array]:
    """Each component's share, as problem by component by point; and the log of their sum, up to one
    constant."""
    (problems, components, size), count = mixture.centre.shape, points.shape[-1]
    shares, total = np.empty((problems, components, count)), np.empty((problems, count))
    volume = np.log(np.diagonal(mixture.root, axis1=-2, axis2=-1)).sum(axis=-1)
    _weigh(
        Constant(size), points, mixture.centre, np.linalg.inv(mixture.root), volume, shares, total
    )
    return shares, total


@Kernel
def _weigh(
    size: int,
    points: Array,
    centre: Array,
    inverse: Array,
    volume: Array,
    shares: Array,
    total: Array,
) -> None:
    offsets, (problems, components, count) = local(size), shares.shape
    for p in range(problems):
        for first in range(0, count, LANES):
            point, highest, added = first + LANE, -np.inf, 0.0
            if point < count:
                for c in range(components):
                    distance = 0.0
                    for i in range(size):
                        offsets[i], standard = points[p, i, point] - centre[p, c, i], 0.0
                        for j in range(i + 1):
                            standard += inverse[p, c, i, j] * offsets[j]
                        distance += standard**2
                    log_t = (
                        -(_FREEDOM + size) / 2 * math.log(1 + distance / _FREEDOM) - volume[p, c]
                    )
                    shares[p, c, point], highest = log_t, max(highest, log_t)
                for c in range(components):
                    shares[p, c, point] = math.exp(shares[p, c, point] - highest)
                    added += shares[p, c, point]
                for c in range(components):
                    shares[p, c, point] /= added
                total[p, point] = highest + math.log(added)


def _scaled(logs: Array, axis: int) -> Array:
    return np.exp(logs - logs.max(axis=axis, keepdims=True).clip(-1e300))


def _normalised(log_weights: Array) -> Array:
    weights = _scaled(log_weights, -1)
    return weights / weights.sum(axis=-1, keepdims=True).clip(1)


def _effective(weights: Array) -> Array:
    """Kish's effective size."""
    return weights.sum(axis=-1) / (weights**2).sum(axis=-1).clip(1e-300)


def _tempered(log_weights: Array, least: int) -> Array:
    """Weights flattened until enough draws share them to estimate a covariance."""
    weights = _normalised(log_weights)
    for halvings in range(1, 30):
        few = _effective(weights) < least
        if not few.any():
            break
        weights[few] = _normalised(log_weights[few] / 2**halvings)
    weights[~weights.any(axis=1)] = 1 / weights.shape[1]
    return weights


def _moments(points: Array, weights: Array, fallback: Array) -> tuple[Array, Array]:
    """Return each component's weighted mean and covariance. Few draws lean on `fallback`."""
    (problems, components, _), size = weights.shape, points.shape[1]
    centre, covariance = (
        np.empty((problems, components, size)),
        np.empty((problems, components, size, size)),
    )
    weights = weights + 1e-300
    weights /= weights.sum(axis=-1, keepdims=True)
    _add_up(points, weights, centre, covariance)
    support = 1 / np.einsum("pcn,pcn->pc", weights, weights)[..., None, None]
    return centre, (support * covariance + size * fallback) / (support + size)


@Kernel
def _add_up(points: Array, weights: Array, centre: Array, covariance: Array) -> None:
    (problems, components, count), size = weights.shape, points.shape[1]
    for p in range(problems):
        for c in range(components):
            x, weight, mean = points[p], weights[p, c], centre[p, c]
            for i in range(size):
                total = 0.0
                for first in range(0, count, LANES):
                    if first + LANE < count:
                        total += weight[first + LANE] * x[i, first + LANE]
                mean[i] = summed(total)
                for j in range(i + 1):
                    total = 0.0
                    for first in range(0, count, LANES):
                        if first + LANE < count:
                            n = first + LANE
                            total += weight[n] * (x[i, n] - mean[i]) * (x[j, n] - mean[j])
                    covariance[p, c, i, j] = covariance[p, c, j, i] = summed(total)


def _refit(
    before: _Mixture, points: Array, weights: Array, components: int, random: np.random.Generator
) -> _Mixture:
    """Refit the proposal: one wide component to guard the tails, and the rest by a few EM steps."""
    previous = before.root[:, :1] @ before.root[:, :1].swapaxes(-1, -2)
    centre, covariance = _moments(points, weights[:, None], previous / 4)
    if components == 1:
        return _Mixture(centre, _root(covariance))
    positions = random.random((len(points), components - 1, 1))
    seeds = (np.cumsum(weights, axis=1)[:, None, :-1] < positions).sum(axis=-1)
    others = _Mixture(
        np.take_along_axis(points.swapaxes(1, 2), seeds[..., None], axis=1),
        np.repeat(_root(covariance), components - 1, axis=1),
    )
    for _ in range(4):
        belongs = _components(others, points)[0] * weights[:, None]
        centres, spreads = _moments(points, belongs, covariance / 4)
        others = _Mixture(centres, _root(spreads))
    roots = np.concatenate([_GUARD * _root(covariance), others.root], axis=1)
    return _Mixture(np.concatenate([centre, others.centre], axis=1), roots)
