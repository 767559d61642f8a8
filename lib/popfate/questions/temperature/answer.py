"""How does temperature move the growth rate and the capacity?"""

from typing import Any

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.fitting.fit import Effort, Fit
from popfate.inference.posterior import Estimate
from popfate.inference.regression import regress
from popfate.models.arrhenius import BOLTZMANN, ZERO_CELSIUS, warming
from popfate.models.model import Model
from popfate.questions.counted import Fitter
from popfate.questions.free_growth import (
    NO_GROWTH_PHASE,
    capacity_identified,
    free_growth,
    noise_estimates,
)
from popfate.questions.result import Result, described
from popfate.tables.counts import Counts, read_counts
from popfate.tables.read import Source

MAX_TEMPERATURES = 100
_ENERGY_SD = 2.0
# The separate fits only check the direct one, so the filter is enough.
_SEPARATE = Effort(500, likelihood="filter")
# The sign of each parameter's slope against warming, for a positive activation energy.
_SIGNS = {"growth_rate": 1, "capacity": -1}
_FALSE_ALARM = 0.01


def temperature(
    data: Source,
    *,
    n0: float | None = None,
    fraction: float | None = None,
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Activation energies of r and K, direct and indirect. See `popfate temperature --help`."""
    fitter = Fitter.of(observation, environment, scatter, Effort(sampler=sampler), seed)
    counts = read_counts(
        data, reading, n0=n0, fraction=fraction, observation=observation, with_temperature=True
    )
    celsius, group = np.unique(counts.celsius, return_inverse=True)
    if not 2 <= celsius.size <= MAX_TEMPERATURES:
        raise InputError(
            f"The data have {celsius.size} different temperatures, and this needs 2 to "
            f"{MAX_TEMPERATURES}. For a single one use `popfate growth`."
        )
    reference = float(celsius.min() + celsius.max()) / 2
    warmer = warming(celsius, reference)

    direct = fitter.fit([_model(reference)], counts)
    parts = [counts.of_series(group == i) for i in range(celsius.size)]
    alone = [fitter.fit([_model()], part, _SEPARATE) if part.gaps.size else None for part in parts]
    logs = {name: np.array([_log_estimate(fit, name) for fit in alone]).T for name in _SIGNS}
    lines = {name: regress(warmer, *logs[name], errors_known=True) for name in _SIGNS}

    energies = {name: direct.estimate(f"{name}_energy") for name in _SIGNS}
    levelled = np.isfinite(logs["capacity"][0])
    answers = {
        "activation_energy": energies,
        "indirect": {name: line and line.term(1, _SIGNS[name]) for name, line in lines.items()},
        "capacity_identified": bool(
            levelled.sum() >= 2 or (capacity_identified(direct) and energies["capacity"].sd < 0.5)
        ),
        "reference_temperature": reference,
        "growth_rate": direct.estimate("growth_rate", median=True),
        "capacity": direct.estimate("capacity", median=True),
        "temperatures": [_at_one(t, fit) for t, fit in zip(celsius, alone, strict=True)],
        **noise_estimates(direct),
        "sampling": direct.sampling,
    }
    warnings = (
        counts.warnings + direct.warnings() + _off_the_line(celsius, warmer, *logs["growth_rate"])
    )
    warnings += _doubts(counts, celsius, direct, alone, answers)

    smooth = np.linspace(celsius[0], celsius[-1], 41)
    bands = [
        [_band(direct, name, warming(smooth, reference)) for name in _SIGNS],
        [
            line.band(warming(smooth, reference)) if line else np.full((3, smooth.size), np.nan)
            for line in lines.values()
        ],
    ]
    cube = _cube(counts, celsius, smooth, np.array(bands), np.array(list(logs.values())), answers)
    settings = {"n0": n0, "fraction": fraction, "seed": seed} | fitter.settings(direct)
    return Result(
        "temperature",
        answers,
        _summary(counts, answers),
        warnings,
        cube,
        settings,
        counts.notes,
        direct.posterior(),
    )


def _model(reference: float | None = None) -> Model:
    """At one temperature, or by the Arrhenius law over all. A logarithm needs r above zero."""
    # With 95% of its mass between a tenth of an e-folding in the series, and ten in a gap.
    growth = {"median": "1 / sqrt(span * gap)", "sd": "log(100 * span / gap) / 3.92"}
    model = free_growth().given(growth_rate={"lognormal": growth})
    if reference is None:
        return model
    kelvin = f"(temperature + {ZERO_CELSIUS})"
    return model.extended(
        parameters={f"{name}_energy": {"normal": {"mean": 0, "sd": _ENERGY_SD}} for name in _SIGNS},
        terms={
            "warming": f"(1 / {reference + ZERO_CELSIUS} - 1 / {kelvin}) / {BOLTZMANN}",
            "speed": "exp(growth_rate_energy * warming)",
            "g": "speed * growth_rate * (1 - n * exp(capacity_energy * warming) / capacity)",
            "events": "sqrt((speed * turnover)^2 + g^2 / 4)",
        },
    )


def _log_estimate(fit: Fit | None, name: str) -> tuple[float, float]:
    if fit is None or (name == "capacity" and not capacity_identified(fit)):
        return np.nan, np.nan
    found = fit.best.posterior.summarise(np.log(fit.best.values[name]))
    return found.estimate, found.sd


def _at_one(celsius: float, fit: Fit | None) -> dict[str, Any]:
    return {
        "temperature": celsius,
        "growth_rate": fit and fit.estimate("growth_rate", median=True),
        "capacity": fit.estimate("capacity", median=True)
        if fit and capacity_identified(fit)
        else None,
    }


def _band(fit: Fit, name: str, warmer: Array) -> Array:
    lines = np.log(fit.best.values[name]) + _SIGNS[name] * np.outer(
        warmer, fit.best.values[f"{name}_energy"]
    )
    return np.transpose([fit.best.posterior.quantiles(line, [0.5, 0.025, 0.975]) for line in lines])


def _off_the_line(celsius: Array, warmer: Array, logs: Array, sds: Array) -> list[str]:
    line, curve = (
        regress(warmer, logs, sds, degree=degree, errors_known=True) for degree in (1, 2)
    )
    if line is None or curve is None:
        return ["With fewer than three fitted temperatures, the Arrhenius line cannot be checked."]
    peak = int(np.nanargmax(logs - 2 * sds))
    # A rise and then a fall needs no model of the bend, which past an optimum is very sharp.
    below_peak = (logs[peak] - logs) / np.hypot(sds, sds[peak]) > 3
    optimum = below_peak[:peak].any() and below_peak[peak:].any()
    if optimum or curve.p_value(2) < _FALSE_ALARM:
        where = f" They peak near {celsius[peak]:g} °C." if below_peak[peak:].any() else ""
        return [
            "The growth rates bend away from the Arrhenius line, as they do near a thermal optimum."
            f"{where} One activation energy does not describe this range: fit a part of it."
        ]
    if line.p_scatter < _FALSE_ALARM:
        return [
            "The growth rates scatter around the Arrhenius line more than their errors allow. "
            "The direct interval is then too narrow; the indirect one allows for it."
        ]
    return []


def _doubts(
    counts: Counts, celsius: Array, direct: Fit, alone: list[Fit | None], answers: dict[str, Any]
) -> list[str]:
    def listed(holds: list[bool]) -> str:
        return ", ".join(f"{t:g}" for t in celsius[holds]) + " °C"

    doubts = []
    unlevelled = [fit is None or not capacity_identified(fit) for fit in alone]
    if not answers["capacity_identified"]:
        doubts.append(
            "The data do not level off, so the capacity K and its activation energy are not "
            "identified: their intervals in the JSON reflect the prior."
        )
    elif any(unlevelled):
        doubts.append(
            f"K is not identified at {listed(unlevelled)}, which its indirect fit leaves out."
        )
    if answers["activation_energy"]["growth_rate"].sd > _ENERGY_SD / 4:
        doubts.append("The data hardly identify the growth rate's activation energy.")
    if any(unsettled := [fit is not None and not fit.sampling["trusted"] for fit in alone]):
        doubts.append(f"The separate fit did not converge at {listed(unsettled)}.")
    capacities = np.exp(
        _band(direct, "capacity", warming(celsius, answers["reference_temperature"]))[0]
    )
    pairs = zip(celsius, capacities, strict=True)
    if any(full := [counts.of_series(counts.celsius == t).starts_above(k / 2) for t, k in pairs]):
        doubts.append(f"At {listed(full)} {NO_GROWTH_PHASE}")
    return doubts


def _cube(
    counts: Counts,
    celsius: Array,
    smooth: Array,
    bands: Array,
    logs: Array,
    answers: dict[str, Any],
) -> xr.Dataset:
    found = [
        [answers[fit][name] or Estimate(*[np.nan] * 4) for name in _SIGNS]
        for fit in ("activation_energy", "indirect")
    ]
    energies = np.array([[(one.estimate, one.sd) for one in row] for row in found])
    if not answers["capacity_identified"]:
        bands[:, 1] = energies[:, 1] = np.nan
    each, degrees = ("fit", "quantity"), {"long_name": "temperature", "units": "°C"}
    return counts.as_cube().assign(
        fit=("fit", ["direct", "indirect"], {"long_name": "method"}),
        quantity=("quantity", ["r", "K"], {"long_name": "parameter"}),
        temperature=("temperature", celsius, degrees),
        celsius=("celsius", smooth, degrees),
        series_temperature=("series", counts.celsius, degrees),
        points=(
            ("quantity", "moment", "temperature"),
            logs,
            {"long_name": "log estimate, and its sd"},
        ),
        band=((*each, "edge", "celsius"), bands, {"long_name": "log value: line, lower, upper"}),
        energy=(each, energies[..., 0], {"long_name": "activation energy", "units": "eV"}),
        energy_sd=(each, energies[..., 1], {"long_name": "sd of the energy", "units": "eV"}),
    )


def _summary(counts: Counts, answers: dict[str, Any]) -> list[str]:
    lines = [
        "Activation energy, direct (all data at once) | indirect (a line through separate fits)"
    ]
    for name, label in (
        ("growth_rate", "Growth rate"),
        ("capacity", "Capacity (positive if it falls with warming)"),
    ):
        pair = answers["activation_energy"][name], answers["indirect"][name]
        shown = " | ".join(described(one, "eV") if one else "too few temperatures" for one in pair)
        known = name == "growth_rate" or answers["capacity_identified"]
        lines.append(f"  {label}: {shown if known else 'not identified'}")
    lines.append(f"At {answers['reference_temperature']:g} °C")
    lines.append(f"  Growth rate: {described(answers['growth_rate'], f'per {counts.unit}')}")
    if answers["capacity_identified"]:
        lines.append(f"  Capacity: {described(answers['capacity'])}")
    return lines
