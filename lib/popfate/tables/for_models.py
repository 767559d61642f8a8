"""What a model asks of a table beyond its counts: its species, and the columns in its rates."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.model import Model
from popfate.tables.names import folded, name_and_unit
from popfate.tables.table import Table
from popfate.tables.wide import melt


def _as_name(text: str) -> str:
    return re.sub(r"\W+", "_", folded(text)).strip("_")


def _header(table: Table, name: str) -> str | None:
    """A formula's name for a column has _ for spaces and stops, and may leave out its unit."""
    for same in (
        lambda header: header == name,
        lambda header: _as_name(header) == _as_name(name),
        lambda header: name_and_unit(header)[0] == _as_name(name).replace("_", ""),
    ):
        if len(found := list(filter(same, table.cells))) == 1:
            return str(found[0])
    return None


def driver_columns(table: Table, models: Sequence[Model]) -> dict[str, str]:
    """Headers, by their names in the models' rates."""
    found = {}
    for model in models:
        for name in model.columns:
            header = _header(table, name)
            # N for a species n is a slip, not a wish to put the counts themselves in a rate.
            if header is None or folded(name) in map(folded, model.species):
                raise model.unknown(name, [_as_name(header) for header in table.cells])
            found[name] = header
    return found


def with_species(table: Table, species: list[str]) -> Table:
    """Turn a column per species into a row for each."""
    if "count" in table.options.columns or (len(species) == 1 and table.candidates("count")):
        return table
    headers = {name: header for name in species if (header := _header(table, name))}
    if not headers or (len(species) > 1 and table.candidates("species")):
        return table
    return melt(table, list(headers.values()), "species", list(headers), "count")


def species_numbers(table: Table, species: list[str], used: dict[str, str]) -> Array:
    """Adds to the columns `used`."""
    if len(species) == 1:
        return np.zeros(len(table.cells), dtype=np.int64)
    if (column := table.find("species")) is None:
        raise InputError(
            f"{table.name} needs a species column, or a column for each of {', '.join(species)}. "
            f"It has: {table.listed_columns}."
        )
    used["species"] = column
    known = {_as_name(name): i for i, name in enumerate(species)}
    known |= {name: i for i, name in enumerate(species)}
    numbers = table.each(column, lambda text: known.get(text, known.get(_as_name(text), -1)), int)
    why = f"is none of the model's species ({', '.join(species)}). Rename it, or use --exclude."
    table.refuse(column, numbers < 0, why)
    return numbers


def read_conditions(
    table: Table, series: Array, time: Array, drivers: dict[str, str]
) -> pd.DataFrame:
    """A row per series and time. A blank is filled in by a straight line within its series."""
    rows = pd.DataFrame({name: table.numbers(header) for name, header in drivers.items()})
    rows = pd.concat([pd.DataFrame({"series": series, "time": time}), rows], axis=1)
    informs = ~table.missing(table.require("count")) | rows[list(drivers)].notna().any(axis=1)
    kept = informs & (rows.series >= 0) & rows.time.notna()
    for name, header in drivers.items():
        known = rows[name].where(kept).groupby(series).transform("count")
        table.refuse(header, (kept & (known == 0)).to_numpy(), "is blank all through its series.")
    rows = rows[kept].groupby(["series", "time"], as_index=False).mean()
    for name in drivers:
        for _, part in rows[rows.series.isin(rows.series[rows[name].isna()])].groupby("series"):
            given = part.dropna(subset=name)
            rows.loc[part.index, name] = np.interp(part.time, given.time, given[name])
    return rows
