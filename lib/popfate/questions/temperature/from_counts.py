"""Thermal curves fitted to all the counts at once, and each temperature fitted apart."""

from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.fitting.budget import Budget
from popfate.fitting.fit import Fit
from popfate.fitting.fitter import Fitter
from popfate.questions.free_growth import NO_GROWTH_PHASE, capacity_identified, noise_estimates
from popfate.questions.temperature.curves import Draws, Thermal, thermal_models
from popfate.tables.contents.counts import Counts

# The separate fits only check the direct one, so the filter is enough.
_SEPARATE = Budget(500, likelihood="filter")
_DRAWS = 3000


def from_counts(counts: Counts, curve: str, fitter: Fitter) -> tuple[Thermal, Fit]:
    celsius, group = np.unique(counts.celsius, return_inverse=True)
    direct = fitter.fit(thermal_models(curve, celsius), counts)
    draws = Draws(direct.samples(_DRAWS, fitter.random))
    parts = [counts.of_series(group == i) for i in range(celsius.size)]
    alone = [
        fitter.fit(fitter.candidates("one_temperature", part), part, _SEPARATE)
        if part.gaps.size
        else None
        for part in parts
    ]
    logs = {
        name: np.array([_log_estimate(fit, name) for fit in alone]).T
        for name in ("growth_rate", "capacity")
    }
    identified = bool(
        np.isfinite(logs["capacity"][0]).sum() >= 2
        or (capacity_identified(direct) and draws.of("capacity_energy").std() < 0.5)
    )
    thermal = Thermal(
        celsius,
        draws,
        direct.weights,
        [_at_one(t, fit) for t, fit in zip(celsius, alone, strict=True)],
        logs,
        counts.unit,
        {"capacity_identified": identified, **noise_estimates(direct), "sampling": direct.sampling},
        counts.warnings
        + direct.warnings(fitter.random)
        + _doubts(celsius, draws, parts, alone, identified),
    )
    return thermal, direct


def _dies(fit: Fit | None) -> bool:
    return fit is not None and "declines" in fit.best.problem.model.tags


def _levels_off(fit: Fit | None) -> bool:
    return fit is not None and not _dies(fit) and capacity_identified(fit)


def _log_estimate(fit: Fit | None, name: str) -> tuple[float, float]:
    if fit is None or _dies(fit) or (name == "capacity" and not _levels_off(fit)):
        return np.nan, np.nan
    found = fit.best.posterior.summarise(np.log(fit.best.values[name]))
    return found.estimate, found.sd


def _at_one(celsius: float, fit: Fit | None) -> dict[str, Any]:
    return {
        "temperature": celsius,
        "growth_rate": fit and fit.estimate("growth_rate", median=True),
        "capacity": fit.best.estimate("capacity", median=True)
        if fit and _levels_off(fit)
        else None,
    }


def _doubts(
    celsius: Array, draws: Draws, parts: list[Counts], alone: list[Fit | None], identified: bool
) -> list[str]:
    def listed(holds: list[bool]) -> str:
        return ", ".join(f"{t:g}" for t in celsius[holds]) + " °C"

    doubts = []
    if not identified:
        doubts.append(
            "The data do not level off, so the capacity K and its activation energy are not "
            "identified: their intervals in the JSON reflect the prior."
        )
    elif any(unlevelled := [not _levels_off(fit) and not _dies(fit) for fit in alone]):
        doubts.append(
            f"K is not identified at {listed(unlevelled)}, which its indirect fit leaves out."
        )
    if any(unsettled := [fit is not None and not fit.sampling["trusted"] for fit in alone]):
        doubts.append(f"The separate fit did not converge at {listed(unsettled)}.")
    rooms = zip(parts, np.median(draws.at("room", celsius), axis=0), alone, strict=True)
    if any(full := [part.starts_above(k / 2) and not _dies(fit) for part, k, fit in rooms]):
        doubts.append(f"At {listed(full)} {NO_GROWTH_PHASE}")
    return doubts
