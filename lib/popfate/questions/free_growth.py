"""The model behind the questions on growth, where the species' traits are not known."""

from typing import Any

from popfate.fitting.fit import Fit
from popfate.inference.posterior import Estimate
from popfate.models.model import Model


def free_growth(*, crowding: bool, weighed: bool = False) -> Model:
    """A built-in model with wider priors, since here growth is the thing to be measured.

    If models are to be `weighed`, the prior has a peak: a flat one would favour whichever says
    least.
    """
    growth: dict[str, Any] = {"normal": {"mean": 0, "sd": "2 / gap"}}
    if weighed:
        growth = {"johnson": {"median": 0, "scale": "0.2 / gap", "tails": 1.4}}
    shared = {"growth_rate": growth, "turnover": {"lognormal": {"median": "0.3 / gap", "sd": 1.2}}}
    if not crowding:
        return Model.named("exponential").given(**shared).weighing(1)
    capacity = {"lognormal": {"median": "3 * largest", "sd": 2.5}}
    return Model.named("logistic").given(**shared, capacity=capacity).weighing(1)


def noise_estimates(fit: Fit) -> dict[str, Estimate]:
    names = ("turnover", "environment_sd", "survey_sd")
    return {name: fit.estimate(name, median=True) for name in names if name in fit.names}


def capacity_identified(fit: Fit) -> bool:
    """Whether its 95% interval spans less than a factor of ten."""
    capacity = fit.estimate("capacity")
    return capacity.upper < 10 * capacity.lower


NO_GROWTH_PHASE = (
    "the series start near their capacity or above it, so there is no growth phase. The rate is "
    "then that of settling to K, which is growth when rare only if the logistic model is exact."
)
