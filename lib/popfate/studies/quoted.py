"""Every number and table that the manual takes from a run, by the name of its mark."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pkgutil import resolve_name

from popfate.config.about import About, about_study
from popfate.io.claims import DEPENDS, DIFFERS, of_sources, our_own, tally, what_reproduces
from popfate.io.cubes import open_cube
from popfate.io.files import PathLike
from popfate.io.rows import Row, as_markdown
from popfate.studies.claims import Cubes


def all_quotes(claims: Sequence[Row], cubes: Mapping[str, Sequence[PathLike]]) -> dict[str, str]:
    """`cubes` lists each study's files. A study adds quotes of its own in its `quotes.py`."""
    quotes = {"sources.counts": tally(of_sources(claims)), "own.counts": tally(our_own(claims))}
    overview = []
    for study, files in cubes.items():
        about, rows = about_study(study), [row for row in claims if row["study"] == study]
        found = {
            "counts": tally(rows),
            "readings": _readings(about),
            "differences": _differences(rows),
        }
        if find_spec(module := f"popfate.studies.{study}.quotes"):
            opened = {cube.attrs["experiment"]: cube for cube in map(open_cube, files)}
            found |= resolve_name(f"{module}:quotes")(Cubes(opened))
        quotes |= {f"{study}.{name}": text for name, text in found.items()}
        if about.authors:
            overview.append(_overview(study, about, rows))
    return quotes | {"sources.table": as_markdown(overview) if overview else ""}


def _overview(study: str, about: About, rows: Sequence[Row]) -> Row:
    topics = what_reproduces(rows)
    return {
        "study": f"[{about.title}](docs/studies/{study}.md): {about.question}",
        "source": about.authors,
        **{column: topics[column] for column in ("claims_that_agree", "reproduces", "does_not")},
    }


def _readings(about: About) -> str:
    rows = [
        {
            "left_open": point.question,
            "closest_to_the_text": point.closest,
            "because": point.support,
            "also_tried": "; ".join(point.others),
        }
        for point in about.open_points
    ]
    return as_markdown(rows) if rows else "The source leaves nothing open that bears on a claim."


def _differences(rows: Sequence[Row]) -> str:
    differing = [row for row in rows if row["closest_reading"] == DIFFERS]
    tables = []
    if published := of_sources(differing):
        table = [
            {column: row[column] for column in ("claim", "published", "ours", "tolerance")}
            | {"under_other_readings": "may hold" if row["verdict"] == DEPENDS else "differs too"}
            for row in published
        ]
        tables.append(as_markdown(table))
    if own := our_own(differing):
        table = [
            {"our_own_check": row["claim"], "found": row["ours"], "required": row["tolerance"]}
            for row in own
        ]
        tables.append(as_markdown(table))
    return "\n".join(tables) or "Nothing differs.\n"
