"""The trend model's linear algebra and its Red List, against exact answers."""

import numpy as np
import pytest
from popfate.questions.red_list.from_trend import extinction_chance
from popfate.smoothing import errors
from popfate.smoothing.design import Design, Effects, Sample
from popfate.smoothing.laplace import Laplace
from popfate.smoothing.normal import Normal
from popfate.smoothing.smoothed import smooth
from scipy import stats


def small_design(family="lognormal"):
    random = np.random.default_rng(1)
    site, time = np.arange(3).repeat(10), random.uniform(0, 4, 30)
    value = random.lognormal(site + 2, 0.3)
    season, methods = random.normal(size=(30, 2)), random.random((30, 1)) < 0.5
    sample = Sample(site, time, value, np.ones(30), np.zeros(30), season, methods, family)
    return Design(sample, np.arange(5.0))


def dense(design, prior):
    """The design matrix and the prior's precision, one effect at a time."""
    shapes = [part.shape for part in design.zeros()]
    sizes = np.cumsum([np.prod(shape) for shape in shapes])

    def effects(flat):
        return Effects._make(map(np.reshape, np.split(flat, sizes[:-1]), shapes))

    units = np.eye(sizes[-1])
    alone = np.array([prior.squares(effects(unit)) for unit in units])
    pairs = np.array([[prior.squares(effects(a + b)) for a in units] for b in units])
    matrix = np.transpose([design.predicted(effects(unit)) for unit in units])
    return matrix, (pairs - alone - alone[:, None]) / 2


def test_elimination_gives_the_dense_normal_law():
    design, random = small_design("poisson"), np.random.default_rng(2)
    laplace = Laplace(design)
    prior = design.prior(laplace.values(np.ones(len(laplace.priors))))
    matrix, precision = dense(design, prior)
    weight, pull = random.uniform(1, 9, 30), random.normal(size=30)
    covariance = np.linalg.inv(precision + matrix.T * weight @ matrix)
    normal, count = Normal(design, prior, weight, pull), 20_000
    mean = np.concatenate([part.ravel() for part in normal.mean()])
    assert mean == pytest.approx(covariance @ matrix.T @ pull, abs=1e-8)
    assert normal.log_determinant == pytest.approx(-np.linalg.slogdet(covariance)[1])
    draws = np.vstack([part.reshape(-1, count) for part in normal.draws(count, random)])
    sd = np.sqrt(np.diag(covariance))
    limit = 5 * np.sqrt(2 / count)
    assert np.abs((np.cov(draws) - covariance) / np.outer(sd, sd)).max() < limit
    assert np.abs((np.cov(draws) - np.diag(sd**2)) / np.outer(sd, sd)).max() > 5 * limit


def test_the_evidence_of_indices_is_exact():
    design = small_design()
    laplace = Laplace(design)
    values = laplace.values(np.full(len(laplace.priors), 0.5))
    matrix, precision = dense(design, design.prior(values))
    covariance = matrix @ np.linalg.inv(precision) @ matrix.T + values["survey_sd"] ** 2 * np.eye(
        30
    )
    exact = stats.multivariate_normal(design.offset, covariance).logpdf(np.log(design.sample.value))
    assert laplace.mode(values).log_evidence - 15 * np.log(2 * np.pi) == pytest.approx(exact)


@pytest.mark.parametrize("family", ["counts", "indices"])
def test_scores_and_weights_are_derivatives(family):
    value, variance, at, step = (
        np.array([0.0, 3, 40]),
        np.full(3, 0.2),
        np.array([1.0, 0.5, 4]),
        1e-4,
    )
    law = errors.lognormal(value, variance)
    if family == "counts":
        law = errors.negative_binomial(value, variance, np.ones(3))
        exact = stats.nbinom.logpmf(value, 5, 5 / (5 + np.exp([at, at + 1])))
        assert law(at + 1).log_density - law(at).log_density == pytest.approx(exact[1] - exact[0])
    below, middle, above = law(at - step), law(at), law(at + step)
    assert middle.score == pytest.approx(
        (above.log_density - below.log_density) / 2 / step, rel=1e-5
    )
    assert middle.weight == pytest.approx((below.score - above.score) / 2 / step, rel=1e-5)


def test_small_counts_do_not_inflate_the_total():
    """Draws around the mode would add half an individual to the counts of each site: 6% here."""
    random = np.random.default_rng(1)
    site, time = np.divmod(np.arange(1000), 5)
    counts, nothing = random.poisson(1.5, 1000).astype(float), np.empty((1000, 0))
    sample = Sample(
        site, time * 1.0, counts, np.ones(1000), np.zeros(1000), nothing, nothing, "poisson"
    )
    total = smooth(sample, np.arange(5.0), random).sizes.sum(axis=1).mean()
    assert total == pytest.approx(counts.sum() / 5, rel=0.02)


@pytest.mark.parametrize("growth", [-0.1, 0.08])
def test_the_chance_of_extinction_is_that_of_births_and_deaths(growth):
    time, deaths = np.linspace(0, 30, 4)[:, None], 0.3
    rise = np.exp(growth * time[1:])
    exact = (deaths * (rise - 1) / ((deaths + growth) * rise - deaths)) ** 4
    assert extinction_chance(4, growth * time, np.diff(time, axis=0), deaths) == pytest.approx(
        exact
    )
