"""What a model asks of a table beyond its counts: the columns in its rates."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.model import Model
from popfate.tables.files.names import folded, name_and_unit, natural_order
from popfate.tables.layouts.table import Table

MAX_EFFECTS = 12


def as_name(text: str) -> str:
    return re.sub(r"\W+", "_", folded(text)).strip("_")


def header_for(table: Table, name: str) -> str | None:
    """A formula's name for a column has _ for spaces and stops, and may leave out its unit."""
    for same in (
        lambda header: header == name,
        lambda header: as_name(header) == as_name(name),
        lambda header: name_and_unit(header)[0] == as_name(name).replace("_", ""),
    ):
        if len(found := list(filter(same, table.cells))) == 1:
            return str(found[0])
    return None


class Driver(NamedTuple):
    """A column in a rate, or a covariate; or one level of a covariate that is text."""

    name: str  # in formulas
    header: str
    is_covariate: bool = False
    level: str | None = None
    levels: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return self.header if self.level is None else f"{self.header} = {self.level}"

    def read(self, table: Table) -> Array:
        if self.level is None:
            return table.numbers(self.header)
        blank, known = table.missing(self.header), [folded(level) for level in self.levels]
        new = table.each(self.header, lambda text: folded(text) not in known, bool) & ~blank
        table.refuse(self.header, new, f"is none of the fitted levels: {', '.join(self.levels)}.")
        same = table.each(self.header, lambda text: folded(text) == folded(str(self.level)), float)
        return np.where(blank, np.nan, same)


def find_drivers(table: Table, models: Sequence[Model], covariates: Sequence[str]) -> list[Driver]:
    """Find the columns in the models' rates, and the covariates of the flags and of the models."""
    effects: list[Driver] = []
    named = [*(name for model in models for name in model.covariates), *covariates]
    for header in dict.fromkeys(header_for(table, name) or table.column(name) for name in named):
        levels = sorted(set(table.labels(header)[~table.missing(header)]), key=natural_order)
        if len(levels) < 2:
            raise InputError(f"--covariate {header}: it never varies, so it can show no effect.")
        own: list[Any] = [None] if table.mostly_numbers(header) else levels[1:]
        for level in own:
            name = as_name(f"covariate {header} {level or ''}")[:60]
            if any(name == other.name for other in effects):
                name += f"_{len(effects)}"
            effects.append(Driver(name, header, True, level, tuple(levels)))
    if len(effects) > MAX_EFFECTS:
        raise InputError(
            f"The covariates have more than {MAX_EFFECTS} effects, which is the limit."
        )
    columns = {
        name: Driver(name, header_in(table, model, name))
        for model in models
        for name in model.columns
        if all(name != effect.name for effect in effects)
    }
    return [*columns.values(), *effects]


def header_in(table: Table, model: Model, name: str) -> str:
    header = header_for(table, name)
    # N for a species n is a slip, not a wish to put the counts themselves in a rate.
    if header is None or folded(name) in map(folded, model.species):
        raise model.unknown(name, [as_name(header) for header in table.cells])
    return header


def read_conditions(
    table: Table,
    series: Array,
    time: Array,
    drivers: Sequence[Driver],
    moved: pd.DataFrame,
    every_row: bool = False,
) -> pd.DataFrame:
    """A row per series and time. A blank is filled in by a straight line within its series.

    Rows that say nothing are dropped, unless `every_row` ends an interval of counted events.
    """
    rows = pd.DataFrame({"series": series, "time": time} | {d.name: d.read(table) for d in drivers})
    names = [driver.name for driver in drivers]
    informs = ~table.missing(table.require("count")) | rows[names].notna().any(axis=1)
    kept = (informs | moved.any(axis=1) | every_row) & (rows.series >= 0) & rows.time.notna()
    for driver in drivers:
        known = rows[driver.name].where(kept).groupby(series).transform("count")
        blank = (kept & (known == 0)).to_numpy()
        table.refuse(driver.header, blank, "is blank all through its series.")
    ways = dict.fromkeys(names, "mean") | dict.fromkeys(moved, "sum")
    grouped = rows.join(moved)[kept].groupby(["series", "time"], as_index=False)
    rows = grouped.agg(ways) if ways else grouped.first()
    for name in names:
        for _, part in rows[rows.series.isin(rows.series[rows[name].isna()])].groupby("series"):
            given = part.dropna(subset=name)
            rows.loc[part.index, name] = np.interp(part.time, given.time, given[name])
    return rows
