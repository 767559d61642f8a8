"""A table of future releases, removals, covariates and parameters, under named scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.model import Model
from popfate.tables.contents.actions import action_columns, read_actions
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.plans import (
    actions_by_stage,
    parameter_headers,
    read_settings,
    refuse_others,
    scenario_names,
    stage_column,
)
from popfate.tables.files.names import folded
from popfate.tables.layouts.read import Source, read_table
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.times import read_times


def read_scenarios(
    source: Source, counts: Counts, models: Sequence[Model], reading: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    """By name, rows like the counts' conditions, with their `place` in the file.

    A row that names no series is for each of them.
    """
    table = read_table(
        source, **{key: reading[key] for key in ("dates", "decimal") if key in reading}
    )
    table = _with_headers_of(counts, table)
    model, headers, (names, named) = models[0], action_columns(table), scenario_names(table)
    drivers = [d for d in counts.drivers if folded(d.header) in map(folded, table.cells)]
    drivers = [driver._replace(header=table.column(driver.header)) for driver in drivers]
    time, column = _times(table, counts)
    used = [named, column, stage_column(table), table.find("species"), *table.candidates("series")]
    used += [*headers.values(), *(d.header for d in drivers)]
    parameters = parameter_headers(table, models, used)
    settable = [
        *(d.header for d in counts.drivers),
        *(model.parameters if len(models) == 1 else ()),
    ]
    refuse_others(table, [*used, *parameters], settable, bool(headers or drivers or parameters))
    if model.plainly_counted:
        rows = read_actions(table, headers, list(counts.kinds), model, counts.whole)
    else:
        rows = _of_stages(table, headers, counts, model)
    series = [[0]] * len(table.cells) if model.sites else _series(table, counts)
    rows = rows.join(read_settings(table, parameters, model))
    rows = rows.assign(time=time, scenario=names, series=series, place=table.places.row.to_numpy())
    rows = rows.assign(**{driver.name: driver.read(table) for driver in drivers})
    rows = rows.explode("series").astype({"series": int})
    last = counts.conditions.groupby("series").time.max().to_numpy()
    past = (rows.time < last[rows.series]).groupby(level=0).any().to_numpy()
    table.refuse(column, past, f"is in the past: the counts go on to {counts.when(last.max())}.")
    return {str(name): own for name, own in rows.groupby("scenario", sort=False)}


def _of_stages(table: Table, headers: dict[str, str], counts: Counts, model: Model) -> pd.DataFrame:
    """Rows name a stage; or, under `species`, an entry of `observe` that sees just one."""
    column = stage_column(table)
    named = set(map(folded, table.cells[column][~table.missing(column)])) if column else set()
    if model.sites or named <= set(map(folded, model.stages)) or column != table.find("species"):
        return actions_by_stage(table, headers, model, counts.whole or model.staged)
    return read_actions(table, headers, list(counts.kinds), model, counts.whole)


def _with_headers_of(counts: Counts, table: Table) -> Table:
    """Headers that had a role in the counts have it here too."""
    known = set(map(folded, table.cells))
    roles = {
        role: header
        for role in ("time", "series", "species", "released", "removed")
        if (header := counts.columns.get(role)) and set(map(folded, header.split("+"))) <= known
    }
    return replace(table, options=replace(table.options, columns=roles))


def _times(table: Table, counts: Counts) -> tuple[Array, str]:
    times = read_times(table, np.zeros(len(table.cells)))
    column = times.columns[0]
    table.refuse(column, np.isnan(times.values), "is missing, but a plan needs its time.")
    if times.origins is None:
        units = {times.unit, counts.unit} - {"time unit"}
        table.refuse(
            column,
            np.full(1, len(units) > 1),
            f"is in {times.unit}s, and the counts are in {counts.unit}s.",
        )
        return times.values, column
    if counts.origins is None or counts.origins.size > 1:
        raise InputError(f"{table.name}: dates need counts with dates and one start. Use numbers.")
    return (times.values + times.origins - counts.origins[0]).round(9), column


def _series(table: Table, counts: Counts) -> list[list[int]]:
    every, naming = list(range(len(counts.labels))), table.candidates("series")
    if not naming:
        return [every] * len(table.cells)
    numbers = {folded(label): [i] for i, label in enumerate(counts.labels)}
    blank = np.all([table.missing(column) for column in naming], axis=0)
    found = [
        every if none else numbers.get(folded(name), [])
        for name, none in zip(table.joined_labels(naming), blank, strict=True)
    ]
    why = f"is none of the series: {', '.join(counts.labels[:12])}."
    table.refuse(naming[0], np.array([not one for one in found]), why)
    return found
