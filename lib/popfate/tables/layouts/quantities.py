"""Fractions and temperatures, from whatever the table and the flags give."""

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.names import MILLILITRES, name_and_unit
from popfate.tables.layouts.table import Table

# Above this, a temperature with no stated unit is more likely Fahrenheit or Kelvin.
_USUAL_CELSIUS, _POSSIBLE_CELSIUS = (-5, 50), (-30, 122)
_UNIT_NAMES = {"celsius": "C", "kelvin": "K", "fahrenheit": "F", "c": "C", "k": "K", "f": "F"}


def _complete(table: Table, column: str) -> Array:
    table.refuse(column, table.missing(column), "is missing, but every count needs it.")
    return table.numbers(column)


def _column_or_flag(
    table: Table, role: str, given: float | None, used: dict[str, str]
) -> Array | None:
    column = table.find(role)
    if column is None:
        return None if given is None else np.full(len(table.cells), given)
    if given is not None:
        raise InputError(
            f"{table.name} has its own column {column!r}. Drop --{role.replace('_', '-')}."
        )
    used[role] = column
    percent = table.each(column, lambda text: text.endswith("%"), bool)
    bare = table.with_text(column, table.cells[column].str.rstrip("% "))
    values = _complete(bare, column) / np.where(percent | (name_and_unit(column)[1] == "%"), 100, 1)
    if name_and_unit(column)[1] == "%" and (values[~percent] <= 0.01).all():
        small = ~percent & (values < 0.01)
        if table.hides_formats:
            why = "may be meant as a percentage 100 times that. Type it with %, in xlsx or CSV."
            table.refuse(column, small, why)
        if percent.any() and values[percent].min() > 0.01:
            table.refuse(column, small, "is far below the cells that have a % sign. Give it one.")
    table.refuse(column, values <= 0, "must be above 0.")
    if role == "fraction":
        table.refuse(column, values > 1, "is above 1. For a percentage, put (%) in the header.")
    if role == "dilution":
        table.refuse(column, values < 1, "is below 1. Give the factor: 10 for one part in ten.")
    return values


def read_fractions(table: Table, given: float | None, used: dict[str, str]) -> Array | None:
    """The share of the habitat behind each count, if anything gives it. Adds to the
    columns `used`."""
    options = table.options
    fraction = _column_or_flag(table, "fraction", given, used)
    sampled = _column_or_flag(table, "sampled_volume", options.sampled_volume, used)
    total = _column_or_flag(table, "total_volume", options.total_volume, used)
    dilution = _column_or_flag(table, "dilution", options.dilution, used)
    if sampled is not None and total is not None:
        share = sampled / total * _unit_ratio(table, used) / (1 if dilution is None else dilution)
        if (share > 1).any():
            row = table.places.row.iloc[share.argmax()]
            raise InputError(
                f"{table.name}, row {row}: the sampled volume is above the total. Put their units "
                "in the headers, such as (uL) and (mL)."
            )
        if fraction is not None and not np.allclose(fraction, share, rtol=0.02):
            raise InputError(
                f"{table.name}: the fraction does not match the volumes. Give one or the other."
            )
        return share
    if fraction is None and (sampled is not None or options.total_volume):
        lacking = "total" if total is None else "sampled"
        raise InputError(
            f"{table.name}: a fraction needs the {lacking} volume too. Give "
            f"--{lacking}-volume, in the same unit."
        )
    if dilution is None:
        return fraction
    return (1 if fraction is None else fraction) / dilution


def _unit_ratio(table: Table, used: dict[str, str]) -> float:
    units = [
        name_and_unit(used[role])[1] for role in ("sampled_volume", "total_volume") if role in used
    ]
    if len(units) < 2 or not all(units) or units[0] == units[1]:
        return 1.0
    if not set(units) <= set(MILLILITRES):
        raise InputError(
            f"{table.name}: the volumes are in {units[0]} and {units[1]}. Give both in one unit."
        )
    return MILLILITRES[units[0]] / MILLILITRES[units[1]]


def read_celsius(table: Table, column: str) -> Array:
    name, bracketed = name_and_unit(column)
    unit = (
        table.options.temperature_unit
        or _UNIT_NAMES.get(bracketed.removeprefix("deg").strip())
        or _UNIT_NAMES.get(name)
    )
    bare = (
        table.cells[column].str.replace(r"(?<=\d) ?[°º]? ?C$", "", regex=True)
        if unit in (None, "C")
        else table.cells[column]
    )
    values = _complete(table.with_text(column, bare), column)
    celsius = {"K": values - 273.15, "F": (values - 32) / 1.8}.get(unit or "C", values).round(9)
    lowest, highest = _POSSIBLE_CELSIUS if unit else _USUAL_CELSIUS
    table.refuse(
        column,
        (celsius < lowest) | (celsius > highest),
        f"is not a likely temperature in {unit or 'C'}. Correct it, or give "
        "--temperature-unit C, K or F.",
    )
    return celsius
