"""How two species end up, by whether each can grow when rare beside the other (Chesson 2000)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.fitting.fit import Fit
from popfate.fitting.part import Part
from popfate.inference.posterior import summary_of
from popfate.models.formula import evaluate
from popfate.models.model import Model
from popfate.questions.coexistence import competition_lines
from popfate.questions.plain import roughly
from popfate.questions.result import chance, described

OUTCOMES = ("coexistence", "first_wins", "second_wins", "founder_control", "neither_persists")
_DRAWS, _CHECKED = 2000, 20


def outcomes(fit: Fit, random: np.random.Generator) -> dict[str, Any]:
    """Return nothing, unless there are two separate species in steady conditions."""
    if len(fit.species) != 2 or any(part.problem.process.timed for part in fit.parts):
        return {}
    if any(part.problem.model.structured or _one_gives_the_other(part) for part in fit.parts):
        return {}
    scales, whole = fit.counts.scales, fit.best.problem.process.whole
    sizes = np.geomspace(1 if whole else fit.counts.smallest / 1e3, 1e4 * scales["largest"], 300)
    found = [invasion_rates(model, values, sizes) for model, values in fit.samples(_DRAWS, random)]
    lives, rates = (np.concatenate(part, axis=1) for part in zip(*found, strict=True))
    # A species that cannot live alone wins nothing, but it may live on the other.
    first, second = rates > 0
    which = np.select(
        [~lives.any(axis=0), first & second, first | ~lives[1], second | ~lives[0]], [4, 0, 1, 2], 3
    )
    return {
        "outcomes": dict(zip(OUTCOMES, np.bincount(which, minlength=5) / which.size, strict=True)),
        "invasion_rates": {
            name: summary_of(rate.clip(-1e9)) for name, rate in zip(fit.species, rates, strict=True)
        },
    }


def _one_gives_the_other(part: Part) -> bool:
    """Whether either can arise from the other, as one stage of a life cycle does."""
    model, values = part.problem.model, part.columns_at(part.posterior.draws[:_CHECKED])
    for i in range(2):
        if (model.changes[:, i] <= 0).all():  # it can only be used up, as the susceptible are
            return True
        others = np.outer([0, 1, 2, 10, 1000], np.arange(2) != i) * 1.0
        known = {**values, **dict(zip(model.species, others.T, strict=True))}
        for event, change in zip(model.events.values(), model.changes, strict=True):
            rates = np.nan_to_num(evaluate(event.rate, known) + np.zeros(len(others)))
            if change[i] > 0 and (rates[..., 1:] > rates[..., :1].clip(0)).any():
                return True
    return False


def invasion_rates(model: Model, values: Mapping[str, Array], sizes: Array) -> tuple[Array, Array]:
    """Species by draw: whether it lives alone, and its growth when rare beside the other."""
    rare, settled = sizes[0], []
    for i in range(2):
        alone = np.where(np.arange(2) == i, sizes[:, None], 1e-9 * rare)
        growth = np.broadcast_to(
            model.growth_per_head(alone, values)[..., i], (len(values["survey_sd"]), sizes.size)
        )
        last = (sizes.size - 1 - (growth[:, ::-1] > 0).argmax(axis=1)).clip(max=sizes.size - 2)
        above, below = (np.take_along_axis(growth, last[:, None] + k, 1)[:, 0] for k in (0, 1))
        with np.errstate(all="ignore"):
            share = np.nan_to_num(above / (above - below)).clip(0, 1)
        settled.append((growth > 0).any(axis=1) * (sizes[last] + share * np.diff(sizes)[last]))
    rates = [
        model.growth_per_head(
            np.where(np.arange(2) == i, rare, settled[1 - i][:, None, None].clip(1e-9 * rare)),
            values,
        )[:, 0, i]
        for i in range(2)
    ]
    return np.array(settled) > 0, np.array(rates)


def _ranked(fit: Fit, answers: Mapping[str, Any]) -> list[tuple[float, str]]:
    first, second = fit.species
    words = (
        "they coexist",
        f"only {first} lasts",
        f"only {second} lasts",
        "the founder wins",
        "neither lasts",
    )
    return sorted(zip(answers["outcomes"].values(), words, strict=True), reverse=True)


def likeliest_outcome(fit: Fit, answers: Mapping[str, Any]) -> str:
    p, words = _ranked(fit, answers)[0]
    return f"In the long run it is most likely that {words}, with a chance of {roughly(p)}."


def outcome_lines(fit: Fit, answers: Mapping[str, Any]) -> list[str]:
    if "outcomes" not in answers:
        return competition_lines(fit, answers)
    return [
        "In the long run, leaving chance extinctions aside:",
        *(f"  Chance that {text}: {chance(p)}" for p, text in _ranked(fit, answers) if p >= 0.001),
        *(
            f"  Growth of {name} when rare beside the other: "
            + described(rate, f"per {fit.counts.unit}")
            for name, rate in answers["invasion_rates"].items()
        ),
    ]
