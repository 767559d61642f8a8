"""A table of growth rates that were measured already, each at a temperature."""

from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.layouts.quantities import read_celsius
from popfate.tables.layouts.table import Table

_MOST_RATES = 2000


class Rates(NamedTuple):
    celsius: Array
    rate: Array
    error: Array  # 0 where none is given
    columns: dict[str, str]
    notes: list[str]
    warnings: list[str]


def holds_rates(table: Table) -> bool:
    return "rate" in table.options.columns or bool(
        table.candidates("rate") and not table.candidates("time")
    )


def read_rates(table: Table) -> Rates:
    columns = {role: table.require(role) for role in ("temperature", "rate")}
    table = table.keep(~table.missing(columns["rate"]))
    rate = table.numbers(columns["rate"])
    if not 3 <= rate.size <= _MOST_RATES or not (rate > 0).any():
        raise InputError(f"{table.name} needs from 3 to {_MOST_RATES:,} rates, and one above 0.")
    error = np.zeros(rate.size)
    if column := table.find("rate_error"):
        columns["rate_error"], error = column, np.nan_to_num(table.numbers(column))
        table.refuse(column, error < 0, "is negative, which a standard error cannot be.")
    celsius, warnings = read_celsius(table, columns["temperature"]), []
    if zeros := int((rate == 0).sum()):
        warnings.append(
            f"Rates of exactly 0, taken as measured: {zeros}. If they mean that none could be "
            f"fitted, use --exclude {columns['rate']}=0."
        )
    for other in table.cells:
        if (
            other not in columns.values()
            and other not in table.candidates("series")
            and not table.mostly_numbers(other)
            and 1 < len(set(table.labels(other))) <= rate.size / 4
        ):
            warnings.append(
                f"Rows that differ in {other} were fitted together. See --by and --where."
            )
    used = ", ".join(f"{role} = {column}" for role, column in columns.items())
    notes = [
        f"Read {rate.size:,} growth rates ({used}).",
        *table.notes,
        *table.note_on_others(columns.values()),
    ]
    return Rates(celsius, rate, error, columns, notes, warnings)
