"""What being few costs: an Allee threshold, and the chance that founders establish."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.fitting.fit import Fit
from popfate.fitting.new_site import from_a_fit
from popfate.fitting.part import Part
from popfate.fitting.projection import affordable_share
from popfate.inference.posterior import Posterior, summary_of
from popfate.models.model import Model
from popfate.questions.result import aligned, chance, described

_PATHS, _DRAWS, _MOST_SIZES = 1000, 1000, 9


def growth_when_rare(fit: Fit) -> Posterior:
    """Where mates are scarce, that is growth at the usual starting size, without crowding."""
    starts, rates = fit.best.problem.panel.start, []
    founders = np.array(
        [max(np.median(starts[starts > 0]) if starts.any() else fit.counts.scales["typical"], 2)]
    )
    for part in fit.parts:
        values = part.problem.space.quantities(part.posterior.draws)
        if "slower_when_rare" in part.problem.model.tags:
            usual = dict(
                zip(
                    part.problem.model.columns, part.problem.panel.columns.mean(axis=0), strict=True
                )
            )
            uncrowded = values | usual | {"capacity": np.inf}
            residents = part.problem.model.without_immigrants()
            rates.append(residents.growth_per_head(founders, uncrowded)[:, 0])
        else:
            rates.append(values["growth_rate"])
    return Posterior(np.concatenate(rates), fit.draws_of("growth_rate").weights, np.nan, "pooled")


def allee_effect(
    fit: Fit, models: Sequence[Model], random: np.random.Generator
) -> dict[str, Any] | None:
    """Compare the models that are tagged as having one with the others."""
    parts = [part for part in fit.parts if "allee_effect" in part.problem.model.tags]
    if not parts:
        return None
    tagged = {model.name for model in models if "allee_effect" in model.tags}
    prior = {model.name: model.weight for model in models}

    def odds(weights: Mapping[str, float]) -> float:
        having = sum(w for name, w in weights.items() if name in tagged)
        others = sum(w for name, w in weights.items() if name not in tagged)
        return float(np.log10(max(having, 1e-300)) - np.log10(max(others, 1e-300)))

    return {
        "probability": min(sum(part.weight for part in parts), 1.0),
        "log10_bayes_factor": odds(fit.weights) - odds(prior),
        "threshold": summary_of(_thresholds(max(parts, key=lambda part: part.weight), fit, random)),
    }


def _thresholds(part: Part, fit: Fit, random: np.random.Generator) -> Array:
    """The size from which growth is positive; or, if it never is, at which it is highest."""
    sizes = 1 + np.geomspace(0.01, 30 * fit.counts.scales["largest"], 600)
    residents = part.problem.model.without_immigrants()
    growth = residents.growth_per_head(sizes[:, None], part.sample(_DRAWS, random))[..., 0]
    return sizes[(growth >= growth.max(axis=1, keepdims=True).clip(max=0)).argmax(axis=1)]


def by_founders(fit: Fit, duration: float, random: np.random.Generator) -> dict[str, Any]:
    """The chance that founders at a new site have descendants there after `duration`."""
    site = from_a_fit(fit, int(_PATHS * affordable_share(fit.counts, duration) ** 0.7), random)
    sizes: list[int] = []
    chances: list[float] = []
    every = max(fit.counts.scales["gap"], duration / 50)
    most = 1.01 * fit.counts.scales["largest"]
    factor = max(most ** (1 / _MOST_SIZES), 2)
    while len(sizes) < 4 or (chances[-1] < 0.99 and factor ** len(sizes) < most):
        sizes.append(int(float(f"{factor ** len(sizes):.2g}")))
        chances.append(float((site.sizes(sizes[-1], 1, every, duration) > 0).mean()))
    return {"sizes": sizes, "p_establish": chances, "duration": duration}


def rarity_lines(fit: Fit, answers: Mapping[str, Any]) -> list[str]:
    founders, allee = answers["founders"], answers["allee"]
    pairs = zip(founders["sizes"], founders["p_establish"], strict=True)
    lines = [
        f"Chance of lasting {founders['duration']:g} {fit.counts.unit}s at a new site",
        *aligned([["Founders", "Chance"], *([f"{size:,}", f"{p:.0%}"] for size, p in pairs)]),
    ]
    if allee and allee["log10_bayes_factor"] > 0.5:
        lines += [
            f"Chance of an Allee effect: {chance(allee['probability'])}",
            f"  If so, it declines below a size of: {described(allee['threshold'])}",
        ]
    return lines
