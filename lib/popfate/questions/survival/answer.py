"""How long does each species last?"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from popfate.errors import InputError, require_number
from popfate.models.foodweb import FoodWeb
from popfate.progress import progress
from popfate.questions.result import Result
from popfate.questions.survival.effects import about_bound, neighbour_effect, time_ratios
from popfate.questions.survival.mean_time import OK, MeanTime, fit_mean_time, observed_survival
from popfate.questions.survival.report import methods_text, opening, summary
from popfate.tables.contents.lifetimes import read_records
from popfate.tables.contents.records import Reading
from popfate.tables.files.names import natural_order
from popfate.tables.layouts.read import Source, read_table

MAX_SPECIES, MAX_LEVELS = 2000, 30
# A column of numbers with no more values than this is taken for a set of treatments.
_FEW_VALUES = 2
# A fitted curve this far from the observed one, over the root of the units, has p near 0.01.
_MISFIT = 1.1


def survival(
    data: Source,
    *,
    end: float | None = None,
    checks: Sequence[float] | None = None,
    covariates: Sequence[str] | None = None,
    links: Source | None = None,
    introduced: float | None = None,
    **reading: Any,
) -> Result:
    """Estimate each species' mean time to extinction.

    Args:
        data: Last sightings, durations or presences: a file's path, or a DataFrame.
        end: The last check. Species last seen then are still alive.
        checks: The check times. Default: inferred for last sightings; durations are exact.
        covariates: Columns that may change the times.
        links: A food web: a table of consumer and food.
        introduced: The time at which all began. Default: 0, or when each unit's checks do.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    if end is not None:
        require_number("--end", end, above=0)
    if introduced is not None:
        require_number("--introduced", introduced)
    table = read_table(data, **reading)
    named = [table.column(name) for name in covariates or []]
    read = read_records(table, end, checks, named, introduced)
    if links is not None and read.staggered:
        raise InputError(
            "--links needs the species of each unit to start together. See --introduced."
        )
    records, warnings = read.records, list(read.warnings)
    names = list(read.species)
    if len(names) > MAX_SPECIES:
        raise InputError(
            f"{table.name} has {len(names):,} species, and the limit is {MAX_SPECIES:,}."
        )
    factors = _covariates(read, named)
    web = None if links is None else _food_web(links, names, warnings)

    species, curves = {}, []
    fits: list[MeanTime] = []
    by_species = records.times.groupby("species")
    for name in names:
        progress(f"Species {len(fits) + 1} of {len(names)}")
        rows = by_species.get_group(name)
        lower, upper = rows.lower.to_numpy(), rows.upper.to_numpy()
        fit, curve = fit_mean_time(lower, upper), observed_survival(lower, upper)
        found: dict[str, Any] = {
            "status": fit.status,
            "mean_time": fit.mean,
            "bound": about_bound(fit.bound),
            "scale": fit.scale,
            "shape": fit.shape,
        }
        found |= {"units": len(rows), "extinctions": int(np.isfinite(upper).sum())}
        if covariates:
            found["effects"] = time_ratios(lower, upper, factors.loc[rows.index])
        if web and web.foods(name):
            found["neighbours"] = {"kind": "prey" if web.is_predator(name, names) else "competitor"}
            found["neighbours"] |= neighbour_effect(
                records.exposures(web, name), factors.loc[rows.index]
            )
        species[name] = found
        fits.append(fit)
        curves.append(curve)
    warnings += _doubts(species, fits, curves)

    answers = {"species": species, "reappearances": read.reappearances}
    settings = {"end": end, "checks": checks, "covariates": covariates, "columns": read.columns}
    return Result(
        "survival",
        answers,
        summary(species, read.time_unit),
        warnings,
        _cube(names, fits, curves, read.time_unit),
        settings,
        read.notes,
        opening=opening(species, read.time_unit),
        methods_text=methods_text(named, web is not None),
    )


def _covariates(read: Reading, columns: list[str]) -> pd.DataFrame:
    factors, used = pd.DataFrame(index=read.records.times.index), read.table
    for column in columns:
        used.refuse(column, used.missing(column), "is missing, but a covariate needs every value.")
        labels = pd.Series(used.labels(column), used.cells.index)
        if "present" in read.columns:
            changes = labels != labels.groupby(read.units).transform("first")
            used.refuse(
                column,
                changes.to_numpy(),
                "differs from the rest of its unit. A covariate must not change.",
            )
        if used.is_numeric(column) and labels.nunique() > _FEW_VALUES:
            factors[column] = pd.Series(used.numbers(column), labels.index)
        elif labels.nunique() > MAX_LEVELS:
            raise InputError(f"--covariate {column} has more than {MAX_LEVELS} levels.")
        else:
            order = sorted(labels.unique(), key=natural_order)
            factors[column] = labels.astype(pd.CategoricalDtype(order))
    return factors


def _food_web(links: Source, names: list[str], warnings: list[str]) -> FoodWeb:
    table, known = read_table(links), {name.casefold(): name for name in names}
    consumers, foods = (
        [known.get(label.casefold(), label) for label in table.labels(table.require(role))]
        for role in ("consumer", "food")
    )
    if unlinked := [name for name in names if name not in consumers]:
        warnings.append(f"The links give no food for {', '.join(unlinked)}. Check the spelling.")
    return FoodWeb(frozenset(zip(consumers, foods, strict=True)))


def _doubts(
    species: dict[str, dict[str, Any]], fits: list[MeanTime], curves: list[Any]
) -> list[str]:
    found: dict[str, list[str]] = {}
    for (name, answer), fit, (times, alive) in zip(species.items(), fits, curves, strict=True):
        holds = {
            "No mean time can be estimated, so only a bound is given": fit.status != OK,
            "Over half outlived the study, so the mean rests on the Weibull's tail": fit.status
            == OK
            and alive[-1] > 0.5,
            "The Weibull fits poorly, so its mean may mislead": fit.status == OK
            and times.size < 0.5 * answer["units"]
            and np.abs(fit.surviving(times) - alive).max() > _MISFIT / answer["units"] ** 0.5,
            "Some effects are not identified, or a treatment is wholly censored": any(
                effect["status"] != OK for effect in answer.get("effects", {}).values()
            ),
        }
        for text in filter(holds.__getitem__, holds):
            found.setdefault(text, []).append(name)
    return [f"{text}: {', '.join(names)}." for text, names in found.items()]


def _cube(names: list[str], fits: list[MeanTime], curves: list[Any], unit: str) -> xr.Dataset:
    time = np.linspace(0, max(times[-1] for times, _ in curves), 101)
    owner = np.repeat(np.arange(len(names)), [times.size for times, _ in curves])
    check, alive = np.concatenate(curves, axis=1)
    return xr.Dataset(
        {
            "status": (
                "species",
                [fit.status for fit in fits],
                {"long_name": "ok, or why there is no fit"},
            ),
            "mean_time": (
                "species",
                [fit.mean.estimate if fit.mean else np.nan for fit in fits],
                {"long_name": "mean extinction time"},
            ),
            "fitted": (
                ("species", "time"),
                [fit.surviving(time) for fit in fits],
                {"long_name": "fitted share alive"},
            ),
            "check_species": ("check", owner, {"long_name": "index of the species"}),
            "check_time": ("check", check, {"long_name": "time of the check"}),
            "observed": ("check", alive, {"long_name": "observed share alive"}),
        },
        {"species": names, "time": ("time", time, {"long_name": "time", "units": unit})},
    )
