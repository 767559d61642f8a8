"""The one set-up of a fit, from the flags that every question on counts shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from popfate.errors import InputError, require_choice, require_whole
from popfate.fitting.averaging import fit_models
from popfate.fitting.budget import Budget
from popfate.fitting.community import CommunityProblem, is_community
from popfate.fitting.fit import Fit
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import pooled
from popfate.fitting.screening import screened
from popfate.fitting.situations import situations
from popfate.fitting.space import Space
from popfate.fitting.specify import SPREADS, Options, specify, with_borders
from popfate.models.candidates import candidates
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

POOLS = ("auto", "full", "partial")


@dataclass(frozen=True)
class Fitter:
    budget: Budget
    random: np.random.Generator
    options: Options = field(default_factory=Options)
    pool: str = "full"

    @classmethod
    def of(cls, budget: Budget, seed: int, pool: str = "full", **options: Any) -> "Fitter":
        """Check the flags. `options` are those of `Options`."""
        random = np.random.default_rng(require_whole("--seed", seed))
        return cls(budget, random, Options(**options), require_choice("--pool", pool, POOLS))

    def as_closed(self) -> "Fitter":
        return replace(self, options=self.options._replace(closed=True))

    def candidates(self, name: str, counts: Counts, **constants: Any) -> list[Model]:
        """Choose from a set of the catalogue the models that suit these counts and flags."""
        holding = situations(counts, self.options.closed, self.budget.likelihood)
        return candidates(name, holding, **constants)

    def fit(
        self,
        models: Sequence[Model],
        counts: Counts,
        budget: Budget | None = None,
        space: Callable[[Model], Space] | None = None,
    ) -> Fit:
        """Specify each model, and fit them all. `space` replaces the priors of the model's file."""
        budget, models = budget or self.budget, with_borders(models, counts, self.options.closed)
        problems = self._problems(models, counts, budget, space)
        return fit_models(problems, [_prior_weights(models)], budget, self.random)[0]

    def fit_also_closed(
        self, models: Sequence[Model], if_closed: Sequence[Model], counts: Counts
    ) -> tuple[Fit, Fit | None]:
        """Fit `models`, and `if_closed` without immigrants. One that is in both is fitted once.

        The second fit is None if no closed population could give these counts.
        """
        models = with_borders(models, counts, self.options.closed)
        opened = {model.name for model in models if model.has_immigrants}
        closed = [
            Model(one.source, f"{one.name}, closed") if one.name in opened else one
            for one in with_borders(if_closed, counts, True)
        ]
        priors = [_prior_weights(models), _prior_weights(closed)]
        every = [*models, *(one for one in closed if one.name not in priors[0])]
        problems = self._problems(every, counts, self.budget)
        fit, *others = fit_models(problems, priors, self.budget, self.random)
        return fit, fit if priors[0] == priors[1] else next(iter(others), None)

    def _problems(
        self,
        models: Sequence[Model],
        counts: Counts,
        budget: Budget,
        space: Callable[[Model], Space] | None = None,
    ) -> list[Problem]:
        options = self.options._replace(likelihood=budget.likelihood)
        models, problems = [specify(model, counts, options) for model in models], []
        usual = budget.likelihood in ("auto", "filter") and budget.sampler == "auto"
        many = all(len(one.priors) >= budget.many_parameters for one in models)
        split = usual and many and self.pool != "partial" and all(map(is_community, models))
        for model in models:
            kind = CommunityProblem if split else Problem
            problems.append(screened(kind(model, counts, space(model) if space else None)))
            if budget.likelihood == "exact" and not problems[-1].has_master_equation:
                raise InputError(
                    "--likelihood exact needs whole counts, and a model of events with no "
                    "environmental noise, t, sites or catastrophes. Use --likelihood particle."
                )
        return problems if split else self._with_pooling(problems, budget)

    def settings(self, fit: Fit) -> dict[str, Any]:
        return {
            "observation": fit.counts.observation,
            "environment": fit.best.problem.model.has("environment_sd"),
            "columns": fit.counts.columns,
            "pool": self.pool,
            "closed": self.options.closed,
        }

    def _with_pooling(self, alike: list[Problem], budget: Budget) -> list[Problem]:
        """List the problems to weigh: with series alike, differing, or under `auto` both."""
        counts, plain = alike[0].counts, budget.likelihood in ("exact", "published")
        if self.pool == "partial" and plain:
            raise InputError(f"--pool partial cannot take --likelihood {budget.likelihood}.")
        structured = any(one.model.structured for one in alike)
        if self.pool == "partial" and structured:
            raise InputError(
                "--pool partial is for small models. List `sites` in the model's file."
            )
        if self.pool == "full" or plain or structured or len(counts.labels) == 1:
            return alike
        if self.pool == "auto" and not any(family.scaled for family in counts.families):
            return alike  # presence says too little of sizes to show how they differ
        if alike[0].panel.time.size > (most := budget.longest_pooled):
            if self.pool == "auto":
                counts.warnings.append(
                    f"With over {most:,} surveys, all series were taken to be alike."
                )
                return alike
            raise InputError(
                f"Series can differ in tables of up to {most:,} surveys. Use --pool full, or --by."
            )
        differing = [
            pooled(one, self.options.environment is not False)
            for one in alike
            if not one.model.census or len(alike) == 1
            if not one.model.has("reading_sd")  # its series differ by start_log_sd
        ]
        alike = [_without_spreads(one) for one in alike]
        for one in differing:
            one.alike = next(twin for twin in alike if twin.model.name == one.model.name)
        return [*differing] if self.pool == "partial" and differing else [*alike, *differing]


def _prior_weights(models: Sequence[Model]) -> dict[str, float]:
    return {model.name: model.weight or 1.0 for model in models}


def _without_spreads(problem: Problem) -> Problem:
    """Drop the priors on how series differ, which are never used where series are alike."""
    unused = dict.fromkeys(problem.model.priors.keys() & set(SPREADS), 0)
    return Problem(problem.model.given(**unused), problem.counts) if unused else problem
