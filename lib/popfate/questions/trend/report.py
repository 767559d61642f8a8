"""A trend as words, as warnings, as a cube, and as rows of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from popfate.fitting.sizes import LEVELS
from popfate.inference.posterior import Posterior
from popfate.io.rows import Row
from popfate.questions.methods.surveys import adjustments_text, design_text
from popfate.questions.plain import roughly
from popfate.questions.red_list.criteria import CATEGORIES, CRITERIA
from popfate.questions.red_list.lines import RED_LIST_TEXT, verdict
from popfate.questions.result import chance, percent_change, size_words
from popfate.smoothing.smoothed import Smoothed, sample_of
from popfate.tables.contents.counts import Counts

_MOST_LISTED = 12
_MOSTLY_FILLED = 0.25  # a share of the total that could move its trend
_FEWEST_EFFECTIVE = 8  # draws of the spreads, below which their doubt is left out
_FEWEST_TIMES = 5  # that could show how much a population wanders


def _per(counts: Counts) -> str:
    if counts.year is None:
        return f"a {counts.unit}"
    if counts.unit != "time unit":
        return "a year"
    return "a period" if counts.season else "a unit of time"


def trend_opening(counts: Counts, answers: dict[str, Any]) -> list[str]:
    yearly, series = answers["annual_change"], len(answers["series"])
    start, end = map(counts.date_or_time, answers["window"])
    who = f"the {'mean' if answers['averaged'] else 'total'} of the {series:,} series"
    fell = yearly.estimate < 0
    clear = not yearly.lower < 0 < yearly.upper
    moved = f"{'fell' if fell else 'rose'} by about {abs(yearly.estimate):.1%} {_per(counts)}"
    if not clear:
        moved = f"showed no clear trend; at a best guess it {moved}"
    sure = (
        f"The change lies between {yearly.lower:+.1%} and {yearly.upper:+.1%} {_per(counts)} (95% "
        f"interval), and the chance of a decline is {roughly(answers['p_decline'])}"
    )
    if "red_list" in answers and (total := answers["red_list"]["total"])["criteria"]:
        sure += f"; on the Red List it is {verdict(total, in_words=True)}"
    apart = ", apart from the effort, method or season allowed for" * counts.is_adjusted
    gaps = ", and that sites changed like the others while they were not counted" * (series > 1)
    return [
        f"From {start} to {end}, {who if series > 1 else 'the population'} {moved}.",
        f"{sure}.",
        f"This assumes that surveys found a steady share of those there{apart}{gaps}.",
    ]


def trend_methods(counts: Counts, answers: dict[str, Any]) -> list[str]:
    several = len(counts.labels) > 1
    sites = " All sites shared those, and each had its own level and autocorrelated departures."
    law = {
        "lognormal": "Indices were lognormal.",
        "binomial": "Counts were taken as censuses or binomial samples.",
    }
    total = "geometric mean" if answers["averaged"] else "total"
    of = f"the sites' {total}, taken draw by draw" if several else "the size"
    return [
        f"A Bayesian state-space model was fitted to {design_text(counts)}.",
        "Log size followed a linear trend, a random walk and independent good and bad years."
        + sites * several,
        law.get(counts.observation, "Counts were negative binomial."),
        *adjustments_text(counts),
        "The posterior was found by nested Laplace approximations (Rue, Martino & Chopin 2009).",
        f"The rate of change is from the least-squares slope of the log of {of}.",
        "Intervals are equal-tailed 95% credible intervals.",
        *[RED_LIST_TEXT] * ("red_list" in answers),
    ]


def trend_lines(counts: Counts, answers: dict[str, Any]) -> list[str]:
    total, series, (start, end) = answers["total"], answers["series"], answers["window"]
    kind = "mean" if answers["averaged"] else "total"
    whose = f" of the {kind} of {len(series):,} series" if len(series) > 1 else ""
    lines = [
        f"Trend{whose}, from {counts.date_or_time(start)} to {counts.date_or_time(end)}: "
        + answers["class"],
        f"  Change {_per(counts)}: {percent_change(answers['annual_change'], 1)}",
        f"  Change from first to last: {percent_change(answers['change'])}",
        f"  Chance that the trend is downward: {chance(answers['p_decline'])}",
    ]
    for place in dict.fromkeys(np.abs(total["times"] - time).argmin() for time in (start, end)):
        lower, _, middle, _, upper = map(size_words, total["size"][:, place])
        when = counts.date_or_time(total["times"][place])
        lines.append(f"  Size, {when}: {middle} (95% interval {lower} to {upper})")
    if len(series) == 1:
        return lines
    lines.append(f"Change {_per(counts)} in the largest series, while they were counted:")
    for entry in sorted(series, key=lambda one: -one["size"][2].mean())[:_MOST_LISTED]:
        change = entry["annual_change"]
        said = percent_change(change, 1) if change else "too few counts; filled in like the others"
        lines.append(f"  {entry['name']}: {said}")
    if (more := len(series) - _MOST_LISTED) > 0:
        lines.append(f"  The other {more:,} are in --json and --out.")
    return lines


def trend_warnings(counts: Counts, answers: dict[str, Any], spreads: Posterior) -> list[str]:
    total, (start, end), warnings = answers["total"], answers["window"], []
    filled = total["filled_in"] * (total["times"] >= start) * (total["times"] <= end)
    if filled.max() > _MOSTLY_FILLED:
        when = counts.date_or_time(total["times"][filled.argmax()])
        warnings.append(
            f"Up to {filled.max():.0%} of the total is filled in ({when}), for series that were "
            "not being counted then. They are taken to have changed like the others."
        )
    if (times := np.unique(counts.surveys.time).size) < _FEWEST_TIMES:
        warnings.append(f"Counts at only {times} times cannot tell a trend from scatter.")
    if counts.has("released") or counts.has("removed"):
        warnings.append(
            "The trend includes releases and removals. For the population's own growth, use "
            "popfate fit."
        )
    if spreads.effective_size < _FEWEST_EFFECTIVE:
        warnings.append(
            "The fit of how much the counts vary did not converge, so the intervals may be wrong."
        )
    return warnings


def trend_cube(counts: Counts, smoothed: Smoothed, answers: dict[str, Any]) -> xr.Dataset:
    series, sample = answers["series"], sample_of(counts)
    season = smoothed.season.mean(axis=-1) + smoothed.own_season.mean(axis=-1)
    log_factors = (sample.season * season[sample.site]).sum(axis=1)
    log_factors += sample.methods @ smoothed.methods.mean(axis=1)
    cube = counts.as_cube()
    cube["survey_size"] = cube.survey_size.copy(data=counts.surveys.size / np.exp(log_factors))
    cube.survey_size.attrs["long_name"] = "count, with its effort, method and season taken out"

    def ends(change: Any) -> list[float]:
        return [change.lower, change.estimate, change.upper] if change else [np.nan] * 3

    per, kind = {"per": _per(counts)}, "mean" if answers["averaged"] else "total"
    cube = cube.assign(
        size=(
            ("series", "level", "time"),
            [one["size"] for one in series],
            {"whole": int(counts.whole)},
        ),
        total_size=(("level", "time"), answers["total"]["size"], {"long_name": kind}),
        annual_change=(("series", "point"), [ends(one["annual_change"]) for one in series], per),
        total_annual_change=("point", ends(answers["annual_change"]), per),
        window=("end", answers["window"]),
        survey_error=("survey", sample.stated_error, {"long_name": "stated sd of the log count"}),
    ).assign_coords(
        time=("time", smoothed.times, {"units": counts.unit}),
        level=LEVELS,
        point=["lower", "estimate", "upper"],
    )
    if total := answers.get("red_list", {}).get("total"):
        chances = {n: list(total[n].values()) for n in CRITERIA if total[n]}
        if chances:
            cube["red_list"] = xr.DataArray(
                list(chances.values()),
                {"criterion": list(chances), "category": [*CATEGORIES, "none"]},
            )
    return cube


def rows(answers: Mapping[str, Any]) -> list[Row]:
    """Lay out the JSON answer with one for each series and time, the total first."""
    total, table = answers["total"], []
    for entry in [total, *answers["series"]] if len(answers["series"]) > 1 else answers["series"]:
        for i, time in enumerate(entry["times"]):
            row = {"series": entry["name"], "time": f"{time:.10g}"}
            row |= {"date": total["dates"][i]} if "dates" in total else {}
            sizes = zip(answers["levels"], entry["size"], strict=True)
            table.append(row | {f"size_{100 * level:g}%": f"{own[i]:.6g}" for level, own in sizes})
    return table
