"""The cell behind every figure on estimating alpha."""

from typing import Any

from popfate.closed_form.data import Likelihood
from popfate.closed_form.filter import filter_likelihood
from popfate.closed_form.published import conditioned_likelihood, published_likelihood
from popfate.closed_form.simulated import simulated_data
from popfate.grid.cell import Fields, Streams
from popfate.studies.establishment.design import invader
from popfate.studies.establishment.readings import source_fit
from popfate.studies.establishment.scoring import score

LIKELIHOODS: dict[str, Likelihood] = {
    "published": published_likelihood,
    "conditioned": conditioned_likelihood,
    "filter": filter_likelihood,
}


def fits(
    streams: Streams,
    *,
    delta: float,
    alpha: float,
    scenario: str,
    sigma: float,
    effective_size: int,
    likelihoods: list[str],
    reading: str = "closest",
    **surveys: Any,
) -> Fields:
    model = invader(delta, alpha)
    # Every prior meets the same data, so that differences between priors are not noise.
    random = streams("data", ignoring=["scenario", "sigma", "reading"])
    data = simulated_data(model, random, **surveys)
    fit = source_fit(model, reading, scenario, sigma)
    posteriors = {
        name: fit.posteriors(
            data, LIKELIHOODS[name], effective_size=effective_size, random=streams(name)
        )
        for name in likelihoods
    }
    return score(fit, posteriors, alpha)
