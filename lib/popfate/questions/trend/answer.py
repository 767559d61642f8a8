"""How has this population changed, at each site and in all?"""

from typing import Any

import numpy as np

from popfate.errors import InputError, require_choice, require_whole
from popfate.fitting.sizes import LEVELS
from popfate.questions.adjustments import adjustment_lines, adjustments, season_cube
from popfate.questions.red_list.from_trend import red_list_of_trend
from popfate.questions.red_list.lines import red_list_lines
from popfate.questions.red_list.periods import periods_of
from popfate.questions.result import Result
from popfate.questions.trend.changes import changes
from popfate.questions.trend.report import (
    trend_cube,
    trend_lines,
    trend_methods,
    trend_opening,
    trend_warnings,
)
from popfate.smoothing.seasons import with_season
from popfate.smoothing.smoothed import knots_of, sample_of, smooth, usual_step
from popfate.tables.contents.count_column import NotWholeError
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.durations import duration, in_years
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.files.names import words
from popfate.tables.layouts.read import Source, read_table
from popfate.tables.layouts.table import Table


def trend(
    data: Source,
    *,
    generation_time: float | str | None = None,
    from_: float | str | None = None,
    to: float | str | None = None,
    season: float | str | None = None,
    total: str | None = None,
    fraction: float | None = None,
    observation: str | None = None,
    closed: bool | None = None,
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Smooth each site's counts, fill in the gaps, and give the change of their total.

    Args:
        data: The counts or indices: a file's path, or a DataFrame.
        generation_time: In the table's unit of time, or with one: "10y". Adds the Red List.
        from_: The time or date from which to give the change, or how far back: "10y". The keyword
            may be "from" too. Default: the first survey.
        to: The time or date up to which to give it. Default: the last survey.
        season: The period of a season, or "none". Default: a year, if the counts show one.
        total: "sum", or "mean" for a geometric mean. Default: indices are averaged.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: "poisson" (samples), "binomial" (censuses) or "lognormal" (indices). Default:
            the last, if any value is not whole or the column is called an index.
        closed: Whether no immigrant can arrive. The past is the same either way, and the Red List
            always takes a population as closed.
        seed: Of the random draws.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    random, start = np.random.default_rng(require_whole("--seed", seed)), reading.pop("from", from_)
    counts = with_season(_read(read_table(data, **reading), fraction, observation), season)
    averaged = _is_averaged(counts, total)
    periods = None if generation_time is None else periods_of(counts, generation_time)
    window, sample = _window(counts, start, to), sample_of(counts)
    smoothed = smooth(sample, knots_of(sample, usual_step(counts)), random)
    answers: dict[str, Any] = changes(smoothed, counts, window, averaged) | {"levels": LEVELS}
    answers |= adjustments(counts, smoothed.season, smoothed.methods)
    answers["parameters"] = smoothed.spreads
    lines = trend_lines(counts, answers)
    if adjusted := adjustment_lines(counts, answers):
        lines += ["", *adjusted]
    warnings = trend_warnings(counts, answers, smoothed.posterior)
    if periods:
        answers["red_list"] = red_list_of_trend(smoothed, counts, periods, averaged, random)
        lines += red_list_lines(answers["red_list"], counts)
        if closed is False:
            warnings.append("The Red List takes the population as closed, despite --open.")
    settings = {"fraction": fraction, "observation": counts.observation, "closed": closed}
    return Result(
        "trend",
        answers,
        lines,
        counts.warnings + warnings,
        trend_cube(counts, smoothed, answers).merge(season_cube(counts, answers)),
        settings | {"columns": counts.columns, "seed": seed},
        counts.notes,
        opening=trend_opening(counts, answers),
        methods_text=trend_methods(counts, answers),
    )


def _read(table: Table, fraction: float | None, observation: str | None) -> Counts:
    def read(family: str) -> Counts:
        return read_counts(
            table, {}, n0=None, fraction=fraction, observation=family, one_calendar=True
        )

    if observation:
        return read(observation)
    try:
        counts = read("poisson")
        if "index" not in words(counts.columns["count"]):
            return counts
    except NotWholeError:
        pass
    return read("lognormal")


def _is_averaged(counts: Counts, total: str | None) -> bool:
    if total is not None:
        return require_choice("--total", total, ("sum", "mean")) == "mean"
    if counts.is_index and len(counts.labels) > 1:
        counts.notes.append(
            "The values were taken as indices, so their total is a geometric mean. If they can be "
            "added up, give --total sum."
        )
    return counts.is_index


def _window(counts: Counts, start: float | str | None, end: float | str | None) -> list[float]:
    first, last = float(counts.surveys.time.min()), float(counts.surveys.time.max())
    stop = last if end is None else counts.time_of("--to", end)
    if start is not None and in_years(start) is not None:
        begin = stop - duration("--from", start, counts.year)
    else:
        begin = first if start is None else counts.time_of("--from", start)
    # A year given for a dated table is a day in that year, which may be just outside its surveys.
    slack = 0 if counts.origins is None else counts.year or 0
    if begin < first - slack or stop > last + slack or max(begin, first) >= min(stop, last):
        raise InputError(
            "--from must come before --to, and both within the surveys: from "
            f"{counts.date_or_time(first)} to {counts.date_or_time(last)}. For the future, use "
            "popfate forecast."
        )
    return [max(begin, first), min(stop, last)]
