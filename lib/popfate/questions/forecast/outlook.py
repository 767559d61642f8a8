"""Each series' future sizes, counts and risks."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from popfate.arrays import Array
from popfate.fitting.fit import Fit
from popfate.fitting.projection import Paths, chance_and_error, path_counts, quantiles
from popfate.fitting.sizes import LEVELS
from popfate.inference.chances import chances_of
from popfate.questions.fate import fate_lines
from popfate.questions.fit.answer import tracked_names
from popfate.questions.result import chance
from popfate.questions.sensitivity import ranked_doubts
from popfate.questions.totals import Total
from popfate.tables.contents.counts import Counts, Search

Entry = dict[str, Any]
RISKS = ("p_extinct", "p_below_threshold")
_MOST_LISTED = 12


def outlook(
    fit: Fit,
    times: Array,
    threshold: float | None,
    plan: pd.DataFrame | None,
    seed: int,
    share: float = 1,
) -> Entry:
    """Return `series`, `total` and `p_all_extinct`, from a `share` of the usual paths."""
    counts, problem = fit.counts, fit.best.problem
    (count, each), bounds = path_counts(len(counts.labels), share), counts.surveys.bounds
    names, species, entries = tracked_names(fit), problem.process.species, []
    all_gone, random = np.ones((1, times.size), dtype=bool), np.random.default_rng([seed, 1])
    averaged = counts.is_index and len(counts.labels) > 1 and not problem.process.whole
    total, total_seen = Total(averaged), Total(averaged)
    summed, whole = problem.total, None
    describe = partial(_entry, fit.is_certain, problem.process.whole, each, threshold)
    for series, paths in enumerate(
        fit.project(times, paths=count, each=each, plan=plan, seed=seed)
    ):
        all_gone = all_gone & (paths.total(range(species)) == 0)
        for c, members in enumerate(problem.panel.tracked[: len(names)]):
            sizes = paths.total(members)
            search = _next_search(counts, bounds[series : series + 2], c)
            surveyed = c in counts.channel[bounds[series] : bounds[series + 1]]
            if species > 1 and problem.model.plainly_counted and not (surveyed or sizes.any()):
                continue  # it was never put in
            seen = paths.counted(search, random) if search else None
            lowest = paths.lowest[..., members[0]] if len(members) == 1 else _lowest(sizes)
            alive = max(members) < species  # events have no risk
            name = entry_name(counts.labels, names, series, c)
            entries.append(describe(name, paths, sizes, lowest if alive else None, seen))
            if members == summed and total.series == series:
                total.add(sizes)
                total_seen.add(np.full(sizes.shape, np.nan) if seen is None else seen)
                whole = entries[-1] | {"name": "total"}
        if summed and total.series == series:  # no survey sees just that sum
            total.add(paths.total(summed))
            total_seen.add(np.full(total.value.shape, np.nan))
            whole = None
    if total.series > 1 or (total.series and whole is None):
        seen = None if np.isnan(total_seen.value).any() else total_seen.value
        whole = describe("total", paths, total.value, _lowest(total.value), seen)
    ranked = []
    if whole and len(counts.labels) == len(paths.sources) == 1:
        [(source, ensemble)] = paths.sources
        parameters = {name: ensemble.values[name] for name in source.model.priors}
        ranked = ranked_doubts(
            parameters, total.value[:, -1], _lowest(total.value)[:, -1], threshold, each
        )
    return {
        "series": entries,
        "total": whole,
        "sensitivity": ranked,
        "p_all_extinct": all_gone.mean(axis=0) if problem.process.whole else None,
    }


def _lowest(sizes: Array) -> Array:
    """A sum is looked at only at the forecast's times."""
    return np.minimum.accumulate(sizes, axis=1)


def _entry(
    certain: bool,
    whole: bool,
    each: int,
    threshold: float | None,
    name: str,
    paths: Paths,
    sizes: Array,
    lowest: Array | None,
    seen: Array | None,
) -> Entry:
    """Summarise path by time. What has no `lowest` has no risk, and what is not `seen` no count."""
    entry: Entry = {"name": name, "times": paths.times, "size": quantiles(sizes)}
    entry["count"] = entry["size"] * np.nan if seen is None else quantiles(seen)
    countable = lowest is not None and whole
    happenings: dict[str, Any] = {
        "p_extinct": sizes == 0 if countable else None,
        "p_ever_extinct": lowest == 0 if countable else None,
        "p_below_threshold": lowest < threshold if lowest is not None and threshold else None,
    }
    for key, happens in happenings.items():
        entry |= risk(key, happens, paths.draw, each, certain)
    return entry | {
        "p_zero_count": paths.times * np.nan if seen is None else (seen == 0).mean(axis=0)
    }


def entry_name(labels: list[str], tracked: list[str], series: int, c: int) -> str:
    if len(tracked) == 1:
        return labels[series]
    return tracked[c] if len(labels) == 1 else f"{labels[series]}, {tracked[c]}"


