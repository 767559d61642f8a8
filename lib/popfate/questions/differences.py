"""What a fit says about covariates, and about how its series differ."""

from typing import Any

import numpy as np

from popfate.fitting.fit import Fit
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.specify import SPREADS, effect_names
from popfate.questions.result import chance, described

_WORDS = {
    "growth_spread": "sd of growth among series",
    "capacity_spread": "sd of log capacity among series",
    "shared_sd": "sd of the shocks that they share",
}


def differences(fit: Fit) -> dict[str, Any]:
    model = fit.best.problem.model
    effects = {
        driver.label
        + f" on {species}" * (len(model.species) > 1 or species not in model.species): fit.estimate(
            name
        )
        for name, (driver, species) in effect_names(model, fit.counts).items()
    }
    return {"effects": effects, "pooling": _pooling(fit)}


def _pooling(fit: Fit) -> dict[str, Any] | None:
    parts = [part for part in fit.parts if isinstance(part.problem, PooledProblem)]
    if not parts:
        return None
    best = max(parts, key=lambda part: part.weight)
    assert isinstance(best.problem, PooledProblem)
    own, model = best.problem.split(best.posterior.draws)[1], best.problem.model
    series: dict[str, Any] = {name: {} for name in fit.counts.labels}
    for entry, effects in zip(series.values(), own.swapaxes(0, 1), strict=True):
        if model.has("capacity_spread"):
            entry["capacity_factor"] = best.posterior.summarise(np.exp(effects[:, 0]), median=True)
        for species, effect in zip(model.species, effects.T[1:], strict=True):
            whose = f"_of_{species}" * (len(model.species) > 1)
            entry[f"extra_growth{whose}"] = best.posterior.summarise(effect)
    return {
        "p_differ": min(sum(part.weight for part in parts), 1.0),
        **{name: fit.estimate(name, median=True) for name in SPREADS if name in best.values},
        "series": series,
    }


def difference_lines(fit: Fit, answers: dict[str, Any]) -> list[str]:
    logs = fit.best.problem.model.adapt.covariates_multiply
    on = "the log of each term" if logs else f"growth per {fit.counts.unit}"
    lines = [f"Effects on {on}, of one unit or against the first level:"] * bool(answers["effects"])
    lines += [f"  {label}: {described(effect)}" for label, effect in answers["effects"].items()]
    if pooling := answers["pooling"]:
        lines.append(
            f"Chance that the series differ, or share good and bad periods: "
            f"{chance(pooling['p_differ'])}"
        )
        shown = [name for name in _WORDS if name in pooling and pooling["p_differ"] > 0.5]
        lines += [f"  {_WORDS[name]}: {described(pooling[name])}" for name in shown]
    return lines
