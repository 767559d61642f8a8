"""Paths at an empty site that no count has seen, under any plan of releases."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import key_from
from popfate.dynamics.paths import future_sizes
from popfate.dynamics.process import (
    CAPACITY_SD,
    GROWTH_SD,
    SHARED_SD,
    Process,
    process_of,
    value_rows,
)
from popfate.errors import InputError
from popfate.filters.panel import RELEASED
from popfate.fitting.fit import Fit
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.space import ModelSpace
from popfate.models.formula import names_in
from popfate.models.model import SCALES, SPECIAL, Model, PriorFormulas


class Kind(NamedTuple):
    """The paths of one model. The table's columns stay at their means."""

    process: Process
    values: Array
    pooled: bool


class NewSite(NamedTuple):
    kinds: list[Kind]
    seed: int

    def sizes(self, animals: int, releases: int, every: float, horizon: float) -> Array:
        """At `horizon`. Every call meets the same sites, in the same periods."""
        random, found = np.random.default_rng(self.seed), []
        grid = np.r_[np.arange(0, horizon * (1 - 1e-9), every), horizon]
        moved = np.zeros((grid.size, 1, 2))
        moved[:releases, 0, RELEASED] = animals
        for process, values, pooled in self.kinds:
            columns, paths = None, len(values)
            if pooled:
                room, growth = random.normal(0, values[:, [CAPACITY_SD, GROWTH_SD]]).T[..., None]
                shocks = random.normal(0, values[:, [SHARED_SD]] / every**0.5, (paths, grid.size))
                columns = np.stack(np.broadcast_arrays(np.exp(room), growth + shocks), axis=2)
                values = np.hstack([values, columns[:, 0]])
            empty, key = np.zeros((paths, 1)), key_from(random)
            found.append(
                future_sizes(process, values, empty, grid, key, columns, moved).sizes[:, -1, 0]
            )
        if np.isnan(sizes := np.concatenate(found)).mean() > 0.01:
            raise InputError(
                "A rate of the model is not finite at the sizes that these releases reach."
            )
        return sizes


def from_a_fit(fit: Fit, paths: int) -> NewSite:
    kinds = []
    for part, count in fit.shares(paths):
        problem, usual = part.problem, part.problem.panel.columns.mean(axis=0)
        values = Problem.values(problem, part.posterior.resample(count, fit.random))
        values[:, values.shape[1] - usual.size :] = usual
        kinds.append(Kind(problem.process, values, isinstance(problem, PooledProblem)))
    return NewSite(kinds, int(fit.random.integers(2**63)))


def from_priors(models: Sequence[Model], paths: int, random: np.random.Generator) -> NewSite:
    kinds, total = [], sum(model.weight or 1 for model in models)
    for model in models:
        for name in model.columns:
            raise model.unknown(name, ())
        if lacking := [name for name in model.parameters if _needs_counts(model, name)]:
            raise InputError(
                f"In model {model.name}, {', '.join(lacking)} would take a scale from counts. "
                "Give a file of counts, or values with --fix."
            )
        space, count = ModelSpace(model, {}), max(round(paths * (model.weight or 1) / total), 1)
        values = value_rows(model, space.quantities(space.guesses(count, random)), count)
        kinds.append(Kind(process_of(model), values, False))
    return NewSite(kinds, int(random.integers(2**63)))


def _needs_counts(model: Model, name: str) -> bool:
    given = model.priors.get(name) or (
        model.derived.get(name, 0.0) if name in (*model.used, *SPECIAL) else 0.0
    )
    formulas = given.arguments if isinstance(given, PriorFormulas) else (given,)
    return not set(SCALES).isdisjoint(names_in(*formulas))
