"""The numbers that the study's page shows."""

import xarray as xr

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.invasibility.measures import compared
from popfate.studies.invasibility.settings import SAPLINGS


def quotes(cubes: Cubes) -> dict[str, str]:
    lottery = cubes["lottery"].sel(s0=0, n0=1)
    columns = {
        "diffusion": lottery.inferred.sel(formula="diffusion"),
        "WKB": lottery.inferred.sel(formula="wkb"),
        "WKB,_exact_moments": lottery.from_moments.sel(formula="wkb"),
    }
    gaps = {name: abs(chance - lottery.exact).max("sigma") for name, chance in columns.items()}
    rows = [
        {"dwell_time,_δ": f"{delta:g}"}
        | {name: _largest(gap.sel(delta=delta)) for name, gap in gaps.items()}
        for delta in lottery.delta.values
    ]
    with_saplings = Cubes(cubes, {SAPLINGS: SAPLINGS.others[0]})
    return {
        "lottery_gaps": as_markdown(rows),
        "moran_gap": _largest(compared(cubes, "moran").gap.sel(formula="wkb")),
        "forest_gap": _largest(compared(cubes, "forest").gap.sel(formula="wkb")),
        "sapling_gap": _largest(compared(with_saplings, "forest").gap.sel(formula="wkb")),
    }


def _largest(gaps: xr.DataArray) -> str:
    return f"{float(gaps.max()):.2f}"
