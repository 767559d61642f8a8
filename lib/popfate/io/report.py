"""The workflow's report: a summary, then every figure beside its claims."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from popfate.io.claims import DIFFERS, KEY, of_sources, our_own, tally, what_reproduces
from popfate.io.cubes import open_cube
from popfate.io.files import PathLike
from popfate.io.pages import write_html
from popfate.io.rows import Row, read_rows


def write_report(
    path: PathLike,
    *,
    claims: Sequence[PathLike],
    studies: Mapping[str, Mapping[str, Any]],
    analyses: Sequence[Mapping[str, Any]],
) -> None:
    """`studies` are each a `Study.contents`; `analyses` give a `cube` and `figures`.

    Their paths start one folder above the report's.
    """
    rows, root = read_rows(claims), Path(path).parent.parent
    differing = [row for row in rows if row["closest_reading"] == DIFFERS]
    write_html(
        path,
        "report.html",
        tally=tally(of_sources(rows)),
        own_tally=tally(our_own(rows)),
        key=KEY,
        differing=of_sources(differing),
        failing=our_own(differing),
        quick=any(row["run"] == "quick" for row in rows),
        studies={
            name: _study(root, [row for row in rows if row["study"] == name], **study)
            for name, study in studies.items()
        },
        analyses=[_groups(root, **analysis) for analysis in analyses],
    )


def _study(
    root: Path,
    claims: list[Row],
    about: Mapping[str, Any],
    captions: Mapping[str, str],
    tables: Sequence[str],
) -> dict[str, Any]:
    files = {Path(file).stem: file for file in captions}
    figures = [
        {
            "name": name,
            "file": root / file,
            "title": _title(file),
            "caption": captions[file],
            "claims": [row for row in claims if row["figure"] == name],
        }
        for name, file in files.items()
    ]
    return {
        "about": about,
        "tally": tally(claims),
        "topics": what_reproduces(claims),
        "figures": figures,
        "others": [row for row in claims if row["figure"] not in files],
        "tables": {_title(file): read_rows([root / file]) for file in tables},
    }


def _groups(root: Path, cube: str, figures: Sequence[str]) -> dict[str, Any]:
    found = open_cube(root / cube)
    columns = (
        found.group.values.tolist(),
        found.summary.values.tolist(),
        [root / file for file in figures],
    )
    groups = list(zip(*columns, strict=True))
    return dict(found.attrs) | {"groups": groups, "failed": int((found.status != "ok").sum())}


def _title(file: str) -> str:
    """As in thesis_fig2_3 to "Thesis Fig. 2.3"."""
    name = re.sub(r"(\d)_(\d)", r"\1.\2", Path(file).stem).replace("_", " ")
    name = re.sub(r"table(?=\d)", "Table ", re.sub(r"fig(?=S?\d)", "Fig. ", name))
    return name[0].upper() + name[1:]
