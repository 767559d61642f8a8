"""A methods paragraph for an answer, with its references."""

from collections.abc import Mapping
from typing import Any

from popfate.observations.family import families
from popfate.version import VERSION

QUESTIONS = {
    "check": "How is this file read?",
    "fit": "What do these counts say about the model?",
    "forecast": "What will become of this population?",
    "trend": "How has this population changed?",
    "project": "What will become of a population with this life cycle?",
    "establishment": "Will this population establish?",
    "growth": "How fast does this population grow, and to what size?",
    "temperature": "How does temperature move this population?",
    "extinction": "How long will this population last?",
    "invasibility": "Will a few invaders reach the target size?",
    "survival": "How long does each species last?",
    "design": "Which design is good enough?",
}
_OWN = {
    "check": "The table was read, and nothing was fitted.",
    "forecast": "Future sizes were simulated from the posterior of the parameters and of the "
    "present size, event by event where the population was small (Gillespie 1977).",
    "trend": "A state-space model was fitted to the log sizes, with a trend and a random walk that "
    "all sites share, and swings of each site's own. Counts were negative binomial, or indices "
    "lognormal, with factors for any effort, method and season. The posterior was found by nested "
    "Laplace approximations (Rue, Martino & Chopin 2009). Sizes at all sites were combined draw by "
    "draw, and the yearly change is the least-squares slope of the log of that total. Intervals "
    "are equal-tailed and hold 95% of the posterior.",
    "project": "The growth rate, stable stages, reproductive values and elasticities are those of "
    "the mean matrix at low density (Caswell 2001). Sizes and risks come from simulated paths of "
    "whole individuals, with parameters drawn from any priors. In a model of steps, survivors are "
    "multinomial and offspring Poisson or negative binomial.",
    "establishment": "The chance of establishment follows from the posterior of the growth rate "
    "and from simulated futures, after Palamara et al. (2016).",
    "temperature": "Growth rates were fitted with the Arrhenius law or, if they passed an optimum, "
    "the curve of Schoolfield et al. (1981).",
    "extinction": "Times to extinction come from the master equation of the births and deaths "
    "(van Kampen 2007), or from simulation where it does not apply.",
    "invasibility": "The chance of invasion comes from the mean and variance of growth when rare, "
    "by the diffusion and WKB formulas of Pande et al. (2022). Intervals are by bootstrap.",
    "survival": "Lifetimes were fitted by maximum likelihood with the distribution of Weibull "
    "(1951), each known to lie between two checks or beyond the last.",
    "design": "Each design was scored on simulated experiments or futures (Gillespie 1977).",
}
_SAMPLERS = {
    "importance": "importance sampling",
    "ensemble": "emcee (Foreman-Mackey et al. 2013)",
    "metropolis": "Metropolis chains (Foreman-Mackey et al. 2013)",
    "quadrature": "quadrature",
    "normal": "a normal approximation",
    "population": "preconditioned Crank-Nicolson chains",
}
_REFERENCES = {
    "Caswell": "Caswell H (2001) Matrix Population Models, 2nd edition. Sinauer.",
    "Dunn & Smyth": "Dunn PK, Smyth GK (1996) Randomized quantile residuals. Journal of "
    "Computational and Graphical Statistics 5, 236–244.",
    "Foreman-Mackey": "Foreman-Mackey D, Hogg DW, Lang D, Goodman J (2013) emcee: the MCMC hammer. "
    "Publications of the Astronomical Society of the Pacific 125, 306–312.",
    "Gillespie": "Gillespie DT (1977) Exact stochastic simulation of coupled chemical reactions. "
    "Journal of Physical Chemistry 81, 2340–2361.",
    "Palamara": "Palamara GM, Carrara F, Smith MJ, Petchey OL (2016) The effects of demographic "
    "stochasticity and parameter uncertainty on predicting the establishment of introduced "
    "species. Ecology and Evolution, doi:10.1002/ece3.2495.",
    "Pande": "Pande J, Tsubery Y, Shnerb NM (2022) Quantifying invasibility. Ecology Letters, "
    "doi:10.1111/ele.14031.",
    "Rue, Martino": "Rue H, Martino S, Chopin N (2009) Approximate Bayesian inference for latent "
    "Gaussian models by using integrated nested Laplace approximations. Journal of the Royal "
    "Statistical Society B 71, 319–392.",
    "Schoolfield": "Schoolfield RM, Sharpe PJH, Magnuson CE (1981) Non-linear regression of "
    "biological temperature-dependent rate models based on absolute reaction-rate theory. Journal "
    "of Theoretical Biology 88, 719–731.",
    "van Kampen": "van Kampen NG (2007) Stochastic Processes in Physics and Chemistry, 3rd "
    "edition. Elsevier.",
    "Vihola": "Vihola M, Helske J, Franks J (2020) Importance sampling type estimators based on "
    "approximate marginal Markov chain Monte Carlo. Scandinavian Journal of Statistics 47, "
    "1339–1376.",
    "Weibull": "Weibull W (1951) A statistical distribution function of wide applicability. "
    "Journal of Applied Mechanics 18, 293–297.",
}


def methods(analysis: str, answers: Mapping[str, Any]) -> tuple[str, list[str]]:
    said = [f"The analysis used popfate {VERSION}.", *_of_the_fit(answers), _OWN.get(analysis, "")]
    text = " ".join(filter(None, said))
    return text, [reference for name, reference in _REFERENCES.items() if name in text]


def _of_the_fit(answers: Mapping[str, Any]) -> list[str]:
    about, observation = answers.get("sampling"), answers["settings"].get("observation")
    if not isinstance(about, Mapping) or "corrected" not in about or observation not in families():
        return []
    said = [
        f"Counts were taken as {families()[observation].words} a population that changes at random."
    ]
    if len(models := list(answers.get("models", ()))) > 1:
        said.append(f"The models {', '.join(models)} were averaged by their evidence.")
    elif models:
        said.append(f"The model was {models[0]}.")
    if answers["settings"].get("closed"):
        said.append("The population was taken to have no immigrants.")
    how = next((f" by {words}" for key, words in _SAMPLERS.items() if key in about["method"]), "")
    likelihood = "a filter based on the linear noise approximation (van Kampen 2007)"
    if about["likelihood"] == "published":
        likelihood = "the likelihood of Palamara et al. (2016)"
    said.append(f"The posterior was found{how}, with {likelihood}.")
    if about["corrected"]:
        said.append(
            f"Draws were then reweighted by the {about['likelihood']} likelihood, which has no "
            "bias (Vihola, Helske & Franks 2020)."
        )
    said.append(
        "The fit was checked by randomised quantile residuals (Dunn & Smyth 1996). Intervals are "
        "equal-tailed and hold 95% of the posterior."
    )
    return said
