"""Any ordinary file or DataFrame in, a `Table` out."""

import csv
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from popfate.errors import InputError
from popfate.io.files import PathLike
from popfate.tables.files.cells import Contents, Rows, rows_of_frame
from popfate.tables.files.formats import DELIMITERS, load, split
from popfate.tables.files.header import HEADERLESS, SEARCHED, find_header, table_under
from popfate.tables.files.names import folded
from popfate.tables.files.options import Options
from popfate.tables.files.plate_grids import unstacked
from popfate.tables.layouts.parts import with_columns_summed
from popfate.tables.layouts.plates import with_plate_map, without_blanks
from popfate.tables.layouts.readings import as_counts
from popfate.tables.layouts.standards import in_known_format
from popfate.tables.layouts.survey_roles import with_survey_roles
from popfate.tables.layouts.table import Table

Source: TypeAlias = PathLike | pd.DataFrame | Table


def read_table(source: Source, **given: Any) -> Table:
    """The keywords are those of `Options`; None means not given."""
    if isinstance(source, Table):
        return source
    options = Options(**{key: value for key, value in given.items() if value is not None})
    named = {folded(name) for name in (*options.columns.values(), *options.where, *options.exclude)}
    name, delimiter, hides_formats = "the table", None, False
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        rows, position = rows_of_frame(source), 0
    else:
        # A name that is not valid text must still print.
        name = os.fsencode(source).decode(errors="replace")
        contents = load(Path(source), options.encoding)
        text, notes, hides_formats = contents.text, contents.notes, contents.hides_formats
        if text is None:
            rows = _choose_sheet(name, contents, options.sheet, named, notes)
        else:
            delimiter = _delimiter(name, text, named)
            rows = split(name, text, delimiter)
        if grids := unstacked(name, rows):
            rows, notes = grids, [*notes, "Read as plate grids, one for each time."]
        if (header := find_header(rows, named)) is None:
            raise InputError(f"{name} is empty.")
        position = header.position
    cells, skipped = table_under(name, rows, position, row_names=delimiter not in (None, ","))
    places = pd.DataFrame({"row": cells.index})
    # Files with semicolons or tabs come from countries with either decimal mark.
    decimal = None if delimiter in (";", "\t") else "."
    table = Table(name, cells.reset_index(drop=True), places, options, (*notes, *skipped), decimal)
    table = in_known_format(_with_columns(replace(table, hides_formats=hides_formats)))
    if options.plate_map:
        table = without_blanks(with_plate_map(by_series(table), read_table(options.plate_map)))
    elif options.blank:
        table = without_blanks(by_series(table))
    elif "series" in (*options.where, *options.exclude) and "series" not in map(
        folded, table.cells
    ):
        table = by_series(table)
    for conditions, wanted in ((options.exclude, False), (options.where, True)):
        for column, values in conditions.items():
            kept = table.keep(table.matching(column, values) == wanted)
            table = replace(kept, reserved=table.reserved | {table.column(column)})
    if table.cells.empty:
        raise InputError(f"{name}: --exclude leaves no rows.")
    return with_columns_summed(table, options.sum) if options.sum else table


def _with_columns(table: Table) -> Table:
    """Without those to be ignored; and with the rows' numbers, if they are named as a column."""
    cells = table.cells.drop(columns=[table.column(name) for name in table.options.ignore])
    if "row" in table.options.columns.values() and "row" not in map(folded, cells):
        cells = cells.assign(row=(table.places.row - table.places.row.min()).astype(str))
    if cells.columns.empty:
        raise InputError(f"{table.name}: --ignore leaves no columns.")
    table = replace(table, cells=cells)
    if cells.columns[0].startswith(HEADERLESS):
        return table.noting(
            "The file has no header, so its columns are column_1, column_2 and so on."
        )
    return table


def by_series(table: Table) -> Table:
    """Long, with a column called series."""
    long = (
        table
        if table.candidates("series") and _is_long(table)
        else as_counts(table, each_apart=True)
    )
    if not (naming := long.candidates("series")):
        raise long.lacks("series")
    cells = long.cells.drop(columns=naming)
    cells.insert(0, "series", long.joined_labels(naming))
    return replace(long, cells=cells).told(columns={"series": "series"})


def _is_long(table: Table) -> bool:
    """Whether its count is to be made of other columns, so that those are not series."""
    return bool(table.options.sum) or "lower" in with_survey_roles(table, ()).options.columns


def groups_of(table: Table, by: str) -> dict[str, Table]:
    """`by` is a column; or series, whatever the layout."""
    if folded(by) == "series" and "series" not in map(folded, table.cells):
        table = without_blanks(by_series(table))
    return dict(table.split(by))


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

    def is_plain(delimiter: str) -> bool:
        """Every row has the same three or more cells, so a space is only part of a label."""
        widths = {
            len(row) for row in csv.reader(text[:20_000].splitlines()[:20], delimiter=delimiter)
        }
        return len(widths) == 1 and min(widths) > 2

    spaces_count = not any(is_plain(one) for one in DELIMITERS if one != " ")
    return max((one for one in DELIMITERS if one != " " or spaces_count), key=strength)


def _choose_sheet(
    name: str, contents: Contents, wanted: str | None, named: set[str], notes: list[str]
) -> Rows:
    sheets = contents.sheets
    headers = {
        title: header for title, rows in sheets.items() if (header := find_header(rows, named))
    }
    if not headers:
        raise InputError(f"{name} holds no table.")
    if wanted is not None:
        chosen = [title for title in headers if folded(title) == folded(wanted)]
    else:
        major = [title for title in headers if title not in contents.minor] or list(headers)
        chosen = [title for title in major if headers[title].strength[0] > 0] or major
    if len(chosen) != 1:
        raise InputError(
            f"{name} holds the tables {', '.join(headers)}. Choose one with --sheet NAME."
        )
    if len(headers) > 1:
        notes.append(f"Read the sheet {chosen[0]!r}.")
    return sheets[chosen[0]]
