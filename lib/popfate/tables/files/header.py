"""Finding the table among the rows of a file: its header, and what is not data."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.errors import InputError
from popfate.tables.files.cells import Rows, check_cells
from popfate.tables.files.names import SUMMARY_WORDS, UNITS, folded, is_time_name, is_usual
from popfate.tables.files.numbers import number as as_number

SEARCHED, HEADERLESS = 200, "column_"
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d")


class Header(NamedTuple):
    position: int
    # Cells with known names, then the share of later rows as wide, then its width.
    strength: tuple[float, float, int]


def _is_comment(row: list[str]) -> bool:
    """Not every row that starts with #: "#1" may be a jar."""
    first = row[0]
    return first.startswith(("# ", "##", "```")) or (first.startswith("#") and not any(row[1:]))


def find_header(rows: Rows, named: set[str]) -> Header | None:
    """The first row with the most known names, or with those that the user gave in `named`."""
    filled = [(i, row) for i, (_, row) in enumerate(rows[:SEARCHED]) if any(row)]
    if not filled:
        return None
    widths = Counter(sum(map(bool, row)) for _, row in filled if not _is_comment(row))
    usual_width = max(widths, key=lambda width: (widths[width], width), default=1)

    def merit(row: list[str]) -> tuple[float, bool, int]:
        known = {folded(cell) for cell in row if cell and (is_usual(cell) or folded(cell) in named)}
        width = sum(map(bool, row)) + (
            len(row) > 2 and not row[0] and all(row[1:])
        )  # a blank corner
        # A line such as "Date, 1 May" above a wider table is not its header.
        narrow = width < usual_width - 1 or (width == 1 < usual_width)
        texts = sum(bool(cell) and not _NUMBER_LIKE.match(cell) for cell in row)
        return (
            len(known) - 0.5 * _is_comment(row) - 1.5 * narrow,
            width >= usual_width,
            texts * bool(known),
        )

    position, row = max(filled, key=lambda candidate: merit(candidate[1]))
    if all(_NUMBER_LIKE.match(cell) for cell in row[1:]) and not is_time_name(row[0]):
        # A row of data with a known label, such as Total, is not the header.
        position, row = next(one for one in filled if merit(one[1])[1] or one[0] == position)
    position, row = _above_its_like(filled, position)
    later = [
        len(other) - len(row) in (0, 1)
        for i, other in filled
        if i > position and not _is_comment(other)
    ]
    return Header(
        position, (merit(row)[0], sum(later) / max(len(later), 1) * (len(row) > 1), len(row))
    )


def _above_its_like(filled: Rows, position: int) -> tuple[int, list[str]]:
    """A row whose numbers stand where its neighbours' do is data, even if it holds a known name."""

    def pattern(row: list[str]) -> list[int]:
        return [i for i, cell in enumerate(row) if _NUMBER_LIKE.match(cell)]

    start = next(i for i, (place, _) in enumerate(filled) if place == position)
    row, above = filled[start][1], start - 1
    own = pattern(row)
    if not own or all(
        pattern(other) != own
        for _, other in filled[max(above, 0) : start] + filled[start + 1 : start + 2]
    ):
        return position, row
    while (
        above >= 0
        and len(filled[above][1]) == len(row)
        and set(pattern(filled[above][1])) & set(own)
    ):
        above -= 1
    # A real header with numbers, such as years, has its known names before them.
    only_letters = all(len(cell) < 3 for cell in row if is_usual(cell))
    is_among_numbers = not any(map(is_usual, row[: own[0]]))
    is_whole = above >= 0 and sum(map(bool, filled[above][1])) >= len(row) - (
        not filled[above][1][0]
    )
    if (
        is_whole
        and not _is_comment(filled[above][1])
        and (only_letters or is_among_numbers or above < start - 1)
    ):
        return filled[above]
    return position, row


