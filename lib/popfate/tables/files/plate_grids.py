"""A plate reader's export with one grid of wells for each time, as one row per reading."""

import re
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from popfate.errors import InputError
from popfate.tables.files.cells import Rows
from popfate.tables.files.dates import hours, is_date, with_unit
from popfate.tables.files.header import SEARCHED
from popfate.tables.files.names import TELLING_WORDS, time_unit, words

_FEWEST_COLUMNS = 3
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_TIME_IN_TITLE = re.compile(r"(?i)\b(?:time|t)\b[^\d]{0,12}(\d+(?:[.,:]\d+)*) ?([a-z]*)")


def _numbered(row: list[str]) -> tuple[int, list[str]] | None:
    """Find where a line of column numbers starts, and return them."""
    start = row.index("1", 1) if "1" in row[1:4] else 0
    numbers = [cell for cell in row[start:] if cell]
    if (
        start
        and len(numbers) >= _FEWEST_COLUMNS
        and numbers == [str(i + 1) for i in range(len(numbers))]
    ):
        return start, numbers
    return None


def unstacked(name: str, rows: Rows) -> Rows | None:
    """Return None unless there are several grids, each with rows A, B and so on."""
    top = next((i for i, (_, row) in enumerate(rows[:SEARCHED]) if _numbered(row)), None)
    if top is None or (found := _numbered(header := rows[top][1])) is None:
        return None
    (start, numbers), readings, letters, time = found, [], "", ""
    before: list[list[str]] = []
    # Sites A, B and C with visits 1, 2 and 3 look the same, but have one header, which names them.
    if start > 1 and header[start - 1].lower() not in ("", "row"):
        return None
    grids: list[tuple[int, str]] = []
    for number, row in rows:
        letter = row[start - 1].upper() if len(row) > start else ""
        if letter == "A":
            beside = [cell for cell in row[: start - 1] if cell][:1]
            time, letters = _labelled(beside[0], header[0]) if beside else _time_in(before), ""
            grids.append((number, time))
        if letter and grids and ascii_uppercase[len(letters) :].startswith(letter):
            letters, before = letters + letter, []
            wells = zip(numbers, row[start:], strict=False)
            readings += [(number, [time, letter + column, value]) for column, value in wells]
        elif any(row):
            before.append(row)
    if len(grids) < 2 or len(letters) < 2:
        return None
    for number, _ in (grid for grid in grids if not grid[1]):
        raise InputError(
            f"{name} holds several plate grids, and that in row {number} has no time. Put a line "
            "such as 'Time (h), 2' above each."
        )
    return [(0, ["time", "well", "density"]), *readings]


def _labelled(value: str, label: str) -> str:
    unit = time_unit(label)
    return f"{value.replace(',', '.')} {unit}" if unit and _NUMBER.fullmatch(value) else value


def _time_in(lines: list[list[str]]) -> str:
    """Look for it above a grid: beside its name, in a title, or alone."""
    for row in reversed(lines):
        found = _numbered(row)
        cells = [cell for cell in row[: found[0] if found else None] if cell]
        for label, value in pairwise(cells):
            if set(words(label)) & (TELLING_WORDS["time"] - {"date"}) and value[0].isdigit():
                return _labelled(value, label)
        for cell in cells:
            if titled := _TIME_IN_TITLE.search(cell):
                return _labelled(titled[1], f"{cell} ({titled[2]})" if titled[2] else cell)
            is_time = with_unit(cell)[1] or np.isfinite(hours(cell)) or is_date(cell)
            if len(cells) == 1 and (is_time or _NUMBER.fullmatch(cell)):
                return cell
    return ""
