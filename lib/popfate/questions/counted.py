"""The steps that every question on counts shares: its models, and notes on their fit."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from popfate.errors import InputError, require_number
from popfate.fitting.ensemble import persists
from popfate.fitting.fit import Fit
from popfate.fitting.fitter import Fitter
from popfate.models.candidates import candidates
from popfate.models.competitors import competitors
from popfate.models.files import built_in_names
from popfate.models.model import Model
from popfate.models.sections import suggestion
from popfate.questions.result import described
from popfate.smoothing.seasons import with_season
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.species import species_in
from popfate.tables.layouts.read import Source, read_table

OneModel: TypeAlias = str | Path | Model
Models: TypeAlias = OneModel | Sequence[OneModel] | None


def is_file(model: Any) -> bool:
    """As opposed to the name of a built-in model."""
    return isinstance(model, Path) or (isinstance(model, str) and any(c in model for c in "./\\"))


def takes_any_species(given: Models) -> bool:
    """Whether it is the built-in `competition` alone, which cannot be written without its table."""
    listed = [given] if isinstance(given, OneModel) else list(given or ())
    if len(listed) != 1 or is_file(listed[0]):
        return False
    return _one(listed[0]).source == Model.named("competition").source


def for_table(
    given: Models,
    fix: Mapping[str, float] | None,
    data: Source,
    reading: Mapping[str, Any],
    covariates: Sequence[str] | str | None = None,
) -> list[Model]:
    """Choose the models. `competition` takes as many species as the table has."""
    if takes_any_species(given):
        names = species_in(read_table(data, **reading))
        others = [covariates] if isinstance(covariates, str) else covariates or ()
        names = [name for name in names if name not in others]
        given = competitors(names) if len(names) > 2 else given
    return chosen_models(given, fix)


def chosen_models(given: Models, fix: Mapping[str, float] | None) -> list[Model]:
    """By default, every built-in model that has a weight."""
    if given is None or given == []:
        models = candidates("default")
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
        if not any(model.can_be_given(name) for model in models):
            known = {key for model in models for key in model.parameters}
            raise InputError(f"--fix: no model has a parameter {name!r}.{suggestion(name, known)}")
    return _fixed(models, fix)


def _fixed(models: list[Model], fix: Mapping[str, float] | None) -> list[Model]:
    for name, value in (fix or {}).items():
        models = [m.given(**{name: value}) if m.can_be_given(name) else m for m in models]
    return models


def by_default(fitter: Fitter, counts: Counts, fix: Mapping[str, float] | None) -> list[Model]:
    """Weigh the default set for these counts, by the catalogue's `default.yaml`."""
    return _fixed(fitter.candidates("default", counts), fix)


def seasonal(counts: Counts, season: float | str | None, models: Sequence[Model]) -> Counts:
    """Add a season. None is looked for if a model has its own way of changing with time."""
    timed = any(
        model.columns or "t" in (*model.used, *model.used_by_surveys) or model.counters
        for model in models
        if "season_cos_1" not in model.parameters  # as one that was fitted before has
    )
    return with_season(counts, season, look=not timed)


def _one(model: OneModel) -> Model:
    if isinstance(model, Model):
        return model
    return Model.read(model) if is_file(model) else Model.named(str(model))


def programme_notes(fit: Fit) -> list[str]:
    counts, problem, notes = fit.counts, fit.best.problem, []
    if counts.has("released") or counts.has("removed"):
        notes.append(
            "Removals, and then releases, act just after their row's survey. A series with a "
            "release before any sighting starts from nothing."
        )
    if "share_detected" in fit.names:
        share = fit.estimate("share_detected", median=True)
        notes.append(
            f"No --fraction was given, so the share that a survey finds was fitted: "
            f"{described(share)}."
        )
    if problem.model.counters:
        notes.append("Events are counted since the row before.")
        if np.isnan(problem.panel.counts[problem.rows, counts.channel]).any():
            notes[-1] += (
                " Those of a series' first row came before the model starts, and were left out."
            )
    unseen = (
        name
        for i, name in enumerate(problem.model.species)
        if problem.panel.start_sd[0, i] and not any(i in c.members for c in problem.panel.channels)
    )
    if (names := ", ".join(unseen)) and not problem.model.has("start_median"):
        around = "the stable stages" if problem.model.staged else "the first count"
        notes.append(
            f"Nothing counts {names[:200]}, so its first size has a wide prior around {around}. "
            "If you know it, give it in the model."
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


def zero_warning(fit: Fit) -> list[str]:
    counts, surveys = fit.counts, fit.counts.surveys
    if (
        fit.best.problem.model.counters
        or not counts.sampled
        or surveys.count[surveys.bounds[1:] - 1].all()
    ):
        return []
    return [
        "A last count of 0 is taken as a sample, which can miss a few individuals. If it was a "
        "complete census, so that 0 means extinct, use --observation binomial."
    ]
