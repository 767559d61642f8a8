"""A first, cheap posterior of each model, which says where to spend the work."""

from collections.abc import Sequence

import numpy as np

from popfate.errors import InputError
from popfate.fitting.approximate import pilot_fit, pilot_from
from popfate.fitting.budget import Budget
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.screening import check_returns
from popfate.inference.posterior import Posterior
from popfate.progress import progress

_FEWEST_SERIES = 4  # in a sample, so that it shows how they differ

Pilots = dict[Problem, Posterior]


def pilot_fits(
    problems: Sequence[Problem], budget: Budget, random: np.random.Generator
) -> tuple[Pilots, dict[str, str]]:
    """Return each problem's pilot fit; and why, by name, any model cannot produce the counts."""
    possible, refused = [], {}
    for problem in problems:
        try:
            check_returns(problem)
            possible.append(problem)
        except InputError as error:
            refused[problem.model.name] = str(error)
    fits, more_refused = _of_possible(possible, budget, random) if possible else ({}, {})
    return fits, refused | more_refused


def _of_possible(
    problems: Sequence[Problem], budget: Budget, random: np.random.Generator
) -> tuple[Pilots, dict[str, str]]:
    size = max(int(budget.effective_size * budget.pilot_share), budget.fewest_pilot_draws)
    counts, rows = problems[0].counts, problems[0].panel.time.size
    series, sample = len(counts.labels), None
    if rows > budget.long and series >= 3 * _FEWEST_SERIES:
        taken = max(series * budget.sample_rows // rows, _FEWEST_SERIES)
        sample = counts.of_series(np.isin(np.arange(series), random.choice(series, taken, False)))
    elif rows > budget.very_long:
        ends = counts.surveys.bounds
        sample = counts.up_to(counts.surveys.time[ends[:-1] + np.diff(ends) * budget.long // rows])
    if not (sample and sample.gaps.size) or any(
        p.space.bounds or not p.space.names for p in problems
    ):
        return _each(problems, size, random)
    share = sample.channel.size / counts.channel.size
    whole = {problem.on(sample): problem for problem in problems}
    pilots, refused = _each(list(whole), size // 2, random)
    fits: Pilots = {}
    lead = -np.inf
    for pilot, sampled in sorted(pilots.items(), key=lambda item: -item[1].log_evidence):
        # A model that the first surveys disfavour may yet suit the rest.
        if sampled.log_evidence < lead - Budget.behind and len(sample.labels) < series:
            break
        problem = whole[pilot]
        progress(
            f"Fitting model {problem.model.name} to all {rows:,} rows", len(fits) / len(pilots)
        )
        starts = np.vstack([sampled.mean, sampled.resample(10, random)])
        covariance = (sampled.covariance + 1e-4 * np.eye(sampled.mean.size)) * share**0.5
        try:
            fits[problem] = pilot_from(problem, starts, covariance, size, _hopeless(fits), random)
            lead = max(lead, sampled.log_evidence)
        except InputError as error:
            refused[problem.model.name] = str(error)
    return fits, refused


def _each(
    problems: Sequence[Problem], size: int, random: np.random.Generator
) -> tuple[Pilots, dict[str, str]]:
    fits: Pilots = {}
    alike: dict[str, Posterior] = {}
    refused = {}
    for problem in sorted(problems, key=lambda one: isinstance(one, PooledProblem)):
        name = problem.model.name
        progress(f"Fitting model {name}", len(fits) / len(problems))
        try:
            if not isinstance(problem, PooledProblem):
                fits[problem] = alike[name] = pilot_fit(problem, size, random)
            elif name not in refused:
                start = alike.get(name) or pilot_fit(problem.alike, size // 2, random)
                fits[problem] = _from_alike(problem, start, size // 2, _hopeless(fits), random)
        except InputError as error:
            refused[name] = str(error)
    return fits, refused


def _hopeless(fits: Pilots) -> float:
    return max((sampled.log_evidence for sampled in fits.values()), default=-np.inf) - Budget.behind


def _from_alike(
    problem: PooledProblem,
    alike: Posterior,
    size: int,
    hopeless: float,
    random: np.random.Generator,
) -> Posterior:
    names = problem.space.names
    if not names:
        return pilot_fit(problem, size, random)
    known = [names.index(name) for name in problem.alike.space.names]
    starts = np.repeat([-1.0, 0, 1], 3)[:, None] * np.ones(len(names))
    covariance = 0.3 * np.eye(len(names))
    starts[:, known] = np.outer(np.tile([1, 0.5, 0], 3), alike.mean)
    covariance[np.ix_(known, known)] = alike.covariance + 1e-3 * np.eye(len(known))
    return pilot_from(problem, starts, covariance, size, hopeless, random)
