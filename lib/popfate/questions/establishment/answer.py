"""Will this population establish?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from popfate.errors import InputError
from popfate.fitting.budget import Budget
from popfate.fitting.fit import Fit
from popfate.fitting.fitter import Fitter
from popfate.fitting.projection import affordable_share, chance_and_error
from popfate.fitting.sizes import LEVELS
from popfate.inference.posterior import Posterior
from popfate.models.candidates import candidates
from popfate.questions.counted import programme_notes, zero_warning
from popfate.questions.differences import differences
from popfate.questions.establishment.rarity import (
    allee_effect,
    by_founders,
    growth_when_rare,
)
from popfate.questions.establishment.report import opening, summary
from popfate.questions.establishment.traits import InvaderSpace, known_traits
from popfate.questions.free_growth import newcomer_models, noise_estimates
from popfate.questions.methods.fits import fit_text, futures_text, sampling_notes
from popfate.questions.result import Result
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source

_TIMES, _PATHS, _FEWEST_PATHS = 31, 20_000, 200
_TRAITS = "The model was that of an invader against a fixed resident (Palamara et al. 2016)."


def establishment(
    data: Source,
    *,
    n0: float | None = None,
    fraction: float | None = None,
    horizon: float | str | None = None,
    birth: float | None = None,
    death: float | None = None,
    capacity: float | None = None,
    resident: float | None = None,
    prior_sd: float | None = None,
    covariates: Sequence[str] | None = None,
    pool: str = "auto",
    fit_release_survival: bool = False,
    likelihood: str = "auto",
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    closed: bool | None = None,
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Estimate the growth rate when rare, and the chance of dying out by `horizon`.

    Given `birth`, `death`, `capacity` and `resident`, also estimate the competition coefficient.

    Args:
        data: The counts: a file's path, or a DataFrame.
        n0: The true size at time 0. Default: inferred.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        horizon: A time or date on the table's axis. Default: one series' length ahead.
        birth: The invader's known births per head, when rare and alone.
        death: Its known deaths per head.
        capacity: Its known carrying capacity, alone.
        resident: The resident's size.
        prior_sd: Doubt about the traits, as the sd of their logs. Default: 0.
        covariates: Columns that may change growth.
        pool: "full" (series are alike), "partial" (they differ) or "auto" (weigh both).
        fit_release_survival: Whether to fit the share that survives release. Otherwise all do.
        likelihood: "auto", "exact", "particle", "filter" or, only for comparison, "published".
        observation: "poisson" (samples), "binomial" (censuses) or "lognormal" (densities, biomass).
        environment: Whether to fit environmental noise. Default: yes, unless the traits are given
            or the likelihood is "exact" or "published".
        scatter: Whether to fit survey scatter. Default: as the model has it.
        closed: True if no immigrant can arrive; False if some can. Default: as the models have it.
        sampler: "auto", or a Markov chain: "ensemble" or "metropolis".
        seed: Of the random draws.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    budget = Budget(likelihood=likelihood, sampler=sampler).checked("published")
    traits = {"birth": birth, "death": death, "capacity": capacity, "resident": resident}
    invader, plain = known_traits(traits, prior_sd), likelihood in ("exact", "published")
    if plain and (environment or observation == "lognormal"):
        extra = "--environment" if environment else "--observation lognormal"
        raise InputError(f"--likelihood {likelihood} cannot take {extra}. Use --likelihood filter.")
    if likelihood == "published" and (scatter or observation != "poisson"):
        raise InputError("The published likelihood is for Poisson surveys. Use filter or exact.")
    environment = invader is None and not plain if environment is None else environment
    if invader and pool == "partial":
        raise InputError("Known traits hold for every series, so --pool cannot be partial.")
    if invader and closed is False:
        raise InputError("Known traits describe a closed population, so --open cannot be used.")
    fitter = Fitter.of(
        budget,
        seed,
        pool,
        environment=environment,
        scatter=bool(scatter) if plain else scatter,
        closed=closed,
        release_survival=fit_release_survival,
        individuals=True,
    )
    counts = read_counts(
        data, reading, n0=n0, fraction=fraction, observation=observation, covariates=covariates
    )
    if not counts.whole and 0 < counts.surveys.size.max() < 2:
        raise InputError(
            "Extinction is about individuals, and no value over its fraction reaches 2. Give the "
            "--fraction that turns a value into the whole population, or use `popfate growth`."
        )
    last = float(counts.conditions.time.max())
    horizon = last + counts.span if horizon is None else counts.time_of("--horizon", horizon)
    if horizon < last:
        raise InputError(
            f"--horizon is a time on the file's own axis, and {horizon:g} is before the last "
            f"survey, at {last:g}."
        )

    models = candidates("invader") if invader else newcomer_models(fitter, counts)
    random = fitter.random
    if invader:
        fit = replace(fitter, pool="full").fit(models, counts, space=invader.with_priors_of)
    else:
        fit = fitter.fit(models, counts)
    cube = fit.counts_cube(random).merge(_outlook(fit, horizon, random))
    growth = growth_when_rare(fit)
    answers = _answers(fit, growth) | {
        "p_extinct_by_horizon": float(cube.p_extinct[:, -1].mean()),
        "p_extinct_error": float(cube.p_extinct_error),
        "p_extinct_by_series": dict(zip(counts.labels, cube.p_extinct[:, -1].values, strict=True)),
        "p_all_extinct_by_horizon": float(cube.p_all_extinct),
        "p_extinct_of_living": _of_living(cube),
        "extinct_series": int((cube.p_extinct[:, 0] > 0.5).sum()),
        "horizon": horizon,
        "likelihood": fit.best.outcome.likelihood,
        "models": fit.weights,
        "allee": allee_effect(fit, models, random),
        "founders": (founders := by_founders(fit, horizon - counts.scales["began"], random)),
        **differences(fit),
        "sampling": fit.sampling,
    }
    for name in answers.keys() & set(fit.names):
        draws = (growth if name == "growth_rate" else fit.draws_of(name)).resample(4000, random)
        cube[name] = ("draw", draws, {"long_name": f"posterior draws of {name}"})
    cube["founders"] = ("founders", founders["sizes"], {"long_name": "founders at a new site"})
    cube["p_establish"] = (
        "founders",
        founders["p_establish"],
        {"long_name": "chance of lasting", "duration": founders["duration"]},
    )
    warnings = counts.warnings + _doubts(fit, answers, horizon - last > 3 * counts.span)
    warnings += fit.warnings(random)
    settings: dict[str, Any] = {
        "n0": n0,
        "fraction": fraction,
        **traits,
        "prior_sd": prior_sd,
        "seed": seed,
    }
    settings |= {
        "observation": observation,
        "environment": environment,
        "columns": counts.columns,
        "pool": pool,
        "closed": closed,
    }
    return Result(
        "establishment",
        answers,
        summary(fit, answers),
        warnings,
        cube,
        settings,
        counts.notes + programme_notes(fit),
        fit.posterior(random),
        {} if invader else fit.models,  # no file can hold the flat prior on alpha
        opening=opening(fit, answers),
        sampling_notes=sampling_notes(fit),
        methods_text=[*fit_text(fit), *[_TRAITS] * bool(invader), futures_text(fit)],
    )


def _outlook(fit: Fit, horizon: float, random: np.random.Generator) -> xr.Dataset:
    panel = fit.best.problem.panel
    times = np.linspace(panel.time[panel.rows[1:] - 1].clip(max=horizon), horizon, _TIMES, axis=1)
    if fit.best.problem.model.discrete:  # nothing happens between generations
        gap = fit.counts.scales["gap"]
        times = (times[:, :1] + gap * ((times - times[:, :1]) / gap + 1e-9).astype(int)).clip(
            max=horizon
        )
        times[:, -1] = horizon
    bands, extinct, by_path = [], [], 0.0
    count = int(_PATHS * affordable_share(fit.counts, horizon - times.min())) // len(times)
    for paths in fit.project(dict(enumerate(times)), paths=max(count, _FEWEST_PATHS), seed=random):
        sizes = paths.sizes[..., 0]
        bands.append(np.quantile(np.nan_to_num(sizes), LEVELS, axis=0))
        extinct.append((sizes == 0).mean(axis=0))
        by_path += (sizes[:, -1] == 0) / len(times)
    steps = ("series", "step")
    return xr.Dataset(
        {
            "forecast_time": (steps, times, {"long_name": "time"}),
            "forecast": (("series", "level", "step"), bands, {"long_name": "forecast size"}),
            "p_extinct": (steps, extinct, {"long_name": "probability of extinction"}),
            "p_all_extinct": np.mean(np.asarray(by_path) > 1 - 0.5 / len(times)),
            "p_extinct_error": chance_and_error(np.asarray(by_path), paths.draw)[1],
        },
        coords={"level": LEVELS},
    )


def _of_living(cube: xr.Dataset) -> float:
    """The share of the series now alive that is expected to be lost."""
    now, then = cube.p_extinct[:, 0].mean(), cube.p_extinct[:, -1].mean()
    return float((then - now) / (1 - now)) if now < 1 else np.nan


def _answers(fit: Fit, growth: Posterior) -> dict[str, Any]:
    answers: dict[str, Any] = {
        "growth_rate": growth.summarise(growth.draws),
        "p_growth": growth.probability(growth.draws > 0),
    }
    if "alpha" in fit.names:
        alpha = fit.draws_of("alpha")
        answers["alpha"] = fit.estimate("alpha")
        answers["p_alpha_below_one"] = alpha.probability(alpha.draws < 1)
    if "capacity" in fit.best.values:
        answers["capacity"] = fit.estimate("capacity", median=True)
    return answers | noise_estimates(fit)


def _doubts(fit: Fit, answers: dict[str, Any], far_ahead: bool) -> list[str]:
    doubts, best, space = [], fit.best, fit.best.problem.space
    if answers["likelihood"] == "published":
        doubts.append(
            "The published likelihood's 95% intervals hold the truth far less often than that."
        )
    if not isinstance(space, InvaderSpace) and best.spread("growth_rate") > 0.8:
        doubts.append(
            "The counts do not identify the growth rate: its interval leans on the prior."
        )
    if (
        "turnover" in space.names
        and best.spread("turnover") > 0.8
        and 0.01 < answers["p_extinct_by_horizon"] < 0.99
    ):
        doubts.append(
            "The counts do not identify how fast individuals are born and die, so the chance of "
            "extinction leans on the prior for that."
        )
    if isinstance(space, InvaderSpace) and not space.priors:
        ends = 0, space.largest_alpha(space.traits)
        alpha = answers["alpha"]
        if min(alpha.lower - ends[0], ends[1] - alpha.upper) < 0.1 * alpha.sd:
            doubts.append(
                f"The estimate of alpha presses against its limits (0 to {ends[1]:.3g}): the "
                "counts change about as fast as the traits allow, or faster. Check the traits "
                "and their unit of time."
            )
    doubts += zero_warning(fit)
    if far_ahead:
        doubts.append("The horizon lies over three times as far ahead as the counts reach back.")
    return doubts
