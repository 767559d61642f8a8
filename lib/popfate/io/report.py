"""One self-contained HTML page: the claims, then every figure with its caption."""

import base64
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from popfate.io.claims import KEY, SHOWN, tally
from popfate.io.cubes import open_cube
from popfate.io.files import PathLike, write_text
from popfate.io.rows import read_rows


def write_report(
    path: PathLike,
    *,
    template: PathLike,
    claims: PathLike,
    studies: Mapping[str, Mapping[str, Any]],
    analyses: Sequence[Mapping[str, Any]],
) -> None:
    """`studies` give `captions` by figure file, and `tables`; `analyses` a `cube` and `figures`."""
    rows = read_rows([claims])
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {
        "embedded": _embedded,
        "title_of": _title,
        "rows": lambda file: read_rows([file]),
    }
    page = environment.from_string(Path(template).read_text(encoding="utf-8")).render(
        claims=rows,
        columns=SHOWN,
        tally=f"{tally(rows)} {KEY}",
        quick=any(row["run"] == "quick" for row in rows),
        studies=studies,
        analyses=[_groups(**analysis) for analysis in analyses],
        version=version("popfate"),
    )
    write_text(path, page)


def _groups(cube: str, figures: Sequence[str]) -> dict[str, Any]:
    found = open_cube(cube)
    return dict(found.attrs) | {
        "groups": list(
            zip(found.group.values.tolist(), found.summary.values.tolist(), figures, strict=True)
        )
    }


def _embedded(file: str) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(file).read_bytes()).decode()


def _title(file: str) -> str:
    """As in thesis_fig2_3 to "Thesis Fig. 2.3"."""
    name = re.sub(r"(\d)_(\d)", r"\1.\2", Path(file).stem).replace("_", " ")
    name = re.sub(r"table(?=\d)", "Table ", re.sub(r"fig(?=S?\d)", "Fig. ", name))
    return name[0].upper() + name[1:]