def table_under(
    name: str, rows: Rows, position: int, *, row_names: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Cells indexed by their row's number, and notes on every row that was passed over.

    With `row_names`, rows may all be one cell longer than the header, as R writes them.
    """
    header, skipped = rows[position][1], {}
    if above := [number for number, row in rows[:position] if any(row)]:
        skipped["above the header"] = above
    body = []
    for number, row in rows[position + 1 :]:
        if any(row) and (_is_comment(row) or row == header):
            skipped.setdefault("as comments or repeated headers", []).append(number)
        elif any(row):
            body.append((number, row))
    if header[0] and all(_NUMBER_LIKE.match(cell) for cell in header if cell):
        body.insert(0, rows[position])
        header = [f"{HEADERLESS}{i + 1}" for i in range(len(header))]
    if len(body) > 1 and _are_units(body[0][1], body[1:]):
        skipped["as units"] = [body[0][0]]
        units = body.pop(0)[1] + [""] * len(header)
        header = [
            f"{title} ({unit.strip('()[]')})" if unit.strip("-") else title
            for title, unit in zip(header, units, strict=False)
        ]
    if more := _more_headers(header, body):
        skipped["as part of the header"] = [n for n, _ in body[:more]]
        lines = [r for _, r in body[:more]]
        header, body = _joined(header, lines), body[more:]
    while len(body) > 2 and _is_summary(body[-1][1], body[:-1]):
        skipped.setdefault("as totals", []).append(body.pop()[0])
    if not body:
        raise InputError(
            f"{name} has no rows of data under its header, in row {rows[position][0]}."
        )
    if row_names and all(len(row) == len(header) + 1 and row[-1] for _, row in body):
        header = ["", *header]
    for number, row in body:
        if any(row[len(header) :]):
            raise InputError(
                f"{name}, row {number}: {len(row)} cells stand under "
                f"{len(header)} headers. If a value "
                "holds the separator, as 1,5 or 1,200 would, put it in quotes "
                "or save with semicolons."
            )
    width = len(header)
    check_cells(name, width, width * len(body))
    cells = [row if len(row) == width else (row + [""] * width)[:width] for _, row in body]
    if _runs_across(header, cells):
        skipped.clear()
        header, *cells = map(list, zip(header, *cells, strict=True))
        frame = pd.DataFrame(cells, range(2, len(cells) + 2), _distinct(header), dtype=object)
        return frame, [
            "Time runs across the file, so its rows and columns were swapped, in messages too."
        ]
    frame = pd.DataFrame(cells, [number for number, _ in body], _distinct(header), dtype=object)
    unused = [
        column
        for column, title in zip(frame, header, strict=True)
        if not title and not frame[column].any()
    ]
    notes = [f"Skipped, {why}: row {_listed(numbers)}." for why, numbers in skipped.items()]
    return frame.drop(columns=unused), notes


def _are_units(row: list[str], below: Rows) -> bool:
    """No number in it, though the next row has one, and nothing that recurs as a label."""
    if any(map(_NUMBER_LIKE.match, row)) or not any(map(_NUMBER_LIKE.match, below[0][1])):
        return False
    told = any(cell == "-" or folded(cell) in UNITS or re.search(r"[(\[/]", cell) for cell in row)
    return told and not any(
        cell and other[i : i + 1] == [cell]
        for i, cell in enumerate(row)
        for _, other in below[:SEARCHED]
    )


def _more_headers(header: list[str], body: Rows) -> int:
    """Rows under the header that have no time, but a label for each of the other columns."""
    if not is_time_name(header[0]) or len(header) < 3:
        return 0
    count = next((i for i, (_, row) in enumerate(body[:5]) if row[0] not in ("", header[0])), 0)
    repeats = len(set(header)) < len(header) or "" in header
    worded = all(not any(map(_NUMBER_LIKE.match, row)) for _, row in body[:count])
    return count * (repeats or worded)


def _joined(header: list[str], lines: list[list[str]]) -> list[str]:
    """A blank in the top line continues the title on its left."""
    titles = pd.Series(header).replace("", None).ffill().tolist()
    telling = [line + [""] * len(header) for line in lines if len(set(line[1:])) > 1]
    return [
        header[0],
        *(
            " ".join([titles[i], *(line[i] for line in telling)]).strip()
            for i in range(1, len(header))
        ),
    ]


def _runs_across(header: list[str], cells: list[list[str]]) -> bool:
    """The first column holds names, and one that means time heads a row of times."""
    rows = [header, *cells]
    if len(header) < 4 or len(rows) > 2000 or any(_NUMBER_LIKE.match(row[0]) for row in rows):
        return False
    timed = [
        row
        for row in rows
        if is_time_name(row[0]) and all(map(_NUMBER_LIKE.match, filter(None, row[1:])))
    ]
    dated = any(re.search(r"\b(19|20)\d\d\b", row[0]) for row in cells)  # such as May 2024
    return bool(timed) and not dated


def _is_summary(row: list[str], others: Rows) -> bool:
    """It has a label such as Total that no other row has; and either its numbers add up, or the
    label stands where the others have a number or date, or the first cell is blank."""
    columns = [i for i, cell in enumerate(row) if folded(cell).rstrip(":") in SUMMARY_WORDS]
    columns = [i for i in columns if all(other[i : i + 1] != [row[i]] for _, other in others)]
    if not columns:
        return False
    above = others[-1][1] + [""] * len(row)
    if any(_NUMBER_LIKE.match(above[i]) for i in columns) or (above[0] and not row[0]):
        return True
    agree = []
    for i, cell in enumerate(row):
        if np.isfinite(value := as_number(cell, ".")):
            rest = np.array([as_number(other[i], ".") for _, other in others if i < len(other)])
            total, count = np.nansum(rest), max(np.isfinite(rest).sum(), 1)
            agree.append(
                min(abs(total - value), abs(total / count - value))
                <= 0.5 * (value % 1 == 0) + 0.01 * abs(value)
            )
    return bool(agree) and all(agree)


def _distinct(header: list[str]) -> list[str]:
    """A repeated name gets its number in brackets, so it is still a candidate for its role."""
    seen: Counter[str] = Counter()
    names = []
    for position, title in enumerate(header, 1):
        title = title.removeprefix("# ") if position == 1 and is_usual(title) else title
        title = title or f"unnamed column {position}"
        seen[folded(title)] += 1
        names.append(title if seen[folded(title)] == 1 else f"{title} [{seen[folded(title)]}]")
    return names


def _listed(numbers: list[int]) -> str:
    return (
        ", ".join(map(str, numbers))
        if len(numbers) < 6
        else f"{numbers[0]} and {len(numbers) - 1} more"
    )
