"""Results that the manual quotes. Each stands between marks: `<!--study.name-->57%<!--/-->`."""

import re
from collections.abc import Mapping
from pathlib import Path

from popfate.errors import InputError
from popfate.io.files import write_text, written_whole

QUOTE = re.compile(r"<!--(\w+\.\w+)-->(.*?)<!--/-->", re.DOTALL)
# A page shows a copy of one of the workflow's figures by linking to it under this folder.
_FIGURE = re.compile(r"\bfigures/(\w+/\w+\.png)[)\"]")


def pages_in(checkout: Path) -> list[Path]:
    if not (checkout / "docs").is_dir():
        raise InputError("The manual is not installed with popfate. Run this in a checkout.")
    return [checkout / "README.md", *sorted((checkout / "docs").rglob("*.md"))]


def stale_quotes(checkout: Path, quotes: Mapping[str, str]) -> list[str]:
    """A line for each quote that is not what the results give."""
    lines = []
    for page in pages_in(checkout):
        text = page.read_text(encoding="utf-8")
        for mark in QUOTE.finditer(text):
            name, written = mark.groups()
            if written == (fresh := _filling(page, name, quotes)):
                continue
            line = text.count("\n", 0, mark.start()) + 1
            change = "has changed" if "\n" in fresh else f"says {written!r}, and is now {fresh!r}"
            lines.append(f"{page.relative_to(checkout)}:{line}: {name} {change}.")
    return lines


def renew_quotes(checkout: Path, quotes: Mapping[str, str], figures: Path) -> None:
    """Write the results into the pages, and copy the `figures` that they show."""
    for page in pages_in(checkout):
        text = page.read_text(encoding="utf-8")
        if (renewed := _renewed(page, text, quotes)) != text:
            write_text(page, renewed)
        for name in _FIGURE.findall(text):
            with written_whole(checkout / "docs/figures" / name) as scratch:
                scratch.write_bytes((figures / name).read_bytes())


def _renewed(page: Path, text: str, quotes: Mapping[str, str]) -> str:
    return QUOTE.sub(lambda m: f"<!--{m[1]}-->{_filling(page, m[1], quotes)}<!--/-->", text)


def _filling(page: Path, name: str, quotes: Mapping[str, str]) -> str:
    if name not in quotes:
        raise InputError(f"{page.name} quotes {name}, which no study gives.")
    text = quotes[name].strip()
    # Markdown sees a table only after a blank line.
    return f"\n\n{text}\n\n" if "\n" in quotes[name] else text
