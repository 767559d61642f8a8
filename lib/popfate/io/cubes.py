"""NetCDF cubes that record where they came from."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import xarray as xr

from popfate.errors import InputError
from popfate.io.files import PathLike, written_whole
from popfate.version import VERSION

FORMAT_VERSION = 1
_PACKAGES = ("numpy", "scipy", "numba", "emcee", "xarray", "snakemake")


def write_cube(cube: xr.Dataset, path: PathLike, *, config: Mapping[str, Any]) -> None:
    versions = {"python": platform.python_version(), "popfate": VERSION} | {
        name: version(name) for name in _PACKAGES
    }
    recorded = cube.assign_attrs(
        format_version=FORMAT_VERSION, config=json.dumps(config), versions=json.dumps(versions)
    )
    with written_whole(path) as scratch:
        try:
            recorded.to_netcdf(scratch, engine="netcdf4")
        except (OSError, RuntimeError) as error:
            # The NetCDF library reports a full disk as some other fault. A plain write names it.
            scratch.write_bytes(bytes(recorded.nbytes + 100_000))
            raise OSError(str(error)) from error


def open_cube(path: PathLike) -> xr.Dataset:
    """Read a cube into memory, having checked that this release knows its format.

    Args:
        path: A NetCDF file that popfate wrote.
    """
    try:
        cube = xr.load_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False)
    except OSError as error:
        raise InputError(f"Cannot read the cube {path}: {error.strerror or error}.") from None
    found = cube.attrs.get("format_version")
    if found is None:
        raise InputError(f"{path} is not a popfate cube: it has no format_version.")
    if found > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {found}, and this popfate reads up to {FORMAT_VERSION}. "
            "Upgrade popfate."
        )
    return cube
