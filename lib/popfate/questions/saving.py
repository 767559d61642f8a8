"""An analysis's result as a figure, and as files."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from pkgutil import resolve_name
from textwrap import wrap

import xarray as xr
from matplotlib.figure import Figure

from popfate.fonts import with_fonts
from popfate.io.cubes import open_cube, write_cube
from popfate.io.files import PathLike, folder_names, write_text
from popfate.io.rows import as_csv
from popfate.models.files import as_yaml
from popfate.questions.drawing import literal
from popfate.questions.forecast.table import rows as forecast_rows
from popfate.questions.page import Part, write_page
from popfate.questions.project.report import rows as project_rows
from popfate.questions.result import Result
from popfate.questions.trend.report import rows as trend_rows
from popfate.style import save as save_figure
from popfate.style import styled

_AGAIN = "# To fit it again, give it as --model. To use it on other counts, delete `scales`.\n"
_TABLES = {"forecast": forecast_rows, "trend": trend_rows, "project": project_rows}


def plot(result: Result) -> Figure:
    """Draw a result's figure. It is not shown or saved.

    Args:
        result: Of any analysis.
    """
    with styled():
        return with_fonts(_draw(result.analysis, result.cube))


def _draw(analysis: str, cube: xr.Dataset) -> Figure:
    return resolve_name(f"popfate.questions.{analysis}.figure:draw")(cube)


def _save(draw: Callable[[], Figure], paths: Sequence[PathLike], footnote: str) -> None:
    with styled():
        save_figure(draw(), paths, footnote=literal(footnote, 120))


def render_group(cube_file: PathLike, paths: Sequence[PathLike]) -> None:
    """The figure of one group of an analysis in the workflow, or a note that it was not fitted."""
    cube = open_cube(cube_file)

    def draw() -> Figure:
        if cube.data_vars:
            return _draw(cube.attrs["analysis"], cube)
        figure = Figure(figsize=(7.2, 1))
        figure.text(
            0.02,
            0.5,
            "\n".join(literal(line, 120) for line in wrap(cube.attrs["summary"], 110)),
            va="center",
        )
        return figure

    _save(draw, paths, cube.attrs["title"])


def save(result: Result, folder: PathLike, *, label: str = "", command: str = "") -> None:
    """Write JSON, NetCDF, PNG, PDF and HTML files named for the analysis, and any fitted models.

    Args:
        result: Of any analysis.
        folder: It is made if need be.
        label: Goes on the figure.
        command: The one that repeats the analysis, which goes on the page.
    """
    stem, answers = Path(folder, result.analysis), result.to_dict()
    write_text(stem.with_suffix(".json"), json.dumps(answers, indent=2, allow_nan=False) + "\n")
    cube = result.cube.assign_attrs(analysis=result.analysis, result=json.dumps(answers))
    write_cube(cube, stem.with_suffix(".nc"), config=answers["settings"])
    if result.analysis in _TABLES:
        write_text(stem.with_suffix(".csv"), as_csv(_TABLES[result.analysis](answers)))
    if result.analysis == "check":
        table = answers["table"]
        cells = (
            ["" if x is None else str(x) for x in row] for row in zip(*table.values(), strict=True)
        )
        write_text(
            stem.with_suffix(".csv"), as_csv([dict(zip(table, row, strict=True)) for row in cells])
        )
    _write_models(result, stem)
    mark = "Simulated data. " if cube.attrs.get("data") == "simulated" else ""
    _save(lambda: plot(result), [stem.with_suffix(kind) for kind in (".png", ".pdf")], mark + label)
    part, page = Part.of(result, "", stem.with_suffix(".png")), stem.with_suffix(".html")
    write_page(page, result.analysis, label, [part], command, answers["settings"])


def _write_models(result: Result, stem: Path) -> None:
    """Write the likeliest; and if several were averaged, each of them in a folder."""
    texts = {
        name: f"# The model {name!r}, with all that the flags and any counts added to it.\n"
        + ("" if result.analysis == "project" else _AGAIN)
        + as_yaml(model.source)
        for name, model in result.fitted_models.items()
    }
    if texts:
        write_text(f"{stem}_model.yaml", next(iter(texts.values())))
    folder = Path(f"{stem}_models")
    for name, file in folder_names(texts if len(texts) > 1 else ()).items():
        write_text(folder / f"{file}.yaml", texts[name])
