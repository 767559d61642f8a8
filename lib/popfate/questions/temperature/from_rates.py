"""Thermal curves fitted to a table of growth rates.

Rates scatter among replicates, and together at each temperature, since those often share an
incubator. Both are normal, with sds that grow with the rate.
"""

from typing import Any

import numpy as np
from scipy.special import softmax, stdtrit

from popfate.arrays import Array
from popfate.fitting.space import ModelSpace
from popfate.inference.importance import sample_importance
from popfate.inference.optimise import find_modes
from popfate.inference.posterior import Estimate, Posterior, evaluate
from popfate.models.laws import no_wider_than_prior
from popfate.models.model import Model
from popfate.questions.temperature.curves import Draws, Thermal, thermal_models
from popfate.tables.contents.rates import Rates

_DRAWS = 2000


def from_rates(rates: Rates, curve: str, random: np.random.Generator) -> Thermal:
    celsius, group = np.unique(rates.celsius, return_inverse=True)
    usual = float(np.median(rates.rate[rates.rate > 0]))
    models = [_of_rates(one, usual) for one in thermal_models(curve, celsius, usual)]
    posteriors = [_posterior(model, rates, celsius, group, random) for model in models]
    weights = softmax(
        [np.log(m.weight) + p.log_evidence for m, p in zip(models, posteriors, strict=True)]
    )
    parts = []
    for model, posterior, count in zip(
        models, posteriors, (weights * _DRAWS).round().astype(int), strict=True
    ):
        values = (
            ModelSpace(model, {}).quantities(posterior.resample(count, random)[:, None])
            if count
            else {}
        )
        parts += [(model, values)] * bool(count)
    means, best = _means(rates, group), posteriors[int(weights.argmax())]
    with np.errstate(all="ignore"):
        logs = np.array([(np.log(one.estimate), one.sd / one.estimate) for one in means]).T
    trusted = best.effective_size > 200
    sampling = {
        "method": best.method,
        "effective_size": round(best.effective_size),
        "trusted": trusted,
    }
    return Thermal(
        celsius,
        Draws(parts),
        {model.name: float(weight) for model, weight in zip(models, weights, strict=True)},
        [
            {"temperature": t, "growth_rate": one, "capacity": None}
            for t, one in zip(celsius, means, strict=True)
        ],
        {"growth_rate": logs, "capacity": logs * np.nan},
        "time unit",
        {"capacity_identified": False, "sampling": sampling},
        rates.warnings
        + ["The fit did not converge, so the intervals may be wrong."] * (not trusted),
    )


def _of_rates(model: Model, usual: float) -> Model:
    """Only r is kept. The rate of its one event is how the model learns what to fit."""
    kept = model.source["parameters"] | {"environment_sd": 0, "survey_sd": 0}
    rate = "r + scale * (replicate_cv + incubator_cv)"
    source: dict[str, Any] = {
        **model.source,
        "terms": {**model.source["terms"], "scale": f"sqrt(r^2 + (least_share * {usual})^2)"},
        "events": {"growth": {"change": {"n": 1}, "rate": rate}},
        "parameters": kept,
    }
    return Model(source, model.name)


def _posterior(
    model: Model, rates: Rates, celsius: Array, group: Array, random: np.random.Generator
) -> Posterior:
    space, member = ModelSpace(model, {}), np.eye(celsius.size)[group]

    def density(points: Array, _: Array) -> Array:
        values = space.quantities(points[..., None, :]) | {"temperature": celsius}
        mean, scale = model.term("r", values), model.term("scale", values)
        own = (values["replicate_cv"] * scale[..., group]) ** 2 + rates.error**2
        miss, shared = rates.rate - mean[..., group], (values["incubator_cv"] * scale) ** 2
        widened = 1 + shared * ((1 / own) @ member)  # Sherman & Morrison's inverse
        together = np.log(widened) - shared * ((miss / own) @ member) ** 2 / widened
        return (
            space.log_prior(points) - ((np.log(own) + miss**2 / own).sum(-1) + together.sum(-1)) / 2
        )

    guesses = space.guesses(400, random)
    heights = evaluate(density, guesses[None], np.zeros(1))[0]
    peaks = find_modes(density, guesses[np.argsort(-heights)[:5]], 0.01)
    best = [peaks.value.argmax()]
    start = peaks.point[best], no_wider_than_prior(peaks.covariance[best])
    rounds = ((1, 1), (2, 4), (4, 6), (8, 8), (16, 8))
    return sample_importance(density, *start, effective_size=_DRAWS, random=random, rounds=rounds)[
        0
    ]


def _means(rates: Rates, group: Array) -> list[Estimate]:
    """With the scatter among replicates pooled over temperatures, in proportion to the rate."""
    size = np.bincount(group)
    mean = np.bincount(group, rates.rate) / size
    scale, freedom = np.hypot(mean, 0.3 * np.abs(mean).mean()), group.size - size.size
    if freedom:
        sd = scale * np.sqrt(
            (((rates.rate - mean[group]) / scale[group]) ** 2).sum() / freedom / size
        )
    else:
        sd = np.where(rates.error.all(), np.bincount(group, rates.error), np.nan)
    reach = stdtrit(freedom or np.inf, 0.975) * sd
    return [
        Estimate(*row) for row in np.column_stack([mean, sd, mean - reach, mean + reach]).tolist()
    ]
