"""Paths at an empty site that no count has seen, under any plan of releases."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.dynamics.process import Process, process_of
from popfate.errors import InputError
from popfate.fitting.ensemble import Calendar, Ensemble, Site
from popfate.fitting.fit import Fit
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.space import ModelSpace
from popfate.models.formula import names_in
from popfate.models.model import SPECIAL, Model
from popfate.models.parameters import SCALES, PriorFormulas


class Draws(NamedTuple):
    """Of one model. The table's columns stay at their `usual` values."""

    model: Model
    process: Process
    values: dict[str, Array]
    paths: int
    usual: Array
    sites_differ: bool


class NewSite(NamedTuple):
    draws: list[Draws]
    seed: int

    def sizes(self, animals: int, releases: int, every: float, horizon: float) -> Array:
        """Return the sizes at `horizon`. Every call meets the same sites, in the same periods."""
        random, ends = np.random.default_rng(self.seed), []
        grid = np.r_[np.arange(0, horizon * (1 - 1e-9), every), horizon]
        plan = pd.DataFrame({"time": grid[:releases], "released 0": float(animals)})
        calendar = Calendar(0.0, every, grid.size + 1)
        for model, process, values, paths, usual, sites_differ in self.draws:
            fitted = (np.empty(0), np.empty((paths, 0, 1))) if sites_differ else None
            ensemble = Ensemble(model, process, values, paths, calendar, fitted, random)
            site = Site(np.zeros((paths, process.changes.shape[1])), usual[None])
            if sites_differ:
                spreads = [ensemble.values[name] for name in ("capacity_spread", "growth_spread")]
                site = site._replace(effects=random.normal(0, np.column_stack(spreads)))
            ends.append(ensemble.run(site, grid, plan, random).sizes[:, -1, 0])
        if np.isnan(sizes := np.concatenate(ends)).mean() > 0.01:
            raise InputError(
                "A rate of the model is not finite at the sizes that these releases reach."
            )
        return sizes


def from_a_fit(fit: Fit, paths: int, random: np.random.Generator) -> NewSite:
    draws = []
    for part, count in fit.shares(paths, random):
        problem, usual = part.problem, part.problem.panel.columns.mean(axis=0)
        values = problem.space.quantities(part.posterior.resample(count, random))
        differ = isinstance(problem, PooledProblem)
        draws.append(Draws(problem.model, problem.process, values, count, usual, differ))
    return NewSite(draws, int(random.integers(2**63)))


def from_priors(models: Sequence[Model], paths: int, random: np.random.Generator) -> NewSite:
    draws, total = [], sum(model.weight or 1 for model in models)
    for model in models:
        for name in model.columns:
            raise model.unknown(name, ())
        if lacking := [name for name in model.parameters if _needs_counts(model, name)]:
            raise InputError(
                f"In model {model.name}, {', '.join(lacking)} would take a scale from counts. "
                "Give a file of counts, or values with --fix."
            )
        space, count = (
            ModelSpace(model, model.scales),
            max(round(paths * (model.weight or 1) / total), 1),
        )
        values = space.quantities(space.guesses(count, random))
        draws.append(Draws(model, process_of(model), values, count, np.empty(0), False))
    return NewSite(draws, int(random.integers(2**63)))


def _needs_counts(model: Model, name: str) -> bool:
    given = model.priors.get(name) or (
        model.derived.get(name, 0.0) if name in (*model.used, *SPECIAL) else 0.0
    )
    formulas = given.arguments if isinstance(given, PriorFormulas) else (given,)
    return not (set(SCALES) - set(model.scales)).isdisjoint(names_in(*formulas))
