"""Ours: what counting the resident too adds, when its size is as uncertain as the invader's traits.

The invader feels only alpha times the resident's size. So its counts are fitted once, and each draw
of that product is then paired with a size: from the prior, or given the resident's own counts.
"""

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import prepare
from popfate.closed_form.filter import filter_likelihood
from popfate.grid.cell import Field, Fields, Streams, averaged
from popfate.inference.posterior import Posterior
from popfate.observations.surveys import Surveys
from popfate.simulation.paths import simulate, survey
from popfate.studies.establishment.design import ALPHA_ON_RESIDENT, CAPACITY, invader
from popfate.studies.establishment.readings import LARGEST_ALPHA, source_fit
from popfate.studies.establishment.two_species import pair

_SCENARIOS, _SIZES = ("known", "KNr"), 20


def resident_counts(
    streams: Streams,
    *,
    delta: float,
    alpha: float,
    sigma: float,
    n0: int,
    datasets: int,
    times: list[float],
    fraction: float,
) -> Fields:
    random, full = streams("data"), pair(delta, alpha, ALPHA_ON_RESIDENT)
    sizes = simulate(full, n0=[n0, CAPACITY], times=times, replicates=datasets, seed=random)
    invaders, residents = np.moveaxis(survey(sizes, fraction=fraction, seed=random), -1, 0)
    data = prepare(Surveys.of(times, invaders, fraction), n0=n0, dataset=np.arange(datasets))
    logs = np.log(residents / fraction / CAPACITY)
    # Log size over the true one, as mean and sd. Successive counts share their drift.
    beliefs = [
        np.tile([-(sigma**2) / 2, sigma], (datasets, 1)),
        np.column_stack([logs.mean(axis=1), logs.std(axis=1, ddof=1)]),
    ]
    chances = []
    for scenario in _SCENARIOS:
        fit = source_fit(invader(delta, alpha), "alpha up to N/K_R", scenario, sigma)
        fits = fit.posteriors(data, filter_likelihood, effective_size=300, random=streams(scenario))
        chances.append(
            [
                [
                    _chances(fit.quantities(one.draws), one, belief, random)
                    for one, belief in zip(fits, arm, strict=True)
                ]
                for arm in beliefs
            ]
        )
    sign, dims = np.sign(1 - alpha) or np.nan, ("scenario", "counted")
    by_alpha, by_growth = np.moveaxis(0.5 + sign * (np.array(chances) - 0.5), -1, 0)
    return (
        {
            "scenario": Field(_SCENARIOS, "traits that have a prior", dims=dims[:1]),
            "counted": Field(["invader", "both"], "species counted", dims=dims[1:]),
        }
        | averaged("ability", by_alpha, "predictive ability from P(alpha < 1)", dims=dims)
        | averaged("ability_growth", by_growth, "predictive ability from P(growth > 0)", dims=dims)
    )


def _chances(
    draws: dict[str, Array], posterior: Posterior, belief: Array, random: np.random.Generator
) -> list[float]:
    size = random.lognormal(belief[0], belief[1], (_SIZES, posterior.weights.size))
    alpha = draws["alpha"] / size
    # The prior is flat in alpha, and not in the product.
    weights = posterior.weights * (alpha <= LARGEST_ALPHA) / size + 1e-300
    return [
        float((weights * holds).sum() / weights.sum())
        for holds in (alpha < 1, draws["growth_rate"] > 0)
    ]
