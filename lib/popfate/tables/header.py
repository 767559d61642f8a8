"""Finding the table among the rows of a file: its header, and what is not data."""

import re
from collections import Counter
from typing import NamedTuple

import pandas as pd

from popfate.errors import InputError
from popfate.tables.formats import Rows
from popfate.tables.names import SUMMARY_WORDS, UNITS, folded, is_usual

SEARCHED = 200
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
        width = sum(map(bool, row))
        # A line such as "Date, 1 May" above a wider table is not its header.
        narrow = width < usual_width - 1 or (width == 1 < usual_width)
        texts = sum(bool(cell) and not _NUMBER_LIKE.match(cell) for cell in row)
        return (
            len(known) - 0.5 * _is_comment(row) - 1.5 * narrow,
            width >= usual_width,
            texts * bool(known),
        )

    position, row = max(filled, key=lambda candidate: merit(candidate[1]))
    later = [
        len(other) - len(row) in (0, 1)
        for i, other in filled
        if i > position and not _is_comment(other)
    ]
    return Header(
        position, (merit(row)[0], sum(later) / max(len(later), 1) * (len(row) > 1), len(row))
    )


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
    if len(body) > 1 and _are_units(body[0][1], body[1:]):
        skipped["as units"] = [body[0][0]]
        units = body.pop(0)[1] + [""] * len(header)
        header = [
            f"{title} ({unit.strip('()[]')})" if unit.strip("-") else title
            for title, unit in zip(header, units, strict=False)
        ]
    while len(body) > 2 and _is_summary(body[-1][1], body[:-1]):
        skipped.setdefault("as totals", []).append(body.pop()[0])
    if not body:
        raise InputError(
            f"{name} has no rows of data under its header, in row {rows[position][0]}."
        )
    if all(_NUMBER_LIKE.match(cell) for cell in header if cell) and header[0]:
        raise InputError(
            f"{name} has no header. Add a first row that names the columns, such as time and count."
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
    cells = [row if len(row) == width else (row + [""] * width)[:width] for _, row in body]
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


def _is_summary(row: list[str], others: Rows) -> bool:
    """A label such as Total that no other row has in its column."""
    columns = [i for i, cell in enumerate(row) if folded(cell).rstrip(":") in SUMMARY_WORDS]
    return any(all(other[i : i + 1] != [row[i]] for _, other in others) for i in columns)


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
