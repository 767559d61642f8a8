"""How well posteriors recover the truth from simulated data sets."""

from collections.abc import Mapping

import numpy as np

from popfate.closed_form.invader import InvaderFit
from popfate.grid.cell import Field, Fields, averaged
from popfate.inference.posterior import Posterior


def score(fit: InvaderFit, posteriors: Mapping[str, list[Posterior]], alpha: float) -> Fields:
    """Each fit's results, by likelihood and data set, and their means over the data sets."""
    table = [[_results(fit, one, alpha) for one in many] for many in posteriors.values()]
    estimate, sd, covers, below_one, growing = np.moveaxis(np.array(table), -1, 0)
    status = [[one.problem or "ok" for one in many] for many in posteriors.values()]
    effective = [[one.effective_size for one in many] for many in posteriors.values()]
    sign = np.sign(1 - alpha) or np.nan  # alpha = 1 has no outcome to predict
    each, mean = ("likelihood", "dataset"), ("likelihood",)
    means = {
        "ability": (0.5 + sign * (below_one - 0.5), "predictive ability from P(alpha < 1)"),
        "ability_growth": (0.5 + sign * (growing - 0.5), "predictive ability from P(growth > 0)"),
        "relative_error": (np.abs(estimate / alpha - 1), "absolute relative error of alpha"),
        "precision": (sd, "posterior sd of alpha"),
        "coverage": (covers, "coverage of the 95% interval of alpha"),
    }
    fields = {
        "likelihood": Field(list(posteriors), "likelihood", dims=mean),
        "estimate": Field(estimate, "posterior mean of alpha", dims=each),
        "sd": Field(sd, "posterior sd of alpha", dims=each),
        "p_alpha_below_one": Field(below_one, "posterior P(alpha < 1)", dims=each),
        "p_growth": Field(growing, "posterior P(growth when rare > 0)", dims=each),
        "effective_size": Field(effective, "effective sample size", dims=each),
        "status": Field(status, "ok, or why the fit failed", dims=each),
        "failed": Field(np.isnan(estimate).sum(axis=1), "failed fits", dims=mean),
    }
    for name, (values, long_name) in means.items():
        fields |= averaged(name, values, long_name, dims=mean)
    return fields


def _results(fit: InvaderFit, posterior: Posterior, alpha: float) -> list[float]:
    if not posterior.trusted:
        return [np.nan] * 5
    draws = fit.quantities(posterior.draws)
    found = posterior.summarise(draws["alpha"])
    chances = map(posterior.probability, (draws["alpha"] < 1, draws["growth_rate"] > 0))
    return [found.estimate, found.sd, found.covers(alpha), *chances]
