"""Posteriors of many parameters that are not far from normal, by many short Markov chains.

Each step is preconditioned Crank-Nicolson (Cotter et al. 2013) around a normal law, which it leaves
unchanged. So its length need not shrink as parameters are added. Each half of the chains takes that
law from the other half.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp

from popfate.arrays import Array
from popfate.inference.posterior import LogDensity, Posterior, evaluate
from popfate.progress import progress

Scores = Callable[[Array, Array], tuple[Array, Array]]
_ONLY = np.zeros(1, dtype=np.int64)
_LENGTHS = np.array([0.03, 0.1, 0.3, 0.6, 1, 2, 4, 10])  # of a Newton step, tried together
_MOMENTUM = (0, 0.5, 1)  # shares of the last step that are added, which helps along a ridge
_JUMPS, _JUMPED = np.array([-2, -1, 1, 2]), 3  # first moves of single parameters, and how many
_MOST_CLIMBS, _LONGEST, _SETTLED = 40, 1.0, 0.5  # steps; in the prior's sds; a gain in log density
_ACCEPTED = 0.3  # the share of steps that the chains are tuned to take
_FORGOTTEN = 0.3  # a correlation with the chains' earlier places, below which these count no more
_FEWEST_STEPS = 10  # since a cloud that is too narrow forgets at once, but spreads slowly
_DRIFT = 2.5  # over the run's second half, in standard errors, below which the cloud has settled
_PRIOR_DRAWS = 2  # for each parameter: the weight of the last covariance in the next


def climbed(
    log_density: LogDensity, scores: Scores, size: int, start: Array | None = None
) -> tuple[Array, Array]:
    """Find the mode and its covariance, under a standard normal prior, by the method of scoring."""
    point, moved = _rough_start(log_density, size) if start is None else start, np.zeros(size)
    value = evaluate(log_density, point[None, None], _ONLY)[0, 0]
    covariance: Array = 1e-3 * np.eye(size)
    for _ in range(_MOST_CLIMBS):
        widths = np.diag(np.linalg.inv(covariance)) ** -0.5
        gradient, information = scores(point, 0.3 * widths)
        covariance = np.linalg.inv(information + np.eye(point.size))
        step = covariance @ (gradient - point)
        trials = point + _LENGTHS[:, None] * step / max(np.abs(step).max() / _LONGEST, 1)
        trials = np.vstack([trials + share * moved for share in _MOMENTUM])
        tried = evaluate(log_density, trials[None], _ONLY)[0]
        if (gain := tried.max() - value) > 0:
            point, moved, value = (
                trials[tried.argmax()],
                trials[tried.argmax()] - point,
                tried.max(),
            )
        if not gain > _SETTLED:
            break
    return point, covariance


def _rough_start(log_density: LogDensity, size: int) -> Array:
    """Far out in its tails a density says little of its curvature, so the worst faults go first."""
    point, jumps = np.zeros(size), np.vstack([by * np.eye(size) for by in _JUMPS])
    for _ in range(_JUMPED):
        trials = np.vstack([point, point + jumps])
        point = trials[evaluate(log_density, trials[None], _ONLY).argmax()]
    return point


def normal_posterior(
    log_density: LogDensity, mode: Array, covariance: Array, draws: int, random: np.random.Generator
) -> Posterior:
    """Draw from Laplace's approximation."""
    height = evaluate(log_density, mode[None, None], _ONLY)[0, 0]
    evidence = float(height + np.linalg.slogdet(2 * np.pi * covariance)[1] / 2)
    points = random.multivariate_normal(mode, covariance, draws, method="cholesky")
    return Posterior(points, np.full(draws, 1 / draws), draws, "normal", "", evidence)


def sample_population(
    log_density: LogDensity,
    centre: Array,
    covariance: Array,
    *,
    chains: int,
    most_steps: int,
    random: np.random.Generator,
) -> Posterior:
    """Return the last places of chains that have forgotten their past and no longer drift."""
    size, half = centre.size, chains // 2
    points = centre + random.standard_normal((2, half, size)) @ np.linalg.cholesky(covariance).T
    logs = evaluate(log_density, points.reshape(1, -1, size), _ONLY).reshape(2, half)
    if (lost := np.isinf(logs)).any():
        points[lost], logs[lost] = centre, evaluate(log_density, centre[None, None], _ONLY)[0, 0]
    length, anchor, renewals, memory, settled, history = 0.5, points.copy(), 0, 1.0, False, []
    for step in range(most_steps):
        progress("Sampling", step / most_steps)
        for own in range(2):
            centre, covariance = _normal_law(points[1 - own], covariance)
            root = np.linalg.cholesky(covariance)
            before = np.linalg.solve(root, (points[own] - centre).T).T
            after = np.sqrt(1 - length**2) * before + length * random.standard_normal(before.shape)
            proposed = centre + after @ root.T
            tried = evaluate(log_density, proposed[None], _ONLY)[0]
            gain = tried - logs[own] + (after**2 - before**2).sum(axis=1) / 2
            taken = gain > -random.exponential(size=half)
            points[own, taken], logs[own, taken] = proposed[taken], tried[taken]
            length = min(length * np.exp(taken.mean() - _ACCEPTED), 1.0)
        if (memory := _correlation(anchor, points)) < _FORGOTTEN:
            anchor, renewals = points.copy(), renewals + 1
        history.append(np.array([points.mean(axis=(0, 1)), points.std(axis=(0, 1))]))
        is_due = step >= _FEWEST_STEPS and renewals > 1
        if settled := is_due and _holds_still(history[step // 2], history[step], 2 * half):
            break
    problem = "" if settled else f"its chains had not settled after {most_steps} steps"
    return Posterior(
        points.reshape(-1, size),
        np.full(2 * half, 0.5 / half),
        2 * half * (1.0 if renewals else 1 - memory**2),
        "population",
        problem,
        _log_evidence(points[0], logs[0], *_normal_law(points[1], covariance)),
    )


def _holds_still(before: Array, after: Array, chains: int) -> bool:
    """Compare the means and the sds of two steps."""
    shift = np.sqrt(np.mean(((after[0] - before[0]) / after[1]) ** 2) * chains / 2)
    widening = np.log(after[1] / before[1]).mean() * np.sqrt(chains)
    return bool(shift < _DRIFT and abs(widening) < _DRIFT / 2)


def _normal_law(points: Array, earlier: Array) -> tuple[Array, Array]:
    share = len(points) / (len(points) + _PRIOR_DRAWS * len(earlier))
    return points.mean(axis=0), share * np.atleast_2d(np.cov(points.T)) + (1 - share) * earlier


def _correlation(before: Array, after: Array) -> float:
    """Of the parameter that has moved least."""
    first, last = (one.reshape(-1, one.shape[-1]) for one in (before, after))
    first, last = ((one - one.mean(axis=0)) / one.std(axis=0).clip(1e-300) for one in (first, last))
    return float((first * last).mean(axis=0).max())


def _log_evidence(points: Array, logs: Array, centre: Array, covariance: Array) -> float:
    """Estimate it from the draws, against a normal law (Gelfand & Dey 1994)."""
    root = np.linalg.cholesky(covariance)
    normal = -(np.linalg.solve(root, (points - centre).T) ** 2).sum(axis=0) / 2
    normal -= np.log(np.sqrt(2 * np.pi) * np.diag(root)).sum()
    return float(np.log(logs.size) - logsumexp(normal - logs))