def _next_search(counts: Counts, rows: Array, c: int) -> Search | None:
    """It will be like the series' last of that channel, or else like another series'."""
    first, stop = rows
    own = first + np.flatnonzero(counts.channel[first:stop] == c)
    like = own if own.size else np.flatnonzero(counts.channel == c)
    return counts.search(like[-1]) if like.size else None


def risk(name: str, happens: Array | None, draw: Array, each: int, certain: bool) -> Entry:
    """Give the chance by time, its 95% range over the posterior, and its Monte Carlo error."""
    if happens is None:
        return dict.fromkeys([name, f"{name}_interval", f"{name}_error"])
    mean, error = np.transpose([chance_and_error(column, draw) for column in happens.T])
    interval = chances_of(happens, each, certain).range_95()
    return {name: mean, f"{name}_interval": interval, f"{name}_error": error}


def by_risk(entries: list[Entry]) -> list[Entry]:
    """Those most at risk first."""
    return sorted(entries, key=lambda e: [1 if e[name] is None else -e[name][-1] for name in RISKS])


def _shows_total(fit: Fit, found: Entry) -> bool:
    several = len(fit.counts.labels) > 1 or len(fit.best.problem.model.species) > 1
    return several and found["total"] is not None


def outlook_lines(fit: Fit, found: Entry, threshold: float | None) -> list[str]:
    entries, labels, tracked = found["series"], fit.counts.labels, tracked_names(fit)
    counted = [c for c, one in enumerate(fit.best.problem.model.observed) if one.events]
    events = {entry_name(labels, tracked, s, c) for s in range(len(labels)) for c in counted}
    shown = [
        entry | {"name": entry["name"] + ", since the time before" * (entry["name"] in events)}
        for entry in (entries if fit.is_of_parts else by_risk(entries))[:_MOST_LISTED]
    ]
    if fit.is_of_parts:  # the threshold is meant for the total
        shown = [entry | {"p_below_threshold": None} for entry in shown]
    if _shows_total(fit, found):
        kind = "Mean" if len(labels) > 1 and fit.counts.is_index else "Total"
        parts = f" of the {len(labels):,} series" * (len(labels) > 1)
        shown.insert(0, found["total"] | {"name": kind + parts})
    title = f"Forecast for {fit.counts.when(entries[0]['times'][-1])}"
    lines = fate_lines(title, shown, threshold)
    if (more := len(entries) - _MOST_LISTED) > 0:
        lines.append(f"The other {more:,} series, at less risk, are in --json and --out.")
    if not fit.best.problem.process.whole:
        lines.append("A density cannot say when none is left. Give --threshold for a risk.")
    elif len(labels) > 1:
        lines.append(f"Chance that all series are lost: {chance(found['p_all_extinct'][-1])}")
    return lines


def outlook_cube(fit: Fit, found: Entry, threshold: float | None) -> xr.Dataset:
    entries = found["series"]

    def stacked(name: str, long_name: str, *dims: str) -> dict[str, Any]:
        given = [entry[name] for entry in entries if entry[name] is not None]
        if not given:
            return {}
        values = [given[0] * np.nan if entry[name] is None else entry[name] for entry in entries]
        return {name: (("entry", *dims, "time"), values, {"long_name": long_name})}

    variables = stacked("size", "forecast size", "level") | stacked(
        "count", "forecast count", "level"
    )
    for name, words in {
        "p_extinct": "being extinct",
        "p_ever_extinct": "having been extinct",
        "p_extinct_if_closed": "being extinct, if closed",
        "p_below_threshold": "having been below the threshold",
    }.items():
        variables |= stacked(name, f"chance of {words}") | stacked(
            f"{name}_interval", "its 95% range", "end"
        )
    variables |= stacked("size_if_closed", "forecast size, if closed", "level")
    variables |= stacked("p_zero_count", "chance of a count of 0")
    labels, tracked = fit.counts.labels, tracked_names(fit)
    if _shows_total(fit, found):
        kind = "mean" if fit.counts.is_index and len(labels) > 1 else "total"
        about = {"long_name": f"forecast {kind}"}
        variables["total_size"] = ("level", "time"), found["total"]["size"], about
    for name in (*RISKS, "p_extinct_if_closed") if fit.is_of_parts else ():
        if found["total"][name] is not None:
            variables[f"total_{name}"] = "time", found["total"][name]
            variables[f"total_{name}_interval"] = (
                ("end", "time"),
                found["total"][f"{name}_interval"],
            )
    places = {entry_name(labels, tracked, *at): at for at in np.ndindex(len(labels), len(tracked))}
    series, species = np.transpose([places[entry["name"]] for entry in entries])
    variables["entry_series"] = "entry", series, {"long_name": "index of the series"}
    variables["entry_species"] = "entry", species, {"long_name": "index of the species"}
    coordinates = {"entry": [entry["name"] for entry in entries], "time": entries[0]["times"]}
    return xr.Dataset(
        variables | {"threshold": threshold or np.nan}, coordinates | {"level": LEVELS}
    )
