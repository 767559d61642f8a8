"""Each series' future sizes, counts and risks."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from popfate.arrays import Array
from popfate.fitting.fit import Fit
from popfate.fitting.projection import (
    chance_and_error,
    counted,
    forecast_paths,
    last_fractions,
    quantiles,
)
from popfate.fitting.sizes import LEVELS
from popfate.questions.result import chance

Entry = dict[str, Any]
RISKS = ("p_extinct", "p_below_threshold")
_MOST_LISTED = 12


def path_counts(fit: Fit) -> tuple[int, int]:
    """Paths per series, and of those per draw. Many series get fewer each."""
    scale = min(1.0, (10 / len(fit.counts.labels)) ** 0.5)
    each = max(round(24 * scale), 4)
    return each * max(round(400 * scale), 100), each


def outlook(fit: Fit, times: Array, threshold: float | None, future: pd.DataFrame | None) -> Entry:
    """`series`, and the chance that nothing is left in any."""
    (count, each), problem, fractions = path_counts(fit), fit.best.problem, last_fractions(fit)
    labels, species, entries = fit.counts.labels, fit.counts.kinds, []
    all_gone = np.ones((1, times.size), dtype=bool)
    for number, paths in enumerate(forecast_paths(fit, [times] * len(labels), count, each, future)):
        all_gone = all_gone & (paths.sizes == 0).all(axis=2)
        found = counted(paths, fit, fractions[number])
        for i, kind in enumerate(species):
            if (
                len(species) > 1
                and not ((fit.counts.surveys.series == number) & (fit.counts.species == i)).any()
                and not paths.sizes[..., i].any()
            ):
                continue  # it was never put in
            names = [labels[number]] * (len(labels) > 1 or len(species) == 1) + [kind] * (
                len(species) > 1
            )
            entry: Entry = {"name": ", ".join(names), "times": times}
            entry |= {"size": quantiles(paths.sizes[..., i]), "count": quantiles(found[..., i])}
            happens = (
                paths.sizes[..., i] == 0 if problem.process.whole else None,
                paths.lowest[..., i] < threshold if threshold else None,
            )
            for name, which in zip(RISKS, happens, strict=True):
                entry |= risk(name, which, paths.draw, each)
            entries.append(entry | {"p_zero_count": (found[..., i] == 0).mean(axis=0)})
    return {
        "series": entries,
        "p_all_extinct": all_gone.mean(axis=0) if problem.process.whole else None,
    }


def risk(name: str, happens: Array | None, draw: Array, each: int) -> Entry:
    """The chance by time; its 95% range over what the counts leave open; and its Monte Carlo
    error."""
    if happens is None:
        return dict.fromkeys([name, f"{name}_interval", f"{name}_error"])
    mean, error = np.transpose([chance_and_error(column, draw) for column in happens.T])
    lower, upper = np.quantile(
        happens.reshape(-1, each, mean.size).mean(axis=1), [0.025, 0.975], axis=0
    )
    interval = np.array([np.minimum(lower, mean), np.maximum(upper, mean)])
    return {name: mean, f"{name}_interval": interval, f"{name}_error": error}


def by_risk(entries: list[Entry]) -> list[Entry]:
    """Those most at risk first."""
    return sorted(entries, key=lambda e: [-e[name][-1] for name in RISKS if e[name] is not None])


def risk_words(entry: Entry, name: str) -> str:
    lower, upper = entry[f"{name}_interval"][:, -1]
    return chance(entry[name][-1]) + f" (95% range {lower:.0%} to {upper:.0%})" * bool(
        upper - lower > 0.01
    )


def outlook_lines(fit: Fit, found: Entry, threshold: float | None) -> list[str]:
    entries = found["series"]
    lines = [f"Forecast for {fit.counts.when(entries[0]['times'][-1])}"]
    for entry in by_risk(entries)[:_MOST_LISTED]:
        lower, _, median, _, upper = (
            f"{size:,.0f}" if size >= 100 else f"{size:.3g}" for size in entry["size"][:, -1]
        )
        lines += [f"Series {entry['name']}"] * (len(entries) > 1)
        lines.append(f"  Size: {median} (95% interval {lower} to {upper})")
        for name, words in zip(
            RISKS, ("extinction", f"ever falling below {threshold or 0:g}"), strict=True
        ):
            if entry[name] is not None:
                lines.append(f"  Chance of {words}: {risk_words(entry, name)}")
    if (more := len(entries) - _MOST_LISTED) > 0:
        lines.append(f"The other {more:,} series, at less risk, are in --json and --out.")
    if not fit.best.problem.process.whole:
        lines.append("A density cannot say when none is left. Give --threshold for a risk.")
    elif len(fit.counts.labels) > 1:
        lines.append(f"Chance that all series are lost: {chance(found['p_all_extinct'][-1])}")
    return lines


def outlook_cube(entries: list[Entry], threshold: float | None) -> xr.Dataset:
    def stacked(name: str, long_name: str, *dims: str) -> dict[str, Any]:
        values = [entry[name] for entry in entries]
        return (
            {}
            if values[0] is None
            else {name: (("entry", *dims, "time"), values, {"long_name": long_name})}
        )

    variables = stacked("size", "forecast size", "level") | stacked(
        "count", "forecast count", "level"
    )
    for name, words in zip(
        RISKS, ("being extinct", "having been below the threshold"), strict=True
    ):
        variables |= stacked(name, f"chance of {words}") | stacked(
            f"{name}_interval", "its 95% range", "end"
        )
    variables |= stacked("p_zero_count", "chance of a count of 0")
    coordinates = {"entry": [entry["name"] for entry in entries], "time": entries[0]["times"]}
    return xr.Dataset(
        variables | {"threshold": threshold or np.nan}, coordinates | {"level": LEVELS}
    )
