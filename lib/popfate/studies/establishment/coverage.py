"""The cell that asks whether each likelihood's intervals hold."""

from typing import Any

from popfate.closed_form.exact import exact_likelihood
from popfate.closed_form.filter import filter_likelihood
from popfate.closed_form.published import conditioned_likelihood, published_likelihood
from popfate.closed_form.simulated import simulated_data
from popfate.grid.cell import Fields, Streams
from popfate.studies.establishment.design import invader
from popfate.studies.establishment.readings import source_fit
from popfate.studies.establishment.scoring import score


def coverage(streams: Streams, *, delta: float, alpha: float, **surveys: Any) -> Fields:
    model = invader(delta, alpha)
    data, fit = simulated_data(model, streams("data"), series=1, **surveys), source_fit(model)
    filtered = fit.with_known_traits(data, filter_likelihood)
    posteriors = {
        "published": fit.with_known_traits(data, published_likelihood),
        "filter": filtered,
        "exact": fit.with_known_traits(data, exact_likelihood, near=filtered),
        "conditioned": fit.with_known_traits(data, conditioned_likelihood),
    }
    return score(fit, posteriors, alpha)
