"""The claims table, and its summaries. The sources' claims and our own are always counted apart."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from popfate.io.files import PathLike, write_text
from popfate.io.rows import Row, as_csv, as_markdown

SHOWN = (
    "source",
    "claim",
    "published",
    "ours",
    "tolerance",
    "closest_reading",
    "verdict",
    "reason",
)
AGREES, DIFFERS, DEPENDS, NOT_TESTABLE = "agrees", "differs", "depends on reading", "not testable"
OWN = "popfate"  # the source of our checks of our own methods
KEY = (
    "Each study has one reading that is closest to its source's text. Our value is for that "
    "reading, and a ± after it is one standard error. The verdict says whether the outcome holds "
    "under the other readings too. The tolerance for a published number includes two standard "
    "errors, ours and those of the source's own sample; that of our own checks includes none."
)


def of_sources(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["source"] != OWN]


def our_own(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["source"] == OWN]


def outcomes(rows: Sequence[Row]) -> Counter[str]:
    return Counter(row["closest_reading"] for row in rows)


def _counted(rows: Sequence[Row]) -> str:
    count = outcomes(rows)
    return f"{count[AGREES]} agree, {count[DIFFERS]} differ, {count[NOT_TESTABLE]} cannot be tested"


def tally(rows: Sequence[Row]) -> str:
    sentences = []
    if published := of_sources(rows):
        sentences.append(
            f"Under the closest reading, of {len(published)} claims: {_counted(published)}."
        )
        if unsure := sum(row["verdict"] == DEPENDS for row in published):
            sentences.append(f"Another reading would change {unsure} of these.")
    if own := our_own(rows):
        sentences.append(f"Of {len(own)} checks of our own methods: {_counted(own)}.")
    return " ".join(sentences)


def what_reproduces(rows: Sequence[Row]) -> Row:
    """One study's topics. A topic reproduces only if none of its claims differs."""
    published = of_sources(rows)
    reproduced, failed, untested = [], [], []
    for topic in dict.fromkeys(row["topic"] or row["claim"] for row in published):
        count = outcomes([row for row in published if topic == (row["topic"] or row["claim"])])
        if count[DIFFERS] and count[AGREES]:
            failed.append(f"{topic} ({count[DIFFERS]} of {count[AGREES] + count[DIFFERS]} differ)")
        elif count[DIFFERS]:
            failed.append(topic)
        elif count[AGREES]:
            reproduced.append(topic)
        else:
            untested.append(topic)
    count = outcomes(published)
    return {
        "claims_that_agree": f"{count[AGREES]} of {len(published)}",
        "reproduces": _as_cell(reproduced),
        "does_not": _as_cell(failed),
        "untested": _as_cell(untested),
    }


def _as_cell(topics: Sequence[str]) -> str:
    text = "; ".join(topics) or "–"
    return text[0].upper() + text[1:]


def write_claims(rows: Sequence[Row], csv_file: PathLike, markdown_file: PathLike) -> None:
    write_text(csv_file, as_csv(rows))
    parts = ["# Claims\n", f"{tally(rows)}\n\n{KEY}\n"]
    if any(row["run"] == "quick" for row in rows):
        parts.append("**Quick run.** The grids are coarse, so do not quote these verdicts.\n")
    for whose, chosen in (("The sources' claims", of_sources), ("Our own checks", our_own)):
        if chosen(rows):
            parts.append(f"## {whose}\n")
        for study, its_rows in groupby(chosen(rows), key=lambda row: row["study"]):
            parts += [f"### {study}\n", as_markdown(list(its_rows), SHOWN)]
    write_text(markdown_file, "\n".join(parts))
