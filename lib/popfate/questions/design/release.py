"""How many animals, in how many releases, will establish a population at least cost?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from popfate.errors import InputError, require_number, require_whole
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.fitting.new_site import NewSite, from_a_fit, from_priors
from popfate.models.candidates import candidates
from popfate.progress import progress
from popfate.questions.counted import Models, chosen_models
from popfate.questions.design.candidates import MAX_DESIGNS, Goal, Values, ranked
from popfate.questions.free_growth import newcomer_models
from popfate.questions.methods.fits import fit_text
from popfate.questions.methods.process import process_text
from popfate.questions.result import Result
from popfate.tables.contents.observed import families_for
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source

_PATHS, _MOST_RELEASES, _FURTHEST = 4000, 100, 1000


def design_release(
    data: Source | None = None,
    *,
    model: Models = None,
    fix: Mapping[str, float] | None = None,
    animals: Values = (2, 5, 10, 20, 50, 100, 200),
    releases: Values = (1, 2, 3, 5),
    every: float | None = None,
    horizon: float | None = None,
    established: float = 1,
    animal_cost: float = 1,
    release_cost: float = 0,
    target: float = 0.9,
    covariates: Sequence[str] | None = None,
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
    """Score plans of releases by their chance of establishing a population at an empty site.

    Args:
        data: Counts to learn from: a file's path, or a DataFrame. Without them, give `model`.
        model: A `Model`, a built-in name or a file; or several, to average. Default: built-in ones.
        fix: Values at which to hold parameters, by name.
        animals: Numbers of animals per release to try.
        releases: Numbers of releases to try.
        every: The time between releases. Default: the counts' usual gap, or 1.
        horizon: When to judge, from the first release. Default: ten times `every` after the last.
        established: The least size that is a success.
        animal_cost: The cost of one animal.
        release_cost: The fixed cost of each release.
        target: The least acceptable chance of success.
        covariates: Columns that may change growth.
        pool: "full" (series are alike), "partial" (they differ) or "auto" (weigh both).
        fit_release_survival: Whether to fit the share that survives release. Otherwise all do.
        n0: The true size of the counted series at time 0. Default: inferred.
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
    if data is None and not model:
        raise InputError("Give a file of counts, or a --model.")
    goal = Goal(
        "p_established",
        "Chance of establishing",
        require_number("--target", target, above=0, at_most=1),
        False,
    )
    for name, value in (("--animal-cost", animal_cost), ("--release-cost", release_cost)):
        require_number(name, value, at_least=0)
    require_number("--established", established, at_least=1)
    plans = _plans(animals, releases)
    budget = Budget(likelihood=likelihood, sampler=sampler)
    fitter = Fitter.of(
        budget.checked(),
        seed,
        pool,
        environment=environment,
        scatter=scatter,
        closed=closed,
        release_survival=fit_release_survival,
    )
    models = chosen_models(model or candidates("newcomers"), fix)
    densities = not any(family.whole for family in families_for(models, observation))
    if densities or len(models[0].species) > 1:
        raise InputError("A plan of releases needs one species, counted as individuals.")
    notes, warnings, gap = [], [], 1.0
    if data is None:
        site: NewSite = from_priors(models, _PATHS, fitter.random)
        modelled = process_text(models, True)
    else:
        counts = read_counts(
            data,
            reading,
            n0=n0,
            fraction=fraction,
            observation=observation,
            models=models,
            covariates=covariates,
        )
        fit = fitter.fit(
            models if model else chosen_models(newcomer_models(fitter, counts), fix), counts
        )
        site, gap = from_a_fit(fit, _PATHS, fitter.random), counts.scales["gap"]
        notes, warnings = counts.notes, counts.warnings + fit.warnings(fitter.random)
        modelled = fit_text(fit)
    every = gap if every is None else require_number("--every", every, above=0)
    last = every * (max(count for _, count in plans) - 1)
    horizon = last + 10 * every if horizon is None else require_number("--horizon", horizon)
    if not last < horizon <= _FURTHEST * every:
        raise InputError(
            f"--horizon counts from the first release. It must be after the last, at {last:g}, and "
            f"at most {_FURTHEST:,} times --every."
        )
    rows = []
    for number, (each, count) in enumerate(plans, 1):
        progress(f"Plan {number} of {len(plans)}", (number - 1) / len(plans))
        won = site.sizes(each, count, every, horizon) >= established
        cost = count * (release_cost + each * animal_cost)
        found = {goal.key: won.mean(), "monte_carlo_error": won.std() / won.size**0.5, "failed": 0}
        rows.append({"animals": each, "releases": count, "cost": cost} | found)
    method = (
        f"Animals are per release, {every:g} apart. Established means {established:g} or more, "
        f"{horizon:g} after the first release. All plans met the same {_PATHS:,} simulated sites."
    )
    settings = {
        "every": every,
        "horizon": horizon,
        "established": established,
        "target": target,
        "animal_cost": animal_cost,
        "release_cost": release_cost,
        "seed": seed,
    }
    like = "is as the model's priors say" if data is None else "is like those that were counted"
    result = ranked(rows, goal, method, f"This assumes that the new site {like}.", settings)
    return replace(
        result,
        warnings=result.warnings + warnings,
        notes=notes,
        methods_text=[*modelled, *result.methods_text],
    )


def _plans(animals: Values, releases: Values) -> list[tuple[int, int]]:
    axes = [
        sorted(
            {
                require_whole(flag, one, at_least=1, at_most=most)
                for one in np.ravel(np.array(values)).tolist()
            }
        )
        for flag, values, most in (
            ("--animals", animals, 10**9),
            ("--releases", releases, _MOST_RELEASES),
        )
    ]
    if not 0 < len(axes[0]) * len(axes[1]) <= MAX_DESIGNS:
        raise InputError(f"The candidate values must make from 1 to {MAX_DESIGNS} designs.")
    return list(product(axes[0], axes[1]))
