"""Small tables of text, as CSV and as Markdown."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from tabulate import tabulate

from popfate.io.files import PathLike

Row = dict[str, str]
# What a spreadsheet would run as a formula. A plain number may start with a sign.
_FORMULA = re.compile(r"(?![-+]?\d*\.?\d+(e[-+]?\d+)?$)\s*[=+\-@]|[\t\r]")
# A spreadsheet that expects semicolons or tabs starts a new cell after each, even within quotes.
_PARTS = re.compile(r"(?<=[;\t])")


def read_rows(paths: Iterable[PathLike]) -> list[Row]:
    """The rows of CSV files written by `as_csv`, one file after another."""
    texts = (Path(path).read_text(encoding="utf-8") for path in paths)
    rows = (row for text in texts for row in csv.DictReader(io.StringIO(text)))
    return [{key: _unguarded(cell) for key, cell in row.items()} for row in rows]


def _unguarded(cell: str) -> str:
    parts = _PARTS.split(cell)
    return "".join(p[1:] if p.startswith("'") and _FORMULA.match(p[1:]) else p for p in parts)


def _guarded(cell: str) -> str:
    cell = "".join("'" + part if _FORMULA.match(part) else part for part in _PARTS.split(cell))
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', cell) else cell


def as_csv(rows: Sequence[Row]) -> str:
    """A leading apostrophe keeps a cell that looks like a formula as text."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    return "".join((",".join(map(_guarded, line)) or '""') + "\n" for line in lines)


def as_markdown(rows: Sequence[Row], columns: Sequence[str] = ()) -> str:
    columns = columns or list(rows[0])
    header = [(name[0].upper() + name[1:]).replace("_", " ") for name in columns]
    cells = [[" ".join(row[name].split()).replace("|", "\\|") for name in columns] for row in rows]
    return tabulate(cells, header, "github", disable_numparse=True, stralign=None) + "\n"
