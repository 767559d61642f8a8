"""Draw one of the workflow's figures from its cubes."""

from collections.abc import Sequence
from pkgutil import resolve_name

import xarray as xr

from popfate.io.cubes import open_cube
from popfate.io.files import PathLike
from popfate.style import save, styled


def render(
    function: str, cube_files: Sequence[PathLike], paths: Sequence[PathLike], caption: str
) -> None:
    cubes = [open_cube(file) for file in cube_files]
    with styled(draft=cubes[0].attrs["run"] == "quick"):
        save(resolve_name(function)(*cubes), paths, footnote=_footnote(cubes), caption=caption)


def _footnote(cubes: Sequence[xr.Dataset]) -> str:
    """What a reader must know even if the figure travels without its caption."""
    notes = []
    if any(cube.attrs["data"] == "simulated" for cube in cubes):
        notes.append("Simulated data.")
    credits = {cube.attrs["data"] for cube in cubes} - {"simulated", "calculated"}
    notes += [f"Data: {credit}." for credit in sorted(credits)]
    if statuses := [cube.status for cube in cubes if "failed" in cube]:
        failed = sum(int((status != "ok").sum()) for status in statuses)
        fits = sum(status.size for status in statuses)
        # A figure may show only part of its cubes.
        notes.append(f"Of all {fits:,} fits in this experiment, shown or not, {failed:,} failed.")
    if any(cube.attrs["run"] == "quick" for cube in cubes):
        notes.append("Quick run: coarse grids and few replicates.")
    return " ".join(notes)
