"""The results that the study's page shows."""

import xarray as xr

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes


def _table(cube: xr.Dataset, name: str, rows: str, columns: str, digits: int = 2) -> str:
    def cell(**place: object) -> str:
        value, error = (float(cube[one].sel(place)) for one in (name, f"{name}_error"))
        return f"{value:.{digits}f} ± {error:.{digits}f}".replace("-", "−")

    return as_markdown(
        [
            {rows: str(row)}
            | {one: cell(**{rows: row, columns: one}) for one in cube[columns].values}
            for row in cube[rows].values
        ]
    )


def quotes(cubes: Cubes) -> dict[str, str]:
    web, split = cubes["web"], cubes["mechanisms"].sel(sigma=1, method="nearest")
    score = web.species_score.isel(held_out=0)
    loss = score.sel({"tool": "food web"}) - score.sel({"tool": "Weibull, environment"})
    return {
        "ciliates": _table(cubes["ciliates"], "miss", "left_out", "tool"),
        "web": _table(web, "score", "held_out", "tool"),
        "worst": ", ".join(loss.sortby(-loss).species.values[:4]),
        "chance": _table(split, "chance", "model", "part", 3),
        "growth": _table(split, "growth", "model", "part", 3),
    }
