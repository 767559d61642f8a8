"""A first, cheap posterior of each model, which says where to spend the work."""

from collections.abc import Sequence

import numpy as np

from popfate.errors import InputError
from popfate.fitting.approximate import first_look, look_from
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem
from popfate.inference.posterior import Posterior
from popfate.progress import progress

# A table with more rows than this is first fitted on a sample of its series.
_MANY_ROWS, _SAMPLE_ROWS, _FEWEST_SERIES = 800, 300, 4
# So is one of a few series with more rows than this, on their first surveys.
_LONG = 5000
# A model this many log units behind the best is out of the running.
_BEHIND = 10

Looks = dict[Problem, Posterior]


def first_looks(
    problems: Sequence[Problem], size: int, random: np.random.Generator
) -> tuple[Looks, dict[str, str]]:
    """With `size` effective draws each. Also why, by name, a model cannot produce the counts."""
    counts, rows = problems[0].counts, problems[0].panel.time.size
    series, sample = len(counts.labels), None
    if rows > _MANY_ROWS and series >= 3 * _FEWEST_SERIES:
        taken = max(series * _SAMPLE_ROWS // rows, _FEWEST_SERIES)
        sample = counts.of_series(np.isin(np.arange(series), random.choice(series, taken, False)))
    elif rows > _LONG:
        ends = counts.surveys.bounds
        sample = counts.up_to(counts.surveys.time[ends[:-1] + np.diff(ends) * _MANY_ROWS // rows])
    if not (sample and sample.gaps.size) or any(
        p.space.bounds or not p.space.names for p in problems
    ):
        return _each(problems, size, random)
    share = sample.species.size / counts.species.size
    whole = {problem.on(sample): problem for problem in problems}
    pilots, refused = _each(list(whole), size // 2, random)
    looks: Looks = {}
    lead = -np.inf
    for pilot, look in sorted(pilots.items(), key=lambda item: -item[1].log_evidence):
        # A model that the first surveys disfavour may yet suit the rest.
        if look.log_evidence < lead - _BEHIND and len(sample.labels) < series:
            break
        problem = whole[pilot]
        progress(
            f"Fitting model {problem.model.name} to all {rows:,} rows", len(looks) / len(pilots)
        )
        starts = np.vstack([look.mean, look.resample(10, random)])
        covariance = (look.covariance + 1e-4 * np.eye(look.mean.size)) * share**0.5
        try:
            looks[problem] = look_from(problem, starts, covariance, size, _hopeless(looks), random)
            lead = max(lead, look.log_evidence)
        except InputError as error:
            refused[problem.model.name] = str(error)
    return looks, refused


def _each(
    problems: Sequence[Problem], size: int, random: np.random.Generator
) -> tuple[Looks, dict[str, str]]:
    looks: Looks = {}
    alike: dict[str, Posterior] = {}
    refused = {}
    for problem in sorted(problems, key=lambda one: isinstance(one, PooledProblem)):
        name = problem.model.name
        progress(f"Fitting model {name}", len(looks) / len(problems))
        try:
            if not isinstance(problem, PooledProblem):
                looks[problem] = alike[name] = first_look(problem, size, random)
            elif name not in refused:
                start = alike.get(name) or first_look(problem.alike, size // 2, random)
                looks[problem] = _from_alike(problem, start, size // 2, _hopeless(looks), random)
        except InputError as error:
            refused[name] = str(error)
    return looks, refused


def _hopeless(looks: Looks) -> float:
    return max((look.log_evidence for look in looks.values()), default=-np.inf) - _BEHIND


def _from_alike(
    problem: PooledProblem,
    alike: Posterior,
    size: int,
    hopeless: float,
    random: np.random.Generator,
) -> Posterior:
    names = problem.space.names
    if not names:
        return first_look(problem, size, random)
    known = [names.index(name) for name in problem.alike.space.names]
    starts = np.repeat([-1.0, 0, 1], 3)[:, None] * np.ones(len(names))
    covariance = 0.3 * np.eye(len(names))
    starts[:, known] = np.outer(np.tile([1, 0.5, 0], 3), alike.mean)
    covariance[np.ix_(known, known)] = alike.covariance + 1e-3 * np.eye(len(known))
    return look_from(problem, starts, covariance, size, hopeless, random)
