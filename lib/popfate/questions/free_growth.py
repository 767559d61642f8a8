"""The model behind the questions on growth, where the species' traits are not known."""

from typing import Any

import numpy as np

from popfate.fitting.fit import Fit
from popfate.inference.posterior import Estimate
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

_TURNOVER = {"lognormal": {"median": "0.3 / gap", "sd": 1.2}}
_NOISE = {"lognormal": {"median": 0.2, "sd": 1.2}}


def _widened(name: str, **priors: Any) -> Model:
    model = Model.named(name)
    priors |= {"turnover": _TURNOVER} if "turnover" in model.parameters else {}
    return model.given(noise=_NOISE, **priors)


def free_growth(name: str = "logistic") -> Model:
    """A model with wide priors, since here r and K are the things to be measured."""
    return _widened(
        name,
        growth_rate={"normal": {"mean": 0, "sd": "2 / gap"}},
        capacity={"lognormal": {"median": "3 * largest", "sd": 2.5}},
    )


def newcomer_models(counts: Counts | None = None) -> list[Model]:
    """Still far from any capacity, or levelling off near the sizes seen.

    Growth has a peaked prior, since a flat one would hand the weight to whichever model says least.
    """
    growth = {"johnson": {"median": 0, "scale": "0.2 / gap", "tails": 1.4}}
    capacity = {"lognormal": {"median": "sqrt(largest * typical)", "sd": 1}}
    # Few newcomers start above their capacity, so a fall is far likelier to be a true decline.
    falls = counts is not None and _falls(counts)
    return [
        _widened("exponential", growth_rate=growth).weighing(1),
        _widened("logistic", capacity=capacity).weighing(0.02 if falls else 1),
    ]


def rarity_models(counts: Counts) -> list[Model]:
    """Those in which a few founders do badly for want of mates, and any that is the fair rival."""
    capacity = {"lognormal": {"median": "sqrt(largest * typical)", "sd": 1}}
    if counts.unit == "generation" and counts.in_generations and counts.observation != "lognormal":
        weights = {"ricker": 0.5, "two_sexes": 0.5}
    else:
        weights = {"mate_finding": 0.1}
    falls, surveys = 0.1 if _falls(counts) else 1, counts.surveys
    priors: dict[str, Any] = {"capacity": capacity}
    starts = surveys.size[surveys.bounds[:-1]]
    peaks = np.maximum.reduceat(surveys.size, surveys.bounds[:-1])
    # Where all took off, the threshold is below their start: one shared good spell is no excuse.
    if (
        "mate_finding" in weights
        and starts.size > 2
        and starts.min() > 2
        and (peaks > 10 * starts).all()
    ):
        priors["mates_needed"] = {"uniform": {"low": 0, "high": float(starts.min()) / 2}}
    return [_widened(name, **priors).weighing(w * falls) for name, w in weights.items()]


def _falls(counts: Counts) -> bool:
    last = counts.surveys.size[counts.surveys.bounds[1:] - 1].mean()
    return counts.starts_above(max(counts.scales["typical"] / 0.7, 2 * last))


def noise_estimates(fit: Fit) -> dict[str, Estimate]:
    names = ("turnover", "overdispersion", "environment_sd", "survey_sd")
    return {name: fit.estimate(name, median=True) for name in names if name in fit.names}


def capacity_identified(fit: Fit) -> bool:
    """Whether its 95% interval spans less than a factor of ten."""
    capacity = fit.estimate("capacity")
    return capacity.upper < 10 * capacity.lower


NO_GROWTH_PHASE = (
    "the series start near their capacity or above it, so there is no growth phase. The rate is "
    "then that of settling to K, which is growth when rare only if the logistic model is exact."
)
