"""Plate maps, blanks, and series that are not populations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.names import folded
from popfate.tables.layouts.signs import WELL, is_blank, is_condition, odd_ones
from popfate.tables.layouts.table import Table

_MOST_COMPARED = 2000  # series


def _well(label: str) -> str:
    found = WELL.fullmatch(folded(label))
    return found[1] + found[2] if found else folded(label)


def with_plate_map(table: Table, plan: Table) -> Table:
    """`table` has a column of series. The map lists wells first, or is a grid of their labels."""
    cells = plan.cells
    first, others = cells.columns[0], list(cells.columns[1:])
    if others and all(header.isdecimal() for header in others):
        grid = cells.melt(first, value_name="label")
        cells, first, others = grid.assign(well=grid[first] + grid.variable), "well", ["label"]
    elif wells := plan.candidates("series"):
        first = next((column for column in wells if "well" in folded(column)), first)
        others = [column for column in cells if column != first]
    known = cells.set_index(cells[first].map(_well))[others]
    known = known[(known != "").any(axis=1)]
    if known.index.has_duplicates:
        raise InputError(
            f"{plan.name} lists the well {known.index[known.index.duplicated()][0].upper()} twice."
        )
    own = table.cells.series.map(_well)
    if not (listed := own.isin(known.index).to_numpy()).any():
        raise InputError(
            f"{plan.name} names none of the wells of {table.name}, such as "
            f"{table.cells.series.iloc[0]}."
        )
    if not listed.all():
        unlisted = ", ".join(table.cells.series[~listed].unique()[:12])
        table = table.noting(f"Left out, as not on the plate map: {unlisted}.")
    table = table.keep(listed)
    added = known.loc[own[listed], [c for c in others if c not in table.cells]].set_axis(
        table.cells.index
    )
    return replace(table, cells=pd.concat([added, table.cells], axis=1), whole=None)


def _rows_called(table: Table, names: list[str]) -> Array:
    wanted, labels = set(map(_well, names)), [c for c in table.cells if not table.mostly_numbers(c)]
    found = [table.each(column, lambda text: _well(text) in wanted, bool) for column in labels]
    return np.any(found, axis=0) if found else np.zeros(len(table.cells), dtype=bool)


def without_blanks(table: Table) -> Table:
    """Of a long table. Those given as --blank are subtracted, time by time; others are left out."""
    counted = table.require("count")
    times = table.candidates("time")
    given = list(table.options.blank)
    if given:
        for name in given:
            if not _rows_called(table, [name]).any():
                raise InputError(f"--blank: {table.name} has no series or label called {name!r}.")
        blank, values = _rows_called(table, given), table.numbers(counted)
        level = (
            pd.Series(np.where(blank, values, np.nan))
            .groupby([table.cells[c].to_numpy() for c in times])
            .transform("mean")
        )
        left = values - level.fillna(np.nanmean(values[blank])).to_numpy()
        texts = [
            f"{value:.6f}".replace(".", table.options.decimal or ".") if value == value else ""
            for value in left
        ]
        table = (
            replace(table, cells=table.cells.assign(**{counted: texts})).keep(~blank).told(blank=())
        )
        table = table.noting(f"The mean of {', '.join(given)} at each time was subtracted.")
    labels = table.candidates("series") + [
        c for c in table.cells if table.options.plate_map and not table.mostly_numbers(c)
    ]
    named = [
        table.each(c, lambda text: is_blank(text) and folded(text) != "medium", bool)
        for c in labels
    ]
    named += [
        table.each(c, is_condition, bool)
        for c in labels
        if "the cells" in table.cells and c.startswith("the headers")
    ]
    if named and (blank := np.any(named, axis=0)).any() and not blank.all():
        shown = ", ".join(pd.unique(table.joined_labels(table.candidates("series"))[blank])[:12])
        return table.keep(~blank).noting(
            f"Left out, as blanks: {shown}. To subtract one, give --blank NAME."
        )
    return table


def populations_only(table: Table, names: Array, time: Array) -> tuple[Array, list[str]]:
    """Which rows belong to series that behave like populations, and a warning about the rest."""
    rows = pd.DataFrame(
        {"name": names, "time": time, "count": table.roughly(table.require("count"))}
    ).dropna()
    series = rows.name.nunique()
    if not 1 < series <= _MOST_COMPARED or series * rows.time.nunique() > 5 * len(rows):
        return np.ones(names.size, dtype=bool), []
    on_a_plate = bool((rows["count"] % 1).any()) and all(
        WELL.fullmatch(folded(name)) for name in rows.name.unique()
    )
    odd = odd_ones(rows.pivot_table("count", "time", "name"), flat_wells=on_a_plate)
    said = "; ".join(f"{name}, which behaves like {why}" for name, why in list(odd.items())[:8])
    more = f"; and {len(odd) - 8} more" * (len(odd) > 8)
    return ~pd.Series(names).isin(odd).to_numpy(), [
        f"Left out: {said}{more}. To fit each series, use --by series."
    ] * bool(odd)
