"""What do these counts say about this model, or about which of several is right?"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from popfate.fitting.fit import Effort, Fit
from popfate.fitting.random_effects import SPREADS
from popfate.fitting.specify import effect_names
from popfate.questions.counted import Fitter, Models, by_default, chosen_models, programme_notes
from popfate.questions.differences import difference_lines, differences
from popfate.questions.outcomes import outcome_lines, outcomes
from popfate.questions.result import Result, chance, described
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source

_DRAWS = 2000


def fit(
    data: Source,
    *,
    model: Models = None,
    fix: Mapping[str, float] | None = None,
    covariates: Sequence[str] | None = None,
    pool: str = "auto",
    fit_release_survival: bool = False,
    n0: float | None = None,
    fraction: float | None = None,
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    likelihood: str = "auto",
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """The posterior of one model, or the average of several. See `popfate fit --help`."""
    effort, models = (Effort(likelihood=likelihood, sampler=sampler), chosen_models(model, fix))
    fitter = Fitter.of(observation, environment, scatter, effort, seed, pool, fit_release_survival)
    counts = read_counts(
        data,
        reading,
        n0=n0,
        fraction=fraction,
        observation=observation,
        models=models,
        covariates=covariates,
    )
    models = models if model else by_default(models, counts)
    found = fitter.fit(models, counts)
    settings = {"n0": n0, "fraction": fraction, "fix": dict(fix or {}), "seed": seed}
    answers = fit_answers(found)
    return Result(
        "fit",
        answers,
        [
            *model_lines(found),
            *_parameter_lines(found),
            *outcome_lines(found, answers),
            *difference_lines(found, answers),
            *method_lines(found),
        ],
        counts.warnings + found.warnings(),
        fitted_cube(found).merge(_prior_and_posterior(found)),
        settings | fitter.settings(found),
        counts.notes + programme_notes(found),
        found.posterior(_DRAWS),
    )


def fit_answers(found: Fit) -> dict[str, Any]:
    return {
        "parameters": {name: found.estimate(name) for name in found.names},
        "log_evidence": found.log_evidence,
        "models": found.weights,
        "by_model": {
            part.problem.model.name: {
                "parameters": {name: part.estimate(name) for name in part.values},
                "log_evidence": part.posterior.log_evidence,
                "likelihood": part.outcome.likelihood,
            }
            for part in sorted(found.parts, key=lambda part: part.weight)  # the likelier one stays
        },
        **differences(found),
        **outcomes(found),
        "sampling": found.sampling,
    }


def model_lines(found: Fit, least: float = 0) -> list[str]:
    if len(found.weights) == 1:
        return [f"Model: {found.best.problem.model.name}"]
    ranked = sorted(found.weights.items(), key=lambda item: -item[1])
    return [
        "Weights of the models: "
        + ", ".join(f"{name} {chance(w)}" for name, w in ranked if w >= least)
    ]


def _parameter_lines(found: Fit) -> list[str]:
    lines = [f"Parameters, with rates per {found.counts.unit}:"] * bool(found.names)
    apart = {*SPREADS, *effect_names(found.best.problem.model, found.counts)}
    for name in (name for name in found.names if name not in apart):
        having = [part for part in found.parts if name in part.values]
        if (weight := sum(part.weight for part in having)) > 0.05:
            whose = ", ".join(dict.fromkeys(part.problem.model.name for part in having))
            lines.append(
                f"  {name}: {described(found.estimate(name))}" + f", if {whose}" * (weight < 0.99)
            )
    return [*lines, f"Log evidence: {found.log_evidence:.2f}"]


def method_lines(found: Fit) -> list[str]:
    about = found.sampling
    how = f"Not corrected by an unbiased likelihood: {about.get('reason')}."
    if about["corrected"]:
        moved = about["largest_shift_in_sd"]
        how = f"The {about['likelihood']} likelihood moved them by at most {moved:.2f} sd."
    return [f"From {about['effective_size']:,} effective draws of the moment filter. {how}"]


def fitted_cube(found: Fit) -> xr.Dataset:
    counts, problem = found.counts, found.best.problem
    return found.counts_cube().assign(
        species=("species", list(counts.kinds), {"whole": int(problem.process.whole)}),
        survey_species=("survey", counts.species, {"long_name": "index of the species"}),
        model=("model", list(found.weights)),
        weight=("model", list(found.weights.values()), {"long_name": "posterior weight"}),
    )


def _prior_and_posterior(found: Fit) -> xr.Dataset:
    """Of the likeliest model."""
    best, random = found.best, found.random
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
