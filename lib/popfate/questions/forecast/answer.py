"""What will become of this population?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_number, require_whole
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.fitting.sizes import LEVELS
from popfate.questions.adjustments import adjustment_lines, season_cube
from popfate.questions.counted import (
    Models,
    by_default,
    for_table,
    programme_notes,
    seasonal,
    takes_any_species,
    zero_warning,
)
from popfate.questions.differences import difference_lines
from popfate.questions.fit.answer import fit_answers, fitted_cube, model_lines
from popfate.questions.forecast.hindcast import hindcast_lines, hindcast_scores
from popfate.questions.forecast.opening import opening
from popfate.questions.forecast.outlook import outlook_cube, outlook_lines
from popfate.questions.forecast.scenarios import scenario_cube, scenario_lines, under_each
from popfate.questions.methods.fits import fit_text, futures_text, sampling_notes
from popfate.questions.outcomes import outcome_lines
from popfate.questions.red_list.from_fit import red_list_of_fit
from popfate.questions.red_list.lines import RED_LIST_TEXT, red_list_lines
from popfate.questions.red_list.periods import periods_of
from popfate.questions.result import Result
from popfate.questions.sensitivity import sensitivity_lines
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.contents.scenarios import read_scenarios
from popfate.tables.layouts.read import Source, read_table

# A forecast averages over its draws, so it needs fewer than an interval of a parameter does.
_QUICK = Budget(effective_size=400, events=2.2e7, trial_share=0.1)
_MOST_TIMES, _FURTHEST = 200, 10_000
_FEWEST_TIMES = 5  # that show a risk over time


def forecast(
    data: Source,
    *,
    model: Models = None,
    fix: Mapping[str, float] | None = None,
    horizon: float | str | None = None,
    at: Sequence[float | str] | float | str | None = None,
    threshold: float | None = None,
    generation_time: float | str | None = None,
    hindcast: int | None = None,
    scenario: Source | None = None,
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
    """Forecast sizes and counts, and the risk of extinction.

    Args:
        data: The counts: a file's path, or a DataFrame.
        model: A `Model`, a built-in name or a file; or several, to average. Default: built-in ones.
        fix: Values at which to hold parameters, by name.
        horizon: The last time or date, or how far ahead: "10y". Default: up to ten gaps ahead.
        at: Just these times or dates, in place of `horizon`.
        threshold: Also give the chance of ever falling below this size.
        generation_time: In the table's unit of time, or with one: "10y". Adds the Red List.
        hindcast: Also score a forecast of this many of each series' last surveys.
        scenario: A table of future releases, removals and covariates, to compare.
        covariates: Columns that may change growth.
        season: The period of a season, or "none". Default: a year, if the counts show one.
        pool: "full" (series are alike), "partial" (they differ) or "auto" (weigh both).
        fit_release_survival: Whether to fit the share that survives release. Otherwise all do.
        n0: The true size at time 0. Default: inferred.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: "poisson" (samples), "binomial" (censuses) or "lognormal" (densities, biomass).
        environment: Whether to fit environmental noise. Default: as the model has it.
        scatter: Whether to fit survey scatter. Default: as the model has it.
        closed: True if no immigrant can arrive; False if some can. Default: weigh both kinds of
            model, and also give the risk if it is closed.
        likelihood: "auto", "exact" (the master equation), "particle" or "filter" (moments).
        sampler: "auto", or a Markov chain: "ensemble" or "metropolis".
        seed: Of the random draws.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    if horizon is not None and at is not None:
        raise InputError("Give --horizon or --at, not both.")
    if threshold is not None:
        require_number("--threshold", threshold, above=0)
    if hindcast is not None:
        require_whole("--hindcast", hindcast, at_least=1)
    data = read_table(data, **reading) if takes_any_species(model) else data
    models = for_table(model, fix, data, reading, covariates)
    # Someone who writes a model wants its posterior too.
    budget = Budget() if model and not all(one.adapt.quick_forecast for one in models) else _QUICK
    budget = replace(budget, likelihood=likelihood, sampler=sampler)
    fitter = Fitter.of(
        budget.checked(),
        seed,
        pool,
        environment=environment,
        scatter=scatter,
        closed=closed,
        release_survival=fit_release_survival,
    )
    # Sites share one calendar, unless something counts from the start of each.
    aged = n0 is not None or any("t" in m.used or set(m.species.values()) != {None} for m in models)
    counts = read_counts(
        data,
        reading,
        n0=n0,
        fraction=fraction,
        observation=observation,
        models=models,
        covariates=covariates,
        one_calendar=not aged,
    )
    counts, periods = seasonal(counts, season, models), None
    if generation_time is not None:
        periods = periods_of(counts, generation_time, bool(models[0].total))
    plans = {} if scenario is None else read_scenarios(scenario, counts, models, reading)
    planned = max((plan.time.max() for plan in plans.values()), default=-np.inf)
    times = _times(counts, horizon, at, planned)
    closed_models = models if model else by_default(fitter.as_closed(), counts, fix)
    models, random = models if model else by_default(fitter, counts, fix), fitter.random
    if closed is False and periods is None:
        fit, if_closed = fitter.fit(models, counts), None
    else:
        fit, if_closed = fitter.fit_also_closed(models, closed_models, counts)
    unaided, scenarios = under_each(
        fit, None if closed is False else if_closed, plans, times, threshold, random
    )
    answers: dict[str, Any] = fit_answers(fit, random) | {"levels": LEVELS} | unaided
    lines = outlook_lines(fit, unaided, threshold)
    if model:  # the built-in models' parameters are not ones that could be measured
        lines += sensitivity_lines(answers["sensitivity"])
    warnings = fit.warnings(random)
    if (ahead := times[-1] - counts.surveys.time.max()) > counts.span:
        warnings.append(
            f"The forecast reaches {ahead / counts.span:.1f} times as far ahead as the counts "
            "reach back. They cannot support that: its far end shows the models' assumptions."
        )
    warnings += zero_warning(fit)
    cube = fitted_cube(fit, random, smoothed=True).merge(outlook_cube(fit, unaided, threshold))
    cube = cube.merge(season_cube(counts, answers))
    if plans:
        answers["scenarios"] = scenarios
        lines += scenario_lines(fit, answers, threshold)
        cube = cube.merge(scenario_cube(fit, answers))
        if planned >= times[-1]:
            warnings.append("Some planned rows are not before the horizon, and so change nothing.")
    if periods:
        if if_closed is None:
            warnings.append(
                "No closed population could give these counts, so the Red List has immigrants."
            )
        answers["red_list"] = red_list_of_fit(if_closed or fit, periods, random)
        lines += red_list_lines(answers["red_list"], counts)
    if hindcast:
        answers["hindcast"] = hindcast_scores(fitter, models, counts, hindcast)
        lines += hindcast_lines(answers["hindcast"])
    settings = {"n0": n0, "fraction": fraction, "fix": dict(fix or {}), "threshold": threshold}
    return Result(
        "forecast",
        answers,
        [
            *lines,
            "",
            *outcome_lines(fit, answers),
            *adjustment_lines(counts, answers),
            *difference_lines(fit, answers),
            *model_lines(fit),
        ],
        counts.warnings + warnings,
        cube,
        settings | {"seed": seed} | fitter.settings(fit),
        counts.notes + programme_notes(fit),
        fit.posterior(random),
        fit.models,
        opening=opening(fit, answers, cube, threshold),
        sampling_notes=sampling_notes(fit),
        methods_text=[*fit_text(fit), futures_text(fit), *[RED_LIST_TEXT] * bool(periods)],
    )


