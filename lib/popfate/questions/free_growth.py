"""What the questions on growth share, where the species' traits are not known."""

from popfate.fitting.fit import Fit
from popfate.fitting.fitter import Fitter
from popfate.fitting.situations import measures
from popfate.inference.posterior import Estimate
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts


def newcomer_models(fitter: Fitter, counts: Counts) -> list[Model]:
    fewest = measures(counts)["fewest founders"]
    return fitter.candidates("newcomers", counts, fewest_founders=fewest)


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
