"""Words and selections that the establishment figures share."""

import xarray as xr

from popfate.style import BLACK, BLUE, RED

ALPHA, DELTA = "Competition, α", "Noise, δ (day⁻¹)"
SIGMA, TIME, INVADERS = "Prior width, σ", "Time (days)", "Invaders (individuals)"
SCENARIOS = {
    "known": "Traits known",
    "K": "Prior on K",
    "KN": "Priors on K, N",
    "KNr": "Priors on K, N, r",
}
SCENARIO_STYLES = {"known": (RED, "x"), "K": (BLUE, "o"), "KN": (RED, "s"), "KNr": (BLACK, "^")}
LIKELIHOODS = {
    "published": "Eq. 9 as printed",
    "conditioned": "Eq. 9, conditioned",
    "filter": "Filter",
    "exact": "Exact",
}


def compared(cube: xr.Dataset) -> list[str]:
    """The source's likelihood and ours, or whichever the run has if it has neither."""
    pair = [name for name in ("published", "filter") if name in cube.likelihood]
    return pair or list(cube.likelihood.values)


def over(cube: xr.Dataset, *axes: str) -> xr.Dataset:
    """Keep these of the grid's axes, and take the first value of every other."""
    grid = ("delta", "alpha", "scenario", "sigma", "n0", "series")
    return cube.isel({axis: 0 for axis in grid if axis in cube.dims and axis not in axes})
