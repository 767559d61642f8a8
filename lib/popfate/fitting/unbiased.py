"""The cheapest likelihood of a problem that has no bias: the exact one, or a particle filter's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import key_from
from popfate.filters.master_equation import Box, box_around, master_equation
from popfate.filters.particle import Estimates, particle_filter
from popfate.fitting.budget import Budget
from popfate.fitting.problem import Problem
from popfate.inference.posterior import Posterior
from popfate.lanes.code import LANES

# Of the exact likelihood's box, in sds. Each is tried until the next changes nothing.
_WIDTHS = (4.5, 6.5, 9.5, 14)


class Unbiased(NamedTuple):
    name: str
    estimate: Callable[[Array], Estimates]  # of the kernels' values
    cost: float  # of one draw, in events
    particles: int | None = None


def choose(
    problem: Problem, pilot: Array, affordable: float, budget: Budget, random: np.random.Generator
) -> Unbiased | None:
    """Pick the cheaper likelihood at the `pilot` points, if a draw's events are `affordable`."""
    if budget.likelihood == "exact":
        return (
            _exact(problem, pilot, affordable, budget, random)
            if problem.has_master_equation
            else None
        )
    if budget.likelihood == "particle" or not problem.has_master_equation:
        return _particles(problem, pilot, affordable, budget, random)
    cheap = min(budget.cheap_row * problem.panel.time.size, affordable)
    if exact := _exact(problem, pilot, cheap, budget, random):
        return exact
    particles = _particles(problem, pilot, affordable, budget, random)
    worth = min(budget.worth_of_exact * particles.cost, affordable) if particles else affordable
    return (_exact(problem, pilot, worth, budget, random) if worth > cheap else None) or particles


def passes_trial(
    problem: Problem,
    approximate: Posterior,
    effective_size: int,
    events: float,
    budget: Budget,
    random: np.random.Generator,
) -> bool:
    """Whether particles find no error in the moment filter that a correction would be worth.

    Two estimates at one draw share the filter's error but not their noise, so the mean of their
    product is the mean square of that error. Its root bounds the shift of any mean, in sds.
    """
    count = max(int(budget.trial_share * effective_size), LANES)
    points = approximate.resample(count - count % (LANES // 2), random)
    method = _particles(problem, points[:LANES], events / effective_size, budget, random)
    if method is None:
        return False
    values = problem.values(points)
    filtered = problem.density(points[None])[0] - problem.log_prior(points, values)
    errors = method.estimate(values.repeat(2, axis=0)).log_likelihood.reshape(-1, 2)
    if not np.isfinite(errors := errors - filtered[:, None]).all():
        return False
    # The log of an unbiased estimate is low by half its variance.
    products = (errors + np.mean(np.diff(errors) ** 2) / 4).prod(axis=1)
    return bool(products.mean() - products.std() / products.size**0.5 < budget.close)


def _exact(
    problem: Problem, pilot: Array, affordable: float, budget: Budget, random: np.random.Generator
) -> Unbiased | None:
    process, panel, values = problem.process, problem.panel, problem.values(pilot[:3])
    trace = problem.trace(pilot)

    def run(box: Box, values: Array, most: float = np.inf) -> tuple[Estimates, Array]:
        return master_equation(process, panel, box, values, key_from(random), most)

    tried: list[tuple[Box, Estimates]] = []
    for width in _WIDTHS:
        box = box_around(process, panel, trace, width)
        # Even one step over every window would take this long.
        if box is None or np.diff(box.windows).sum() > 4 * affordable * len(tried or [0]):
            return None
        most = affordable * (1 + 4 * len(tried))
        if not run(box, values[:1], most)[0].cost[0] < most:
            return None
        trial, failed = run(box, values)
        if tried and np.allclose(
            tried[-1][1].log_likelihood, trial.log_likelihood, 0, budget.same_likelihood
        ):
            if np.isfinite(trial.log_likelihood).any():
                kept, cost = tried[-1][0], float(tried[-1][1].cost.mean())
                return Unbiased("exact", lambda v, kept=kept: run(kept, v)[0], cost)  # type: ignore[misc]
            if len(tried) > 1 and (run(box, problem.values(pilot))[1] >= 0).all():
                raise problem.impossible(int(failed.max()))
        tried.append((box, trial))
    return None


def _particles(
    problem: Problem, pilot: Array, affordable: float, budget: Budget, random: np.random.Generator
) -> Unbiased | None:
    values, count, rows = problem.values(pilot).repeat(2, axis=0), 16, problem.panel.time.size

    def run(values: Array, count: int) -> Estimates:
        return particle_filter(problem.process, problem.panel, values, count, key_from(random))

    # Noise adds up over the rows, and no data need fewer particles than this.
    if 10 * rows * max(rows / 8, budget.fewest_particles) > affordable:
        return None
    while True:
        trial = run(values, count)
        with np.errstate(invalid="ignore"):
            gaps = np.diff(trial.log_likelihood.reshape(-1, 2))
        noise = float(np.nan_to_num(gaps**2 / 2, nan=8.0).clip(max=8).mean())
        each = trial.cost.mean() / count
        needed = int(count * noise / budget.particle_noise / min(len(problem.model.species), 2))
        if noise < 2:
            # Short of work, up to three times the noise is still worth having.
            count = max(
                min(needed, int(affordable / each / 2)), needed // 3, budget.fewest_particles
            )
            break
        if 4 * count * each > affordable or 4 * count > budget.most_particles:
            # Samples are forgiving, so particles that die on a few dozen show a model that fails.
            # That is not so of particles that have no guide.
            sampled = all(family.is_sample for family in problem.families)
            if not sampled or rows > budget.short or problem.model.structured:
                return None
            break
        count *= 4
    if count * each > affordable:
        return None
    return Unbiased("particle", lambda values: run(values, count), count * each, count)
