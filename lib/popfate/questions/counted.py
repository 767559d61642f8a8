"""The steps that every question on counts shares: its flags, its models and their fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from popfate.errors import InputError, require_choice, require_number
from popfate.fitting.fit import Effort, Fit, fit_models
from popfate.fitting.problem import Problem, suited
from popfate.fitting.random_effects import pooled
from popfate.fitting.specify import in_programme
from popfate.fitting.surroundings import persists
from popfate.models.files import built_in_names
from popfate.models.model import SPECIAL, Model, suggestion
from popfate.questions.result import described
from popfate.tables.contents.counts import Counts

OneModel: TypeAlias = str | Path | Model
Models: TypeAlias = OneModel | Sequence[OneModel] | None

# The largest count up to which a model of complete counts joins the default set.
_FEW = 50
# Its prior weight where `open`, which otherwise stands in for it, is unlikely.
CLOSED_GOMPERTZ = 0.12
POOLS, _MOST_POOLED = ("auto", "full", "partial"), 20_000


def is_file(model: Any) -> bool:
    """As opposed to the name of a built-in model."""
    return isinstance(model, Path) or (isinstance(model, str) and any(c in model for c in "./\\"))


def chosen_models(given: Models, fix: Mapping[str, float] | None) -> list[Model]:
    """By default, every built-in model that has a weight."""
    if given is None or given == []:
        models = [model for model in map(Model.named, built_in_names()) if model.weight]
    else:
        models = [_one(one) for one in ([given] if isinstance(given, OneModel) else given)]
        if len({model.name for model in models}) < len(models):
            models = [Model(m.source, f"{m.name} {i}") for i, m in enumerate(models, 1)]
        if len(models) > 1:  # weights in the catalogue are for the default set
            models = [
                m.weighing(1) if m.name in built_in_names() and m is Model.named(m.name) else m
                for m in models
            ]
    if len({tuple(m.species) if len(m.species) > 1 else () for m in models}) > 1:
        raise InputError("Models that are fitted together must list the same species.")
    for name, value in (fix or {}).items():
        require_number(f"--fix {name}", value)
        if not any(name in (*model.parameters, *SPECIAL) for model in models):
            known = {key for model in models for key in model.parameters}
            raise InputError(f"--fix: no model has a parameter {name!r}.{suggestion(name, known)}")
        models = [
            m.given(**{name: value}) if name in (*m.parameters, *SPECIAL) else m for m in models
        ]
    return models


def by_default(models: list[Model], counts: Counts) -> list[Model]:
    """Those of the default set that suit these counts, with the weights that suit them."""
    surveys, changed = counts.surveys, {}
    if counts.observation != "poisson":
        # A census of zero is the end unless later ones show otherwise; a density has no immigrants.
        census = counts.observation == "binomial"
        changed = (
            {"open": 0.0005, "gompertz": CLOSED_GOMPERTZ}
            if census
            else {"open": 0, "gompertz": 0.35}
        )
    elif counts.has("released"):  # nobody stocks a site that immigrants reach
        changed = {"open": 0.01, "gompertz": CLOSED_GOMPERTZ}
    repeats = surveys.with_repeats_pooled().time.size < surveys.time.size
    if (
        changed
        or repeats
        or counts.has("removed")
        or surveys.count.max() > _FEW
        or (surveys.fraction < 1).any()
    ):
        changed["steady"] = 0
    models = [m.weighing(changed[m.name]) if m.name in changed else m for m in models]
    return [model for model in models if model.weight]


def _one(model: OneModel) -> Model:
    if isinstance(model, Model):
        return model
    return Model.read(model) if is_file(model) else Model.named(str(model))


@dataclass(frozen=True)
class Fitter:
    """Densities and biomass have no individuals, and so no demographic noise."""

    observation: str
    environment: bool | None
    scatter: bool | None
    effort: Effort
    random: np.random.Generator
    pool: str = "full"
    release_survival: bool = False

    @classmethod
    def of(
        cls,
        observation: str,
        environment: bool | None,
        scatter: bool | None,
        effort: Effort,
        seed: int,
        pool: str = "full",
        release_survival: bool = False,
    ) -> "Fitter":
        effort, random = effort.checked(seed), np.random.default_rng(seed)
        pool = require_choice("--pool", pool, POOLS)
        return cls(observation, environment, scatter, effort, random, pool, release_survival)

    def fit(self, models: Sequence[Model], counts: Counts, effort: Effort | None = None) -> Fit:
        whole, effort = self.observation != "lognormal", effort or self.effort
        plain = effort.likelihood == "exact" and self.environment is None
        problems = []
        for model in models:
            environment = False if plain and model.built_in else self.environment
            model = suited(
                model, self.observation, environment=environment, scatter=self.scatter, whole=whole
            )
            model = in_programme(model, counts, self.release_survival)
            problems.append(Problem(model, counts, whole=whole))
            if effort.likelihood == "exact" and not problems[-1].has_lattice:
                raise InputError(
                    "--likelihood exact needs whole counts, and a model of events with no "
                    "environmental noise and no t in its rates. Use --likelihood particle."
                )
        problems = with_pooling(problems, self.pool, self.environment, effort.likelihood)
        return fit_models(problems, effort, self.random)

    def settings(self, fit: Fit) -> dict[str, Any]:
        return {
            "observation": self.observation,
            "environment": fit.best.problem.model.has("environment_sd"),
            "columns": fit.counts.columns,
            "pool": self.pool,
        }


def with_pooling(
    alike: list[Problem], pool: str, environment: bool | None, likelihood: str
) -> list[Problem]:
    """`auto` weighs each model with its series alike against it with its series differing."""
    several, plain = len(alike[0].counts.labels) > 1, likelihood in ("exact", "published")
    if pool == "partial" and plain:
        raise InputError(f"--pool partial cannot take --likelihood {likelihood}.")
    if pool == "full" or plain or not several:
        return alike
    if alike[0].panel.time.size > _MOST_POOLED:
        if pool == "auto":
            alike[0].counts.warnings.append(
                f"With over {_MOST_POOLED:,} surveys, all series were taken to be alike."
            )
            return alike
        raise InputError(
            f"Series can differ in tables of up to {_MOST_POOLED:,} surveys. Use --pool full, or "
            "--by."
        )
    differing = [
        pooled(one, environment is not False)
        for one in alike
        if not one.model.census or len(alike) == 1
        if not one.model.has("reading_sd")  # its series differ by start_log_sd
    ]
    return [*alike * (pool == "auto" or not differing), *differing]


def programme_notes(fit: Fit) -> list[str]:
    counts, problem, notes = fit.counts, fit.best.problem, []
    if counts.has("released") or counts.has("removed"):
        notes.append(
            "Removals, and then releases, act just after their row's survey. A series with a "
            "release "
            "before any sighting starts from nothing."
        )
    if "share_detected" in fit.names:
        found = fit.estimate("share_detected", median=True)
        notes.append(
            f"No --fraction was given, so the share that a survey finds was fitted: "
            f"{described(found)}."
        )
    past = problem.panel.of_series(0).columns
    for driver in counts.drivers:
        if driver.name in problem.model.columns:
            slow = persists(past)[problem.model.columns.index(driver.name)]
            ahead = "keeps its last value" if slow else "is drawn from its past values"
            notes.append(
                f"{driver.label} holds from each row to the next, with blanks filled by straight "
                f"lines. In a forecast it {ahead}, unless a scenario sets it."
            )
    return notes


def zero_warning(counts: Counts) -> list[str]:
    surveys = counts.surveys
    if counts.observation != "poisson" or surveys.count[surveys.bounds[1:] - 1].all():
        return []
    return [
        "A last count of 0 is taken as a sample, which can miss a few individuals. If it was a "
        "complete census, so that 0 means extinct, use --observation binomial."
    ]
