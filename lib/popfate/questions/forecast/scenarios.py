"""The same forecast under each plan, with the same random numbers."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.filters.panel import RELEASED, REMOVED, SET, actions_in
from popfate.fitting.fit import Fit
from popfate.questions.forecast.closure import with_closed
from popfate.questions.forecast.outlook import RISKS, outlook
from popfate.questions.result import aligned, chance, size_words

NO_ACTION = "no action"


def under_each(
    fit: Fit,
    closed: Fit | None,
    plans: dict[str, pd.DataFrame],
    times: Array,
    threshold: float | None,
    random: np.random.Generator,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give the outlook with no action, and under each plan. `closed` is the fit if it is closed."""
    seed, species = int(random.integers(2**63)), len(fit.best.problem.model.species)
    # Every plan stops at the times of all, so that their paths take the same steps.
    stops = []
    if plans:
        every = pd.concat(plans.values())
        unset = dict.fromkeys((name for name in every.columns if name.startswith(SET)), np.nan)
        stops = [every[["series", "time"]].drop_duplicates().assign(**unset)]

    def ahead(*plan: pd.DataFrame) -> dict[str, Any]:
        rows = pd.concat([*plan, *stops]) if stops else None
        found = outlook(fit, times, threshold, rows, seed)
        if closed is None or closed is fit:
            return with_closed(found, found if closed else None)
        return with_closed(found, outlook(closed, times, None, rows, seed, share=0.5))

    outlooks = {}
    for name, plan in plans.items():
        _check_removals(fit, name, plan, species, seed)
        total = actions_in(plan[plan.time < times[-1]], species).sum(axis=(0, 1))
        outlooks[name] = ahead(plan) | {"released": total[RELEASED], "removed": total[REMOVED]}
    return ahead(), outlooks


def _check_removals(fit: Fit, name: str, plan: pd.DataFrame, species: int, seed: int) -> None:
    """A series' first removal must be possible on some path. Later ones take what there is."""
    firsts = plan[actions_in(plan, species)[..., REMOVED].any(axis=1)].sort_values("time")
    if (firsts := firsts.drop_duplicates("series").set_index("series")).empty:
        return
    last = fit.counts.conditions.groupby("series").time.max()
    when = firsts.time.reindex(last.index).fillna(last).to_numpy()[:, None]
    for series, paths in enumerate(
        fit.project(dict(enumerate(when)), paths=1000, plan=plan, seed=seed)
    ):
        if series in firsts.index:
            row, most = firsts.loc[[series]], np.nanmax(paths.sizes[:, 0, :species], axis=0)
            if (actions_in(row, species)[0, :, REMOVED] > most).any():
                raise InputError(
                    f"Scenario {name}, row {row.place.iloc[0]}: it removes more than there can be. "
                    f"No forecast of series {fit.counts.labels[series]} has over "
                    f"{most.max():,.0f} by then."
                )


def _living(fit: Fit, answers: dict[str, Any]) -> list[dict[str, Any]]:
    """Take a life cycle's total. Else leave out counts of events, which have no risk."""
    if fit.is_of_parts:
        return [answers["total"]]
    entries = answers["series"]
    return [one for one in entries if any(one[name] is not None for name in RISKS)] or entries


def _compared(answers: dict[str, Any]) -> dict[str, Any]:
    taken = NO_ACTION in answers["scenarios"]
    return ({} if taken else {NO_ACTION: answers | {"released": 0, "removed": 0}}) | answers[
        "scenarios"
    ]


def scenario_lines(fit: Fit, answers: dict[str, Any], threshold: float | None) -> list[str]:
    first, rows = _living(fit, answers)[0], []
    risks = {
        name: words
        for name, words in zip(RISKS, ("Extinct", f"Ever below {threshold or 0:g}"), strict=True)
        if first[name] is not None
    }
    several = len(answers["series"]) > 1 and first is not answers["total"]
    together = several and answers["p_all_extinct"] is not None
    rows.append(
        [
            "Scenario",
            "Released",
            "Removed",
            "Median size",
            *risks.values(),
            *["All lost"] * together,
        ]
    )
    for name, one in _compared(answers).items():
        size = np.mean([entry["size"][2, -1] for entry in _living(fit, one)])
        chances = [np.mean([entry[risk][-1] for entry in _living(fit, one)]) for risk in risks]
        chances += [one["p_all_extinct"][-1]] if together else []
        rows.append(
            [
                name,
                f"{one['released']:,g}",
                f"{one['removed']:,g}",
                size_words(size),
                *map(chance, chances),
            ]
        )
    title = (
        f"Scenarios, at {fit.counts.when(first['times'][-1])}"
        + " (means over the series)" * several
    )
    return ["", title, *aligned(rows)]


def scenario_cube(fit: Fit, answers: dict[str, Any]) -> xr.Dataset:
    compared = _compared(answers)
    variables = {
        f"scenario_{name}": (
            ("scenario", *["level"] * (name == "size"), "time"),
            [
                np.mean([entry[name] for entry in _living(fit, one)], axis=0)
                for one in compared.values()
            ],
            {"long_name": f"{name}, as the mean over the series"},
        )
        for name in ("size", *RISKS)
        if _living(fit, answers)[0][name] is not None
    }
    return xr.Dataset(variables, {"scenario": list(compared)})
