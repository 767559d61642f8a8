"""How does temperature move the growth rate and the capacity?"""

from typing import Any

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError, require_choice
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.inference.posterior import Estimate, summary_of
from popfate.inference.regression import Regression, regress
from popfate.models.arrhenius import warming
from popfate.questions.methods.fits import fit_text, sampling_notes
from popfate.questions.result import Result
from popfate.questions.temperature.curves import CURVES, Thermal
from popfate.questions.temperature.doubts import doubts
from popfate.questions.temperature.from_counts import from_counts
from popfate.questions.temperature.from_rates import from_rates
from popfate.questions.temperature.report import OF_RATES, curves_text, opening, summary
from popfate.tables.contents.rates import holds_rates, read_rates
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source, read_table

MAX_TEMPERATURES = 100
# The sign of each parameter's slope against warming, for a positive activation energy.
_SIGNS = {"growth_rate": 1, "capacity": -1}
_EDGES = [0.5, 0.025, 0.975]
_DEGREES = {"long_name": "temperature", "units": "°C"}


def temperature(
    data: Source,
    *,
    curve: str = "auto",
    n0: float | None = None,
    fraction: float | None = None,
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    closed: bool | None = None,
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Estimate how temperature moves r and K.

    Args:
        data: Counts or growth rates, with temperatures: a file's path, or a DataFrame.
        curve: "arrhenius", "optimum", "auto" (weigh those two), or "separate" (energies of births,
            deaths and crowding).
        n0: The true size at time 0. Default: inferred.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: "poisson" (samples), "binomial" (censuses) or "lognormal" (densities, biomass).
        environment: Whether to fit environmental noise. Default: as the model has it.
        scatter: Whether to fit survey scatter. Default: as the model has it.
        closed: True if no immigrant can arrive; False if some can. Default: as the models have it.
        sampler: "auto", or a Markov chain: "ensemble" or "metropolis".
        seed: Of the random draws.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    require_choice("--curve", curve, CURVES)
    # On the log scale the filter is all but exact for densities.
    budget = Budget(sampler=sampler, likelihood="filter" if observation == "lognormal" else "auto")
    fitter = Fitter.of(
        budget.checked(), seed, environment=environment, scatter=scatter, closed=closed
    )
    table = read_table(data, **reading)
    settings: dict[str, Any] = {"curve": curve, "n0": n0, "fraction": fraction, "seed": seed}
    fitted = {}
    if holds_rates(table):
        if curve == "separate":
            raise InputError(
                "--curve separate needs counts: a rate cannot tell births from deaths."
            )
        rates = read_rates(table)
        _check(rates.celsius, curve)
        found, posterior, notes = from_rates(rates, curve, fitter.random), None, rates.notes
        settings["columns"] = rates.columns
        methods, sampling = [OF_RATES], []
        shown = xr.Dataset(
            {"rate_temperature": ("row", rates.celsius), "rate": ("row", rates.rate)}
        )
    else:
        counts = read_counts(
            table, {}, n0=n0, fraction=fraction, observation=observation, with_temperature=True
        )
        _check(counts.celsius, curve)
        found, direct = from_counts(counts, curve, fitter)
        posterior, fitted = direct.posterior(fitter.random), direct.models
        notes, methods, sampling = counts.notes, fit_text(direct), sampling_notes(direct)
        settings = settings | fitter.settings(direct)
        shown = counts.as_cube().assign(series_temperature=("series", counts.celsius, _DEGREES))

    celsius, answers = found.celsius, _direct(found)
    warmer = warming(celsius, answers["reference_temperature"])
    rising = celsius <= (answers["optimum"].estimate if answers["optimum"] else np.inf)
    lines = {
        "growth_rate": regress(
            warmer[rising], *found.logs["growth_rate"][:, rising], errors_known=True
        ),
        "capacity": regress(warmer, *found.logs["capacity"], errors_known=True),
    }
    answers["indirect"] = {
        name: line and line.term(1, _SIGNS[name]) for name, line in lines.items()
    }
    warnings = found.warnings + doubts(found, warmer, rising, answers)
    cube = shown.merge(_cube(found, lines, answers))
    return Result(
        "temperature",
        answers,
        summary(found, answers),
        warnings,
        cube,
        settings,
        notes,
        posterior,
        fitted,
        opening=opening(found, answers),
        sampling_notes=sampling,
        methods_text=methods + curves_text(found),
    )


def _check(celsius: Array, curve: str) -> None:
    least, count = 3 if curve == "optimum" else 2, np.unique(celsius).size
    if not least <= count <= MAX_TEMPERATURES:
        raise InputError(
            f"The data have {count} different temperatures, and this needs {least} to "
            f"{MAX_TEMPERATURES}. For a single one use `popfate growth`."
        )


def _direct(found: Thermal) -> dict[str, Any]:
    draws, curve = found.draws, max(found.weights, key=found.weights.__getitem__)
    middle = np.array([found.celsius[[0, -1]].mean()])
    counted = "capacity" in found.draws.parts[0][1]
    peaks, limits = (
        map(summary_of, draws.only(curve).peaks_and_limits(found.celsius))
        if curve == "optimum"
        else (None, None)
    )
    answers = {
        "curve": curve,
        "curves": found.weights,
        "optimum": peaks,
        "upper_limit": limits,
        "activation_energy": {
            "growth_rate": summary_of(draws.of("growth_rate_energy"), median=False),
            "capacity": summary_of(draws.of("capacity_energy"), median=False) if counted else None,
        },
        "reference_temperature": float(middle[0]),
        "growth_rate": summary_of(draws.at("r", middle)),
        "capacity": summary_of(draws.at("room", middle)) if counted else None,
        "temperatures": found.separate,
        **found.answers,
    }
    if curve == "separate":
        answers["energies"] = {
            k: summary_of(draws.of(f"{k}_energy")) for k in ("birth", "death", "crowding")
        }
    return answers


def _cube(
    found: Thermal, lines: dict[str, Regression | None], answers: dict[str, Any]
) -> xr.Dataset:
    smooth, unknown = np.linspace(found.celsius[0], found.celsius[-1], 81), Estimate(*[np.nan] * 4)
    rates = np.quantile(found.draws.at("r", smooth), _EDGES, axis=0)
    known = answers["capacity_identified"]
    warmer = warming(smooth, answers["reference_temperature"])
    rooms = np.quantile(found.draws.at("room", smooth), _EDGES, axis=0) if known else rates * np.nan
    indirect = [line.band(warmer) if line else rates * np.nan for line in lines.values()]
    bands = np.array([np.log(np.clip([rates, rooms], 1e-300, None)), indirect])
    fits = [
        [answers[fit][name] or unknown for name in _SIGNS]
        for fit in ("activation_energy", "indirect")
    ]
    energies = np.array([[(one.estimate, one.sd) for one in row] for row in fits])
    if not known:
        bands[:, 1] = energies[:, 1] = np.nan

    def edges(*estimates: Estimate | None) -> Array:
        return np.array(
            [(e.estimate, e.lower, e.upper) for e in (one or unknown for one in estimates)]
        ).T

    each = ("fit", "quantity")
    variables = {
        "fit": ("fit", ["direct", "indirect"], {"long_name": "method"}),
        "quantity": ("quantity", ["r", "K"], {"long_name": "parameter"}),
        "temperature": ("temperature", found.celsius, _DEGREES),
        "celsius": ("celsius", smooth, _DEGREES),
        "points": (
            ("quantity", "moment", "temperature"),
            list(found.logs.values()),
            {"long_name": "log estimate, and its sd"},
        ),
        "band": ((*each, "edge", "celsius"), bands, {"long_name": "log value: line, lower, upper"}),
        "energy": (each, energies[..., 0], {"long_name": "activation energy", "units": "eV"}),
        "energy_sd": (each, energies[..., 1], {"long_name": "sd of the energy", "units": "eV"}),
        "rate_curve": (
            ("edge", "celsius"),
            rates,
            {"long_name": "r: median, lower, upper", "units": found.unit},
        ),
        "rate_points": (
            ("edge", "temperature"),
            edges(*(one["growth_rate"] for one in found.separate)),
            {"long_name": "r at each temperature apart"},
        ),
        "landmarks": (
            ("edge", "landmark"),
            edges(answers["optimum"], answers["upper_limit"]),
            {"long_name": "optimum and upper limit", "units": "°C"},
        ),
    }
    return xr.Dataset(variables)
