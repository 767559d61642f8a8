"""Spreadsheets, as the person who typed them saw them."""

import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any

from popfate.errors import InputError
from popfate.tables.files.cells import Contents, Rows, as_text, check_cells, check_rows

# Excel keeps a duration as days since this date, and shows it as a date if it is over a day.
_DAY_ZERO, _LONGEST = datetime.datetime(1899, 12, 31), datetime.timedelta(59)
_DAY_ZERO_OF_MACS, _IS_OF_A_MAC = datetime.datetime(1904, 1, 1), re.compile(rb'date1904="(1|true)"')
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
# A sheet is read as one rectangle. One this large, and this empty, has a stray cell.
_LARGE, _EMPTY = 1_000_000, 0.01
_ERROR_OR_PERCENT = re.compile(rb'\bt="e"|numFmtId="(9|10)"|formatCode="[^"]*%')


def workbook(path: Path, raw: bytes) -> Contents:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    parts = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK") else None
    is_xlsx, day_zero = parts is not None and "xl/workbook.xml" in parts.namelist(), _DAY_ZERO
    if parts and is_xlsx:
        for name in (name for name in parts.namelist() if name.startswith("xl/worksheets")):
            _check_extent(path, Path(name).stem, parts.read(name))
        if _IS_OF_A_MAC.search(parts.read("xl/workbook.xml")):
            day_zero = _DAY_ZERO_OF_MACS
    book, sheets, total = CalamineWorkbook.from_filelike(io.BytesIO(raw)), {}, 0
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        check_rows(path, sheet.height)
        height, width = (end + 1 for end in sheet.end or (0, 0))
        check_cells(path, width, total := total + height * width)
        rows = sheet.to_python(skip_empty_area=False)
        cells = [["" if cell == "" else _shown(cell, day_zero) for cell in row] for row in rows]
        _unmerge(cells, sheet.merged_cell_ranges or [])
        sheets[name] = list(enumerate(cells, 1))
    notes: list[str] = []
    unclear = not is_xlsx
    if parts and is_xlsx:
        names = (
            name for name in parts.namelist() if name.startswith(("xl/styles", "xl/worksheets"))
        )
        if any(_ERROR_OR_PERCENT.search(parts.read(name)) for name in names):
            notes, unclear = _add_errors_and_percents(raw, sheets)
    hidden = (one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible)
    return Contents(
        None,
        {name: _trimmed(rows) for name, rows in sheets.items()},
        notes,
        frozenset(hidden),
        unclear,
    )


def _check_extent(path: Path, sheet: str, xml: bytes) -> None:
    from openpyxl.utils import column_index_from_string

    filled, lowest, widest = 0, (0, b"A"), (1, b"A", 0)
    for found in _FILLED.finditer(xml):
        letters, row = found[1], int(found[2])
        filled, lowest = filled + 1, max(lowest, (row, letters))
        widest = max(widest, (len(letters), letters, row))
    width = column_index_from_string(widest[1].decode())
    if (area := lowest[0] * width) > _LARGE and filled < _EMPTY * area:
        far = dict.fromkeys(
            [f"{lowest[1].decode()}{lowest[0]}", f"{widest[1].decode()}{widest[2]}"]
        )
        raise InputError(
            f"{path}: {sheet} is nearly empty, but reaches as far as {' and '.join(far)}. Delete "
            "the stray cell, or copy the table to a new workbook."
        )
    check_cells(path, width, area)


def _shown(cell: Any, day_zero: datetime.datetime) -> str:
    if isinstance(cell, datetime.date):
        whole = (
            cell
            if isinstance(cell, datetime.datetime)
            else datetime.datetime(cell.year, cell.month, cell.day)
        )
        # 1 January 1900 alone is far likelier to be 24 hours than a survey.
        if datetime.timedelta(0) <= whole - day_zero < _LONGEST:
            return as_text(whole - day_zero)
    return as_text(cell)


def _unmerge(cells: list[list[str]], ranges: list[Any]) -> None:
    """A merged label holds for all its cells. A title, alone in its row, is left as it is."""
    for (top, left), (bottom, right) in ranges:
        if top < len(cells) and left < len(cells[top]):
            text, alone = cells[top][left], sum(map(bool, cells[top])) == 1
            # A number across columns is one value, and not one for each.
            right = left if alone or re.fullmatch(r"[-+.\de]+", text) else right
            for row in cells[top : bottom + 1]:
                row[left : right + 1] = [text] * len(row[left : right + 1])


def _add_errors_and_percents(raw: bytes, sheets: dict[str, Rows]) -> tuple[list[str], bool]:
    """The fast reader sees neither. A percentage matters only under a header that says %.

    Returns notes, and whether a cell has text where its format promises a percentage.
    """
    from openpyxl import load_workbook

    unknown, unclear = [], False
    for sheet in load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
        rows, marked = sheets.get(sheet.title, []), set()
        if not rows:
            continue
        # The size that a sheet states may be wrong, or take in far cells that have only a format.
        within = sheet.iter_rows(1, len(rows), 1, len(rows[0][1]))
        for cell in (cell for row in within for cell in row if cell.value is not None):
            if cell.row > len(rows) or cell.column > len(texts := rows[cell.row - 1][1]):
                continue
            in_percent = cell.column in marked and re.search(r'(?<!["\\])%', cell.number_format)
            if cell.data_type == "e":
                texts[cell.column - 1] = cell.value
                unknown += [f"{sheet.title}!{cell.coordinate}"] * (cell.value == "#N/A")
            elif isinstance(cell.value, str):
                unclear |= bool(in_percent)
                marked |= {cell.column} if "%" in cell.value else set()
            elif in_percent:
                texts[cell.column - 1] = f"{100 * cell.value:.12g}%"
    note = f"Error cells (#N/A), taken as missing: {', '.join(unknown[:8])}."
    return [note] * bool(unknown), unclear


def _trimmed(rows: Rows) -> Rows:
    margin = min(
        (next(i for i, cell in enumerate(row) if cell) for _, row in rows if any(row)), default=0
    )
    return [(number, row[margin:]) for number, row in rows]
