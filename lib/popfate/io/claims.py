"""The claims table."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from popfate.io.files import PathLike, write_text
from popfate.io.rows import Row, as_csv, as_markdown

SHOWN = ("source", "claim", "published", "tolerance", "ours", "verdict", "reason")
AGREES, DIFFERS, DEPENDS, NOT_TESTABLE = "agrees", "differs", "depends on reading", "not testable"
OWN = "popfate"  # the source of our checks of our own methods
KEY = (
    "A ± after our value is one standard error. Every tolerance widens by two standard errors, "
    "ours and those that the source's sample would have. Ours is for the reading closest to the "
    "text; a claim differs only if it does under every reading."
)


def tally(rows: Sequence[Row]) -> str:
    count = Counter(row["verdict"] for row in rows)
    return (
        f"{len(rows)} claims: {count[AGREES]} agree, {count[DIFFERS]} differ, "
        f"{count[NOT_TESTABLE]} cannot be tested, {count[DEPENDS]} depend on the reading."
    )


def write_claims(rows: Sequence[Row], csv_file: PathLike, markdown_file: PathLike) -> None:
    write_text(csv_file, as_csv(rows))
    parts = ["# Claims of the sources\n", f"{tally(rows)} {KEY}\n"]
    if any(row["run"] == "quick" for row in rows):
        parts.append("**Quick run.** The grids are coarse, so do not quote these verdicts.\n")
    for study, its_rows in groupby(rows, key=lambda row: row["study"]):
        parts += [f"## {study}\n", as_markdown(list(its_rows), SHOWN)]
    write_text(markdown_file, "\n".join(parts))
