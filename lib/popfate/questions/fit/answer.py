"""What do these counts say about this model, or about which of several is right?"""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.fitting.adjusted import method_names, season_names
from popfate.fitting.budget import Budget
from popfate.fitting.community import CommunityProblem
from popfate.fitting.fit import Fit
from popfate.fitting.fitter import Fitter
from popfate.fitting.specify import SPREADS, effect_names
from popfate.questions.adjustments import adjustment_lines, adjustments, season_cube
from popfate.questions.coexistence import competition
from popfate.questions.counted import (
    Models,
    by_default,
    for_table,
    programme_notes,
    seasonal,
    takes_any_species,
)
from popfate.questions.differences import difference_lines, differences
from popfate.questions.methods.fits import fit_text, sampling_notes
from popfate.questions.methods.surveys import design_text
from popfate.questions.outcomes import likeliest_outcome, outcome_lines, outcomes
from popfate.questions.plain import between, joined, roughly
from popfate.questions.result import Result, chance, described
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source, read_table

_DRAWS = 2000
_VAGUE = 0.8  # a posterior sd, over the prior's, at which the counts have said little
_MOST_NAMED = 4


def fit(
    data: Source,
    *,
    model: Models = None,
    fix: Mapping[str, float] | None = None,
    covariates: Sequence[str] | None = None,
    season: float | str | None = None,
    pool: str = "auto",
    fit_release_survival: bool = False,
    n0: float | None = None,
    fraction: float | None = None,
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    closed: bool | None = None,
    likelihood: str = "auto",
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Fit one model to counts, or weigh and average several.

    Args:
        data: The counts: a file's path, or a DataFrame.
        model: A `Model`, a built-in name or a file; or several, to average. Default: built-in ones.
        fix: Values at which to hold parameters, by name.
        covariates: Columns that may change growth.
        season: The period of a season, or "none". Default: a year, if the counts show one.
        pool: "full" (series are alike), "partial" (they differ) or "auto" (weigh both).
        fit_release_survival: Whether to fit the share that survives release. Otherwise all do.
        n0: The true size at time 0. Default: inferred.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: "poisson" (samples), "binomial" (censuses) or "lognormal" (densities, biomass).
        environment: Whether to fit environmental noise. Default: as the model has it.
        scatter: Whether to fit survey scatter. Default: as the model has it.
        closed: True if no immigrant can arrive; False if some can. Default: as the models have it.
        likelihood: "auto", "exact" (the master equation), "particle" or "filter" (moments).
        sampler: "auto", or a Markov chain: "ensemble" or "metropolis".
        seed: Of the random draws.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    budget = Budget(likelihood=likelihood, sampler=sampler)
    data = read_table(data, **reading) if takes_any_species(model) else data
    models = for_table(model, fix, data, reading, covariates)
    fitter = Fitter.of(
        budget.checked(),
        seed,
        pool,
        environment=environment,
        scatter=scatter,
        closed=closed,
        release_survival=fit_release_survival,
    )
    counts = read_counts(
        data,
        reading,
        n0=n0,
        fraction=fraction,
        observation=observation,
        models=models,
        covariates=covariates,
    )
    counts = seasonal(counts, season, models)
    models = models if model else by_default(fitter, counts, fix)
    fitted, random = fitter.fit(models, counts), fitter.random
    settings = {"n0": n0, "fraction": fraction, "fix": dict(fix or {}), "seed": seed}
    answers = fit_answers(fitted, random)
    return Result(
        "fit",
        answers,
        [
            *model_lines(fitted),
            *_parameter_lines(fitted),
            *outcome_lines(fitted, answers),
            *adjustment_lines(counts, answers),
            *difference_lines(fitted, answers),
        ],
        counts.warnings + fitted.warnings(random),
        fitted_cube(fitted, random)
        .merge(_prior_and_posterior(fitted, random))
        .merge(season_cube(counts, answers)),
        settings | fitter.settings(fitted),
        counts.notes + programme_notes(fitted),
        fitted.posterior(random),
        fitted.models,
        opening=_opening(fitted, answers),
        sampling_notes=sampling_notes(fitted),
        methods_text=fit_text(fitted),
    )


def fit_answers(fitted: Fit, random: np.random.Generator) -> dict[str, Any]:
    return {
        "parameters": {name: fitted.estimate(name) for name in fitted.names},
        "log_evidence": fitted.log_evidence,
        "models": fitted.weights,
        "by_model": {
            part.problem.model.name: {
                "parameters": {name: part.estimate(name) for name in part.values},
                "log_evidence": part.posterior.log_evidence,
                "likelihood": part.outcome.likelihood,
            }
            for part in sorted(fitted.parts, key=lambda part: part.weight)  # the likelier one stays
        },
        **_season_and_methods(fitted, random),
        **differences(fitted),
        **outcomes(fitted, random),
        # A copy of the generator leaves the other answers as they would be without this one.
        **competition(fitted, deepcopy(random)),
        "sampling": fitted.sampling,
    }


def _season_and_methods(fitted: Fit, random: np.random.Generator) -> dict[str, Any]:
    names = season_names(fitted.counts), method_names(fitted.counts)
    samples = fitted.samples(_DRAWS, random) if any(names) else []

    def draws(name: str) -> Array:
        return np.concatenate([one[name][:, 0] for _, one in samples])

    return adjustments(fitted.counts, *(np.array(list(map(draws, own))) for own in names))


def model_lines(fitted: Fit, least: float = 0) -> list[str]:
    if len(fitted.weights) == 1:
        return [f"Model: {fitted.best.problem.model.name}"]
    ranked = sorted(fitted.weights.items(), key=lambda item: -item[1])
    return [
        "Weights of the models:",
        *(f"  {name}: {chance(w)}" for name, w in ranked if w >= least),
    ]


def _parameter_lines(fitted: Fit) -> list[str]:
    lines = [f"Parameters, with rates per {fitted.counts.unit}:"] if fitted.names else []
    apart = {*SPREADS, *effect_names(fitted.best.problem.model, fitted.counts)}
    apart |= {*season_names(fitted.counts), *method_names(fitted.counts)}
    if isinstance(fitted.best.problem, CommunityProblem):  # those of pairs are shown as a table
        apart |= {name for name in fitted.names if re.search(r"_\d+_\d+$", name)}
    for name in (name for name in fitted.names if name not in apart):
        having = [part for part in fitted.parts if name in part.values]
        if (weight := sum(part.weight for part in having)) > 0.05:
            whose = ", ".join(dict.fromkeys(part.problem.model.name for part in having))
            lines.append(
                f"  {name}: {described(fitted.estimate(name))}" + f", if {whose}" * (weight < 0.99)
            )
    return [*lines, f"Log evidence: {fitted.log_evidence:.2f}"]


def _opening(fitted: Fit, answers: dict[str, Any]) -> list[str]:
    best, weights = fitted.best, fitted.weights
    free = best.problem.space.names
    said = [f"The model was fitted to {design_text(fitted.counts)}."]
    if len(weights) > 1:
        name = max(weights, key=weights.__getitem__)
        said = [
            f"Of the {len(weights)} models, {name} suits these counts best, with a probability of "
            f"{roughly(weights[name])}."
        ]
    if "outcomes" in answers:
        said.append(likeliest_outcome(fitted, answers))
    elif free:
        sharpest = min(free, key=best.spread)
        vague = [one for one in free if best.spread(one) > _VAGUE and one != sharpest]
        little = f", and little about {joined(vague[:_MOST_NAMED])}" if vague else ""
        whose = f"Under {best.problem.model.name}, the" if len(weights) > 1 else "The"
        said.append(
            f"{whose} counts say most about {sharpest}, which lies "
            f"{between(best.estimate(sharpest))} (95% interval){little}."
        )
    which = "this model is" if len(weights) == 1 else "one of these models is"
    return [*said, f"This assumes that {which} right, and that the priors are reasonable."]


def tracked_names(fitted: Fit) -> list[str]:
    """Name what each channel sees; then any species or site's total that no channel sees alone."""
    model, panel = fitted.best.problem.model, fitted.best.problem.panel
    names = {members: name for name, members in model.totals.items() if name != "total"}
    names |= {(i,): name for name, i in model.places.items()}
    others = panel.tracked[len(panel.channels) :]
    return [*fitted.counts.kinds, *(names[members] for members in others if members in names)]


def fitted_cube(fitted: Fit, random: np.random.Generator, smoothed: bool = False) -> xr.Dataset:
    counts, problem = fitted.counts, fitted.best.problem
    return fitted.counts_cube(random, smoothed).assign(
        species=("species", tracked_names(fitted), {"whole": int(problem.process.whole)}),
        survey_species=("survey", counts.channel, {"long_name": "index of the species"}),
        model=("model", list(fitted.weights)),
        weight=("model", list(fitted.weights.values()), {"long_name": "posterior weight"}),
    )


def _prior_and_posterior(fitted: Fit, random: np.random.Generator) -> xr.Dataset:
    """Of the likeliest model."""
    best = fitted.best
    space, names = best.problem.space, list(best.values)
    points = space.guesses(_DRAWS, random), best.posterior.resample(_DRAWS, random)
    prior, posterior = (
        np.reshape([space.quantities(one)[name] for name in names], (-1, _DRAWS)) for one in points
    )
    dims, about = ("parameter", "draw"), f"draws under model {best.problem.model.name}"
    return xr.Dataset(
        {
            "prior": (dims, prior, {"long_name": f"prior {about}"}),
            "posterior": (dims, posterior, {"long_name": f"posterior {about}"}),
        },
        {"parameter": np.array(names, dtype=str)},
    )
