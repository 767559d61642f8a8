"""The works that a methods paragraph may cite."""

import re

_REFERENCES = {
    "Caswell": "Caswell H (2001) Matrix Population Models, 2nd edition. Sinauer.",
    "Dunn & Smyth": "Dunn PK, Smyth GK (1996) Randomized quantile residuals. Journal of "
    "Computational and Graphical Statistics 5, 236–244.",
    "Foreman-Mackey": "Foreman-Mackey D, Hogg DW, Lang D, Goodman J (2013) emcee: the MCMC hammer. "
    "Publications of the Astronomical Society of the Pacific 125, 306–312.",
    "Gillespie": "Gillespie DT (1977) Exact stochastic simulation of coupled chemical reactions. "
    "Journal of Physical Chemistry 81, 2340–2361.",
    "IUCN": "IUCN (2012) IUCN Red List Categories and Criteria: Version 3.1, 2nd edition. IUCN.",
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
    "Strong, Oakley": "Strong M, Oakley JE, Brennan A (2014) Estimating multiparameter partial "
    "expected value of perfect information from a probabilistic sensitivity analysis sample. "
    "Medical Decision Making 34, 311–326.",
    "Tran et al.": "Tran M-N, Scharth M, Pitt MK, Kohn R (2013) Importance sampling squared for "
    "Bayesian inference in latent variable models. arXiv:1309.3339.",
    "van Kampen": "van Kampen NG (2007) Stochastic Processes in Physics and Chemistry, 3rd "
    "edition. Elsevier.",
    "Vihola": "Vihola M, Helske J, Franks J (2020) Importance sampling type estimators based on "
    "approximate marginal Markov chain Monte Carlo. Scandinavian Journal of Statistics 47, "
    "1339–1376.",
    "Weibull": "Weibull W (1951) A statistical distribution function of wide applicability. "
    "Journal of Applied Mechanics 18, 293–297.",
}


def cited_in(text: str) -> list[str]:
    """List those whose first author stands just before a year."""
    return [
        reference
        for name, reference in _REFERENCES.items()
        if re.search(rf"{re.escape(name)}[^();]{{0,30}}\(?\d{{4}}\)", text)
    ]