def _times(counts: Counts, horizon: float | str | None, at: Any, planned: float) -> Array:
    """A time for each usual gap up to the horizon, unless they are listed."""
    last, gap = float(counts.conditions.time.max()), counts.scales["gap"]
    if at is not None:
        listed = at.split(",") if isinstance(at, str) else np.atleast_1d(at).tolist()
        flag, times = "--at", np.unique([counts.time_of("--at", when) for when in listed])
        if not 1 <= times.size <= _MOST_TIMES:
            raise InputError(f"--at takes from 1 to {_MOST_TIMES} times.")
    else:
        usual = max(last, planned) + gap * np.clip(round(counts.span / gap / 2), 1, 10)
        end = usual if horizon is None else counts.time_of("--horizon", horizon)
        step = counts.scales["short_gap"] if end - last < _FEWEST_TIMES * gap else gap
        step *= max(np.ceil((end - last) / step / _MOST_TIMES), 1)
        flag, times = "--horizon", np.r_[np.arange(last + step, end - step / 4, step), end]
    if times[0] < last:
        raise InputError(
            f"{flag} is on the file's own axis of time, and {times[0]:g} is before the last "
            f"survey, at {last:g}. For a time from then on, give its unit, as in 10y."
        )
    if times[-1] - last > _FURTHEST * gap:
        raise InputError(f"{flag} can be at most {_FURTHEST:,} usual gaps ahead.")
    return np.array([float(f"{time:.12g}") for time in times]).clip(last)
