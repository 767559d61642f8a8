"""Criteria A2 and E of the IUCN Red List (version 3.1), as an aid to an assessment."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.filters.moment import CARRIED
from popfate.fitting.fit import Fit
from popfate.fitting.sizes import past_sizes
from popfate.inference.chances import chances_of
from popfate.inference.posterior import Posterior
from popfate.questions.forecast.outlook import path_counts
from popfate.questions.result import chance

NOTE = (
    "An aid to an assessment, and not one. The criteria are about mature individuals of a whole "
    "taxon, so the population is taken as closed. Only two of them are here."
)
CATEGORIES = ("CR", "EN", "VU")
_DECLINES, _RISKS = np.array([0.8, 0.5, 0.3]), np.array([0.5, 0.2, 0.1])
_PER_YEAR = {"year": 1, "month": 12, "week": 365.25 / 7, "day": 365.25, "hour": 365.25 * 24}
_DRAWS, _MOST_GAPS = 1000, 40_000


def red_list(
    fit: Fit, generation: float, warnings: list[str], random: np.random.Generator
) -> dict[str, Any]:
    """`generation` is in the file's unit of time. Adds to `warnings`."""
    counts, problem = fit.counts, fit.best.problem
    if counts.unit not in (*_PER_YEAR, "time unit") or len(problem.model.species) > 1:
        raise InputError(
            "--generation-time needs one species, and times in years, months, weeks or days."
        )
    if counts.unit == "time unit":
        warnings.append("The Red List's periods take the file's times to be in years.")
    year = _PER_YEAR.get(counts.unit, 1)
    window = max(10 * year, 3 * generation)
    periods = np.minimum([window, max(20 * year, 5 * generation), np.inf], 100 * year)
    if periods[-1] > _MOST_GAPS * counts.scales["gap"]:
        raise InputError(
            "The Red List looks 100 years ahead, which is too many of these surveys' gaps."
        )
    if window > counts.span:
        warnings.append(
            f"Criterion A2 looks back {window / year:g} years, which is further than the counts. "
            "Their average trend is carried back over the rest."
        )
    if periods[-1] > counts.span:
        warnings.append(
            f"Criterion E looks up to 100 years ahead, from {counts.span / year:.3g} years of "
            "counts. "
            "They cannot support that: those risks show the models' assumptions."
        )
    panel, (count, each) = problem.panel, path_counts(fit)
    ahead = [last + periods for last in panel.time[panel.rows[1:] - 1]]
    futures, series = (
        fit.project(dict(enumerate(ahead)), paths=count, each=each, seed=random),
        [],
    )
    for name, decline, paths in zip(
        counts.labels, _declines(fit, window, random), futures, strict=True
    ):
        even = Posterior(decline, np.full(decline.size, 1 / decline.size), decline.size, "")
        entry = {"name": name, "decline": even.summarise(decline, median=True)}
        found: dict[str, Any] = {
            "A2": _chances(decline[:, None] >= _DECLINES),
            "E": None,
            "p_extinct": None,
        }
        if problem.process.whole:
            risks = chances_of(paths.lowest[..., 0] == 0, each, fit.is_certain)
            found |= {"E": _chances(risks.at_least(_RISKS)), "p_extinct": _named(risks.mean)}
        series.append(entry | found)
    return {
        "note": NOTE,
        "generation_time": generation,
        "decline_years": window / year,
        "risk_years": _named(periods / year),
        "series": series,
    }


def _named(values: Array) -> dict[str, float]:
    return dict(zip(CATEGORIES, values.tolist(), strict=True))


def _chances(meets: Array) -> dict[str, float]:
    """Of each being the highest category met, from the chance that a draw meets each one."""
    this_or_higher = np.maximum.accumulate(meets, axis=1).mean(axis=0)
    return _named(np.diff(this_or_higher, prepend=0)) | {"none": 1 - this_or_higher[-1]}


def _declines(fit: Fit, window: float, random: np.random.Generator) -> Iterator[Array]:
    """By series, draws of the share of the true size lost over the last `window`."""
    parts = [(p.problem, p.posterior.resample(n, random)) for p, n in fit.shares(_DRAWS, random)]
    panel, unit = fit.best.problem.panel, fit.best.problem.process.unit
    for series in range(len(fit.counts.labels)):
        rows = np.arange(*panel.rows[series : series + 2])
        trace = np.concatenate(
            [
                problem.of_series(series).trace(points)[..., : CARRIED + 1]
                for problem, points in parts
            ]
        )
        sizes, time = past_sizes(trace[:, :, panel.compartments[0]], unit, random), panel.time[rows]
        reach = min(window, np.ptp(time))
        then = np.exp(
            [np.interp(time[-1] - reach, time, row) for row in np.log(sizes.clip(unit / 2))]
        )
        yield 1 - (sizes[:, -1] / then) ** (window / reach if reach else 0)


def red_list_lines(found: dict[str, Any]) -> list[str]:
    def listed(chances: dict[str, float]) -> str:
        return ", ".join(f"{name} {chance(value)}" for name, value in chances.items())

    lines = ["", f"Red List. {NOTE}"]
    for entry in found["series"][:12]:
        decline = entry["decline"]
        lines += [f"Series {entry['name']}"] * (len(found["series"]) > 1)
        lines.append(
            f"  Change over the last {found['decline_years']:g} years: {-decline.estimate:+.0%} "
            f"(95% interval {-decline.upper:+.0%} to {-decline.lower:+.0%})"
        )
        lines.append(f"  Under criterion A2: {listed(entry['A2'])}")
        if entry["E"]:
            years, risks = found["risk_years"].values(), entry["p_extinct"].values()
            within = (
                f"{chance(risk)} in {n:g} years" for n, risk in zip(years, risks, strict=True)
            )
            lines += [
                f"  Chance of extinction: {', '.join(within)}",
                f"  Under criterion E: {listed(entry['E'])}",
            ]
    return lines
