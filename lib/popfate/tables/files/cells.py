"""Rows of text, which every format is turned into."""

import datetime
from typing import Any, NamedTuple

import pandas as pd

from popfate.errors import InputError
from popfate.tables.files.names import tidy

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 2_000_000, 20_000, 30_000_000
Rows = list[tuple[int, list[str]]]  # each with its number in the file


class Contents(NamedTuple):
    """Text to be split, or else sheets by name."""

    text: str | None
    sheets: dict[str, Rows]
    notes: list[str]
    minor: frozenset[str] = frozenset()  # sheets that count only if named, or if there is no other
    hides_formats: bool = False  # so that a cell shown as 50% arrives as 0.5


def check_rows(name: object, lines: int) -> None:
    if lines > MAX_ROWS + 1:
        raise InputError(f"{name} has more than {MAX_ROWS:,} rows, which is the limit. Split it.")


def check_cells(name: object, columns: int, cells: int) -> None:
    for found, most, what in ((columns, MAX_COLUMNS, "columns"), (cells, MAX_CELLS, "cells")):
        if found > most:
            raise InputError(f"{name} has more than {most:,} {what}, which is the limit. Split it.")


def as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return tidy(str(value))


def rows_of_frame(frame: pd.DataFrame) -> Rows:
    """Rows are numbered from 1, below a header numbered 0."""
    check_rows("The table", len(frame))
    check_cells("The table", frame.shape[1], frame.size)
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis([name or "date" for name in frame.index.names]).reset_index(
            allow_duplicates=True
        )
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return [
        (number, [as_text(cell) for cell in row])
        for number, row in enumerate([list(frame.columns), *cells])
    ]
