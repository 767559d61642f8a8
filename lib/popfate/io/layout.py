"""The printed summary of an answer, as the paragraphs and tables of a page.

A summary is plain text with a small grammar, so that it is written once for both:

    A sentence ends in a stop.
    A heading does not
      A name: its value (95% interval 1 to 2)
      Columns  are set  two spaces apart
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

_INTERVAL = re.compile(r"(.*?) \((95% (?:interval|range) [^()]*)\)")


class Row(NamedTuple):
    cells: list[str]
    depth: int  # how far it is indented


class Block(NamedTuple):
    kind: str  # text, heading, pairs, or columns with a header
    rows: list[Row]


def blocks(lines: Sequence[str]) -> list[Block]:
    found: list[Block] = []
    joins = False
    for line in "\n".join(lines).splitlines():
        if line.strip():
            kind, cells = _read(line)
            row = Row(cells, (len(line) - len(line.lstrip())) // 2)
            if joins and found[-1].kind == kind:
                found[-1].rows.append(row)
            else:
                found.append(Block(kind, [row]))
        joins = bool(line.strip())
    return found


def _read(line: str) -> tuple[str, list[str]]:
    text, indented = line.strip(), line.startswith(" ")
    if indented and "  " in text:
        return "columns", re.split(" {2,}", text)
    name, colon, value = text.partition(": ")
    if text.endswith(".") and not (indented and colon):
        return "text", [text]
    if not colon:
        return "heading", [text.removesuffix(":")]
    split = _INTERVAL.fullmatch(value)
    return "pairs", [name, *(split.groups() if split else [value])]
