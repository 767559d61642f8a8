"""What the questions on growth share, where the species' traits are not known."""

import numpy as np

from popfate.fitting.fit import Fit
from popfate.inference.posterior import Estimate
from popfate.models.candidates import candidates
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts


def newcomer_models(counts: Counts | None = None, allee: bool = False) -> list[Model]:
    """Choose from the catalogue's `newcomers.yaml`, with or without its Allee effects."""
    if counts is None:
        return candidates("newcomers")
    surveys = counts.surveys
    starts = surveys.size[surveys.bounds[:-1]]
    peaks = np.maximum.reduceat(surveys.size, surveys.bounds[:-1])
    last = surveys.size[surveys.bounds[1:] - 1].mean()
    discrete = counts.unit == "generation" and counts.in_generations and counts.whole
    holds = {
        "falls": counts.starts_above(max(counts.scales["typical"] / 0.7, 2 * last)),
        "generations": allee and discrete,
        "overlapping": allee and not discrete,
        "all took off": starts.size > 2 and starts.min() > 2 and (peaks > 10 * starts).all(),
    }
    situations = [name for name in holds if holds[name]]
    return candidates("newcomers", situations, fewest_founders=float(starts.min()))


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
