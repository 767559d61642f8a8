"""Any ordinary file or DataFrame in, a `Table` out."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from popfate.errors import InputError
from popfate.io.files import PathLike
from popfate.tables.formats import DELIMITERS, Rows, load, rows_of_frame, split
from popfate.tables.header import SEARCHED, find_header, table_under
from popfate.tables.names import folded
from popfate.tables.options import Options
from popfate.tables.table import Table

Source: TypeAlias = PathLike | pd.DataFrame | Table


def read_table(source: Source, **given: Any) -> Table:
    """The keywords are those of `Options`; None means not given."""
    if isinstance(source, Table):
        return source
    options = Options(**{key: value for key, value in given.items() if value is not None})
    named = {folded(name) for name in (*options.columns.values(), *options.where, *options.exclude)}
    name, delimiter = "the table", None
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        rows, position = rows_of_frame(source), 0
    else:
        # A name that is not valid text must still print.
        name = os.fsencode(source).decode(errors="replace")
        text, sheets, notes = load(Path(source), options.encoding)
        if text is None:
            rows = _choose_sheet(name, sheets, options.sheet, named, notes)
        else:
            delimiter = _delimiter(name, text, named)
            rows = split(name, text, delimiter)
        if (header := find_header(rows, named)) is None:
            raise InputError(f"{name} is empty.")
        position = header.position
    cells, skipped = table_under(name, rows, position, row_names=delimiter not in (None, ","))
    places = pd.DataFrame({"row": cells.index})
    # Files with semicolons or tabs come from countries with either decimal mark.
    decimal = None if delimiter in (";", "\t") else "."
    table = Table(name, cells.reset_index(drop=True), places, options, (*notes, *skipped), decimal)
    for conditions, wanted in ((options.exclude, False), (options.where, True)):
        for column, values in conditions.items():
            kept = table.keep(table.matching(column, values) == wanted)
            table = replace(kept, reserved=table.reserved | {table.column(column)})
    if table.cells.empty:
        raise InputError(f"{name}: --exclude leaves no rows.")
    return table


def _delimiter(name: str, text: str, named: set[str]) -> str:
    if declared := re.match(r'"?sep=(.)"?\s*?[\r\n]', text):
        return declared[1]

    def strength(delimiter: str) -> tuple[float, ...]:
        header = find_header(split(name, text, delimiter, most=SEARCHED), named)
        known, regular, width = header.strength if header else (-9, 0, 0)
        # Spaces also part the words of titles, so they count only if the rows bear them out.
        return (
            (-9 if delimiter == " " and regular < 0.9 else known + 2 * regular),
            delimiter != " ",
            width,
        )

    return max(DELIMITERS, key=strength)


def _choose_sheet(
    name: str, sheets: dict[str, Rows], wanted: str | None, named: set[str], notes: list[str]
) -> Rows:
    headers = {
        title: header for title, rows in sheets.items() if (header := find_header(rows, named))
    }
    if not headers:
        raise InputError(f"{name} holds no table.")
    if wanted is not None:
        chosen = [title for title in headers if folded(title) == folded(wanted)]
    else:
        chosen = [title for title, header in headers.items() if header.strength[0] > 0] or list(
            headers
        )
    if len(chosen) != 1:
        raise InputError(
            f"{name} holds the tables {', '.join(headers)}. Choose one with --sheet NAME."
        )
    if len(headers) > 1:
        notes.append(f"Read the sheet {chosen[0]!r}.")
    return sheets[chosen[0]]
