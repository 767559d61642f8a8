"""The mean time to extinction, over the posterior of models fitted to counts."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.exact.noisy_lifetimes import log10_lifetimes
from popfate.fitting.fit import Fit
from popfate.fitting.fitter import Fitter
from popfate.fitting.part import Part
from popfate.inference.posterior import resampled, summary_of
from popfate.questions.counted import Models, by_default, chosen_models, zero_warning
from popfate.questions.extinction.simulated import (
    by_species,
    has_recursion,
    lasting_sentences,
    living,
    log10_mean_times,
    species_lines,
    times_text,
)
from popfate.questions.fit.answer import fit_answers, fitted_cube, model_lines
from popfate.questions.methods.fits import fit_text, sampling_notes
from popfate.questions.result import Result, chance, power_of_ten
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source

_DRAWS, _CEILING = 400, 100
# Where the recursion does not apply, each draw gets this many paths of this many gaps.
_PATHS, _GAPS, _MOST_SERIES = 20, 500, 10
_ASSUMED = (
    "This assumes no immigrants, and that the past is a guide for all that time; for the next "
    "years, use `popfate forecast`."
)


def extinction_from_counts(
    data: Source,
    model: Models,
    fix: Any,
    ceiling: float | None,
    horizon: float | None,
    fitter: Fitter,
    counting: dict[str, Any],
    reading: dict[str, Any],
) -> Result:
    models = chosen_models(model, fix)
    counts = read_counts(data, reading, models=models, **counting)
    if not (counts.whole or models[0].staged or models[0].individuals):
        raise InputError(
            "A mean time to extinction needs whole individuals. For densities, use `popfate "
            "forecast` with --threshold."
        )
    fit = fitter.fit(models if model else by_default(fitter, counts, fix), counts)
    random = fitter.random
    top = ceiling or _CEILING * counts.scales["largest"]
    parts = [_times(part, share, top, fit, random) for part, share in fit.shares(_DRAWS, random)]
    start, now, settled, lower_top, cut_short = map(
        np.concatenate, zip(*(p[0] for p in parts), strict=True)
    )
    species = by_species(
        {
            name: tuple(map(np.concatenate, zip(*(p[1][name] for p in parts), strict=True)))  # type: ignore[misc]
            for name in parts[0][1]
        }
    )
    alive, warnings = start > 0, counts.warnings + fit.warnings(random) + zero_warning(fit)
    if not alive.any():
        raise InputError("The last counts say that the population is extinct already.")
    if ceiling is None and (held := np.mean((now - lower_top)[alive] > 0.1)) > 0.1:
        warnings.append(
            f"In {held:.0%} of the draws little holds the population down, so the time depends on "
            f"the largest size allowed, {top:,.0f}. Set it with --ceiling."
        )
    if cut_short[alive].mean() > 0.025:
        warnings.append(
            f"In {cut_short[alive].mean():.0%} of the draws no simulated path died out, so the "
            "longer times are only lower bounds."
        )
    logs = summary_of(now[alive])
    answers: dict[str, Any] = fit_answers(fit, random) | {
        "status": "ok",
        "log10_mean_time": float(np.median(settled[alive])),
        "log10_mean_time_from_n0": logs.estimate,
        "log10_mean_time_from_now": logs,
        "p_extinct_already": 1 - float(alive.mean()),
        "p_extinct_by_horizon": None if horizon is None else _risk(fit, horizon, random),
        "n0": float(np.median(start[alive])),
        "species": species,
        "horizon": horizon,
        "ceiling": top,
    }
    middle, low, high = map(power_of_ten, (logs.estimate, logs.lower, logs.upper))
    lines = [
        f"Mean time to extinction from the last survey: {middle} {counts.unit}s (95% interval "
        f"{low} to {high})",
        *species_lines(species),
        *[f"That is for one of the {len(counts.labels)} series, taken at random."]
        * (len(counts.labels) > 1),
        *[f"It may be extinct already: {chance(1 - alive.mean())}"] * bool(alive.mean() < 0.99),
        *model_lines(fit, least=0.01),
    ]
    if horizon is not None:
        lines.insert(
            1,
            f"Chance of extinction by {counts.when(horizon)}: "
            f"{chance(answers['p_extinct_by_horizon'])}",
        )
    about = {"long_name": "posterior draws of log10 mean time to extinction"}
    cube = fitted_cube(fit, random).merge(xr.Dataset({"log10_times": ("draw", now[alive], about)}))
    who = "the first species is lost after" if species else "the population goes on for"
    settings = counting | {"fix": dict(fix or {})} | fitter.settings(fit)
    return Result(
        "extinction",
        answers,
        lines,
        warnings,
        cube,
        settings,
        counts.notes,
        fit.posterior(random),
        fit.models,
        opening=[*lasting_sentences(logs, f"{counts.unit}s", who), _ASSUMED],
        sampling_notes=sampling_notes(fit),
        methods_text=[*fit_text(fit), times_text(list(fit.models.values()))],
    )


def _times(
    part: Part, count: int, top: float, fit: Fit, random: np.random.Generator
) -> tuple[tuple[Array, ...], dict[str, tuple[Array, Array]]]:
    """By draw: the size now; log10 times from it, once settled, and with a tenth of the room; and
    whether they are only bounds. Then, for several species, the times and bounds of each."""
    problem, present, model = part.problem, part.outcome.present, part.problem.model
    if has_recursion(model):
        chosen = resampled(present.weights, count, random)
        start = present.sizes[chosen, random.integers(present.sizes.shape[1], size=count), 0]
        named = part.columns_at(part.posterior.draws[present.draw[chosen]])
        now, settled = log10_lifetimes(model, named, start, top)
        cramped = log10_lifetimes(model, named, start, max(top / 10, 2))[0]
        return (start, now, settled, cramped, np.zeros(count, dtype=bool)), {}
    gap, lasts = fit.counts.scales["gap"], problem.panel.time[problem.panel.rows[1:] - 1]
    some = random.permutation(lasts.size)[: min(_MOST_SERIES, count)]
    times = {int(series): lasts[series] + gap * np.arange(_GAPS + 1) for series in some}
    alone, each = replace(fit, parts=[part]), count // some.size * _PATHS
    futures = alone.project(times, paths=each, each=_PATHS, steady=True, seed=random)
    starts, alive = [], []
    for paths in futures:
        starts.append(paths.total(problem.total or range(len(model.species)))[::_PATHS, 0])
        alive.append(living(model, paths.sizes, paths.lowest))
    found = {
        name: log10_mean_times(
            np.concatenate([one[name] for one in alive]).reshape(-1, _PATHS, _GAPS + 1),
            gap,
            model.discrete,
        )
        for name in alive[0]
    }
    now, bounds = next(iter(found.values()))
    return (np.concatenate(starts), now, now, now, bounds), {} if model.total else found


def _risk(fit: Fit, horizon: float, random: np.random.Generator) -> float:
    if horizon < (last := fit.counts.conditions.time.max()):
        raise InputError(
            f"With a file, --horizon is a time on its axis, from the last survey at {last:g} on."
        )
    series, model = len(fit.counts.labels), fit.best.problem.model
    paths = fit.project(np.unique([last, horizon]), paths=max(4000 // series, 100), seed=random)
    alive = (next(iter(living(model, one.sizes, one.lowest).values()))[:, -1] for one in paths)
    return 1 - float(np.mean([one.mean() for one in alive]))
