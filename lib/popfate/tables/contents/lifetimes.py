"""From any table of lifetimes to its records."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from popfate.errors import InputError
from popfate.tables.contents.fates import fate_column
from popfate.tables.contents.presences import from_presences
from popfate.tables.contents.records import Reading
from popfate.tables.contents.sightings import from_one_row_each
from popfate.tables.files.names import natural_order
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.wide import as_presences


def _layout(table: Table, covariates: list[str]) -> tuple[Table, str, str]:
    """The table, made long; and the role and header of the column that says how long each
    lasted."""
    named, fate = table.options.columns, fate_column(table)
    if "present" not in named:
        for role in sorted(("last_seen", "duration"), key=lambda role: role not in named):
            if column := table.find(role):
                return table, role, column
        if fate and table.candidates("time") and not table.candidates("present"):
            keys = table.candidates("unit") + table.candidates("species")
            if not table.candidates("unit") or table.cells.duplicated(keys).mean() < 0.5:
                return table, "duration", table.require("time")
            return table, "present", fate[1]
    table = as_presences(table, [*covariates, *table.candidates("introduced")])
    if not (column := table.find("present") or table.find("count")) or not table.candidates("time"):
        raise InputError(
            f"{table.name} needs a last_seen column, duration and event columns, or time and "
            "present columns. Name them with --column ROLE=NAME; "
            f"the columns are {table.listed_columns}."
        )
    return table, "present", column


def read_records(
    table: Table,
    end: float | None,
    checks: Sequence[float] | None,
    covariates: list[str],
    introduced: float | None = None,
) -> Reading:
    table, role, seen = _layout(table, covariates)
    naming = {
        "unit": table.candidates("unit"),
        "species": [c for c in [table.find("species")] if c],
    }
    if role == "present" and not naming["unit"]:
        raise table.lacks("unit")
    unchecked = table.missing(seen)
    if unchecked.all():
        raise InputError(f"{table.name}: the column {seen!r} is empty.")
    table = table.keep(~unchecked)
    rows = pd.DataFrame(
        {"unit": table.cells.index.astype(str), "species": "all"}, table.cells.index
    )
    for name, headers in naming.items():
        for column in headers:
            table.refuse(
                column, table.unlabelled(column), f"is missing, but each row needs its {name}."
            )
        if headers:
            rows[name] = table.joined_labels(headers)
    columns = {name: "+".join(headers) for name, headers in naming.items() if headers} | {
        role: seen
    }
    reading = (
        from_presences(table, columns, rows, end, introduced)
        if role == "present"
        else from_one_row_each(table, columns, rows, end, checks, introduced)
    )
    reading.warnings.extend(
        [*table.warnings, *table.label_doubts([*naming["unit"], *naming["species"], *covariates])]
    )
    used = ", ".join(f"{name} = {column}" for name, column in columns.items())
    reading.notes[:0] = [
        f"Read {rows.species.nunique()} species in {rows.unit.nunique():,} units ({used}).",
        *table.notes,
        *table.note_on_others([*columns.values(), *covariates]),
    ]
    if unchecked.any():
        reading.notes.append(f"Rows with no {seen!r}, taken as not checked: {unchecked.sum():,}.")
    names = sorted(reading.records.times.species.unique(), key=natural_order)
    return replace(reading, table=table, units=rows.unit, species=names)
