"""The measured numbers and tables on the establishment page."""

import numpy as np
import xarray as xr

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.establishment.checks.common import WIDEST_BOX
from popfate.studies.establishment.figures.labels import LIKELIHOODS, SCENARIOS


def quotes(cubes: Cubes) -> dict[str, str]:
    return {
        "worked_example": _worked_example(cubes["worked_example"]),
        "bias": _bias(cubes["prior_width"]),
        "coverage": _coverage(cubes["coverage"]),
        "resident_counts": _resident_counts(cubes["resident_counts"]),
    }


def _percent(values: xr.DataArray) -> str:
    return f"{float(values.mean()):.0%}"


def _worked_example(cube: xr.Dataset) -> str:
    rows = []
    for scenario in cube.scenario.values:
        cell = cube.sel(reading="closest", scenario=scenario)
        printed, filtered = cell.sel(likelihood="published"), cell.sel(likelihood="filter")
        rows.append(
            {
                "knowledge": SCENARIOS[scenario],
                "eq. 9, P(α < 1)": _percent(printed.ability),
                "filter, P(α < 1)": _percent(filtered.ability),
                "filter, P(growth > 0)": _percent(filtered.ability_growth),
            }
        )
    return as_markdown(rows)


def _bias(cube: xr.Dataset) -> str:
    estimates = cube.estimate.sel(likelihood="published", scenario="KNr")
    rows = [
        {"true α": f"{alpha:g}"}
        | {
            f"median at σ = {sigma:g}": f"{estimates.sel(alpha=alpha, sigma=sigma).median():.2f}"
            for sigma in np.intersect1d(cube.sigma, [0.01, WIDEST_BOX, 1])
        }
        for alpha in cube.alpha.values
    ]
    return as_markdown(rows)


def _coverage(cube: xr.Dataset) -> str:
    rows = []
    for name, label in LIKELIHOODS.items():
        held = cube.coverage.sel(likelihood=name)
        rows.append(
            {
                "likelihood": label,
                "intervals that hold α": f"{float(held.mean()):.1%}",
                "in the worst cell": f"{float(held.min()):.1%}",
            }
        )
    return as_markdown(rows)


def _resident_counts(cube: xr.Dataset) -> str:
    def gain(ability: xr.DataArray) -> str:
        return " to ".join(_percent(ability.sel(counted=which)) for which in ("invader", "both"))

    rows = []
    for delta in cube.delta.values:
        for scenario in cube.scenario.values:
            cell = cube.sel(delta=delta, scenario=scenario)
            rows.append(
                {
                    "noise δ": f"{delta:g}",
                    "knowledge": SCENARIOS[scenario],
                    "by P(α < 1)": gain(cell.ability),
                    "by P(growth > 0)": gain(cell.ability_growth),
                }
            )
    return as_markdown(rows)
