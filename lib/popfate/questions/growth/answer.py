"""How fast does this population grow, and to what size?"""

from typing import Any

import numpy as np
import xarray as xr

from popfate.fitting.budget import Budget
from popfate.fitting.fit import Fit
from popfate.fitting.fitter import Fitter
from popfate.inference.posterior import Estimate
from popfate.questions.fit.answer import model_lines
from popfate.questions.free_growth import NO_GROWTH_PHASE, capacity_identified, noise_estimates
from popfate.questions.growth.curve import curve_cube
from popfate.questions.methods.fits import fit_text, sampling_notes
from popfate.questions.plain import about, between
from popfate.questions.result import Result, described
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source

_DRAWS = 4000
_SHAPE = {
    "lag": "Lag",
    "reading_baseline": "The instrument's baseline, which K is above",
    "ageing_onset": "The culture ages from time",
    "ageing_rate": "Its capacity then decays at the rate",
    "slow_share": "Growth while sparse, as a share of r",
    "crossover": "It is half way to r at a size of",
    "multiplier": "Offspring per head when rare, R",
}


def growth(
    data: Source,
    *,
    n0: float | None = None,
    fraction: float | None = None,
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    closed: bool | None = None,
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Estimate the growth rate r and the capacity K that all the series share.

    Args:
        data: The counts: a file's path, or a DataFrame.
        n0: The true size at time 0. Default: inferred.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: "poisson" (samples), "binomial" (censuses) or "lognormal" (densities, biomass).
        environment: Whether to fit environmental noise. Default: as the model has it.
        scatter: Whether to fit survey scatter. Default: as the model has it.
        closed: True if no immigrant can arrive; False if some can. Default: as the models have it.
        sampler: "auto", or a Markov chain: "ensemble" or "metropolis".
        seed: Of the random draws.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    # On the log scale the filter is all but exact for densities.
    budget = Budget(sampler=sampler, likelihood="filter" if observation == "lognormal" else "auto")
    fitter = Fitter.of(
        budget.checked(), seed, environment=environment, scatter=scatter, closed=closed
    )
    counts = read_counts(data, reading, n0=n0, fraction=fraction, observation=observation)
    models, random = fitter.candidates("growth", counts), fitter.random
    fit = fitter.fit(models, counts)
    rate, capacity = fit.estimate("growth_rate"), fit.estimate("capacity", median=True)
    warnings, shown = counts.warnings + fit.warnings(random), described(capacity)
    identified = capacity_identified(fit)
    if not identified:
        shown = "not identified"
        warnings.append(
            "The data do not level off, so the capacity K is not identified: its interval in the "
            "JSON reflects the prior. The growth rate allows for this."
        )
    elif fit.best.spread("growth_rate") > 0.32:
        warnings.append(
            "The data hold too little of the growth phase to identify the growth rate well."
        )
    if (
        identified
        and counts.surveys.size.min() > capacity.estimate / 8
        and counts.starts_above(capacity.estimate / 2)
        and "reading_sd" not in fit.best.values
    ):
        warnings.append(f"Here {NO_GROWTH_PHASE}")
    answers = {
        "growth_rate": rate,
        "capacity": capacity,
        "capacity_identified": identified,
        "doubling_time": (doubling := _doubling_time(fit)),
        "models": fit.weights,
        **(shape := {k: fit.estimate(k, median=True) for k in _SHAPE if k in fit.best.values}),
        **noise_estimates(fit),
        "sampling": fit.sampling,
    }
    lines = [
        f"Growth rate, r: {described(rate, f'per {counts.unit}')}",
        *([f"Doubling time: {described(doubling, f'{counts.unit}s')}"] if doubling else []),
        f"Capacity, K: {shown}",
        *(f"{_SHAPE[name]}: {described(found)}" for name, found in shape.items()),
    ]
    if fit.weights[models[0].name] < 0.9:  # the first is the plain curve
        lines += model_lines(fit, least=0.01)
    settings = {"n0": n0, "fraction": fraction, "seed": seed} | fitter.settings(fit)
    return Result(
        "growth",
        answers,
        lines,
        warnings,
        _cube(fit, random),
        settings,
        counts.notes,
        fit.posterior(random),
        fit.models,
        opening=_opening(fit, answers),
        sampling_notes=sampling_notes(fit),
        methods_text=fit_text(fit),
    )


def _opening(fit: Fit, answers: dict[str, Any]) -> list[str]:
    rate, capacity, unit = answers["growth_rate"], answers["capacity"], fit.counts.unit
    grows = f"When sparse, the population's growth rate is about {about(rate.estimate)} per {unit}"
    if doubling := answers["doubling_time"]:
        grows += f", so it doubles in about {about(doubling.estimate)} {unit}s"
    sure = f"The rate lies {between(rate)} (95% interval), but the counts do not show a capacity."
    if answers["capacity_identified"]:
        grows += f"; it levels off at about {about(capacity.estimate)}"
        sure = (
            f"The rate lies {between(rate)}, and the capacity {between(capacity)} (95% intervals)."
        )
    alike = ", and that all series share it" * (len(fit.counts.labels) > 1)
    shape = fit.best.problem.model.name
    assumed = (
        f"This assumes that one of the curves tried is right{alike}; the likeliest is {shape}."
    )
    return [f"{grows}.", sure, assumed]


def _cube(fit: Fit, random: np.random.Generator) -> xr.Dataset:
    parts, cube = fit.samples(_DRAWS, random), fit.scaled_counts()
    order = random.permutation(_DRAWS)
    rate, capacity = (
        np.concatenate([values[name][:, 0] for _, values in parts])[order]
        for name in ("growth_rate", "capacity")
    )
    labels = {"long_name": "posterior draws of K", "identified": int(capacity_identified(fit))}
    return cube.merge(curve_cube(fit, random)).assign(
        growth_rate=("draw", rate, {"long_name": "posterior draws of r"}),
        capacity=("draw", capacity, labels),
    )


def _doubling_time(fit: Fit) -> Estimate | None:
    rate = fit.draws_of("growth_rate")
    if rate.probability(rate.draws > 0) < 0.98:
        return None
    return rate.summarise(np.log(2) / rate.draws.clip(1e-3 * rate.mean), median=True)
