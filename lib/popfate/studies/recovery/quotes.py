"""The results that the study's page shows."""

import xarray as xr

from popfate.io.claims import DIFFERS
from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.recovery.shapes import targets_of
from popfate.studies.tolerances import COVERAGE, coverage_of


def quotes(cubes: Cubes) -> dict[str, str]:
    models, shapes, programmes = cubes["models"], cubes["shapes"], cubes["programmes"]
    by_model = [
        {"parameter": f"`{name}`"}
        | {f"`{m}`": _cell(models.covers.sel(model=m, parameter=name)) for m in models.model.values}
        for name in models.parameter.values
    ]
    by_shape = []
    for model in shapes.model.values:
        growth, own = (_cell(shapes.holds.sel(model=model, target=t)) for t in shapes.target)
        name = targets_of(model)[1]
        by_shape.append({"model": f"`{model}`", "growth": growth, "its shape": f"`{name}` {own}"})
    return {
        "models": as_markdown(by_model),
        "shapes": as_markdown(by_shape),
        "programmes": _by_design(programmes),
        "structured": _by_design(cubes["structured"]),
        "model_runs": str(models.status.isel(model=0).size),
        "shape_runs": str(shapes.status.isel(model=0).size),
        "programme_runs": str(programmes.status.isel(design=0).size),
        "unconverged": f"{int(shapes.failed.sum())} of {shapes.status.size:,}",
    }


def _by_design(cube: xr.Dataset) -> str:
    return as_markdown(
        [
            {"design": design.capitalize()}
            | {t: _cell(cube.covers.sel(design=design, target=t)) for t in cube.target.values}
            for design in cube.design.values
        ]
    )


def _cell(covers: xr.DataArray) -> str:
    """In bold if it fails."""
    if not covers.count():
        return ""
    found = coverage_of(covers)
    text = f"{found.value:.1%}"
    return f"**{text}**" if COVERAGE.outcome(found) == DIFFERS else text
