import math

import numpy as np
import pytest
from harness import COUNTS, TIMES, generator
from hypothesis import example, given
from hypothesis import strategies as st
from popfate import InputError, Logistic, Rates, log_likelihood, simulate, survey
from popfate.closed_form.moments import propagate, row_of
from popfate.models.logistic import coefficients
from popfate.observations.binomial import binomial_update
from popfate.observations.lognormal import lognormal_update
from popfate.observations.poisson import poisson_update
from popfate.observations.published import poisson_of_gaussian
from popfate.studies.establishment.design import invader
from scipy import integrate, stats
from scipy.linalg import expm

METHODS = ("published", "filter", "exact")


def dense_forward(model, times, counts, fractions, n0, observation="poisson", top=120):
    n, p, total = np.arange(top + 1), np.eye(top + 1)[n0], 0.0
    for gap, count, f in zip(np.diff(times, prepend=0), counts, fractions, strict=True):
        seen = (
            stats.poisson.pmf(count, f * n)
            if observation == "poisson"
            else stats.binom.pmf(count, n, f)
        )
        p = p @ expm(generator(model, top) * gap) * seen
        total, p = total + np.log(p.sum()), p / p.sum()
    return total


def test_exact_reference_value():
    found = log_likelihood(invader(4, 1), times=TIMES, counts=COUNTS, n0=40, fraction=0.25)
    assert found == pytest.approx(-27.13498922, abs=1e-8)


@given(st.integers(0, 10**6), st.sampled_from(["poisson", "binomial"]))
def test_exact_matches_a_dense_solver_on_uneven_surveys(seed, observation):
    random = np.random.default_rng(seed)
    model = Logistic(birth=random.uniform(0.5, 3), death=random.uniform(0.2, 2), ceiling=120)
    times, fractions = np.cumsum(random.exponential(0.5, 6)), random.uniform(0.05, 1, 6)
    sizes = simulate(model, n0=15, times=times, seed=seed)[0]
    counts = survey(sizes, fraction=fractions, observation=observation, seed=seed)
    found = log_likelihood(
        model, times=times, counts=counts, n0=15, fraction=fractions, observation=observation
    )
    assert found == pytest.approx(
        dense_forward(model, times, counts, fractions, 15, observation), abs=1e-6
    )


def test_exact_widens_its_window_for_counts_far_in_the_tail():
    only_deaths, surveys = Logistic(birth=0, death=1, ceiling=500), {"observation": "binomial"}
    found = log_likelihood(only_deaths, times=[1, 2], counts=[390, 5], n0=400, **surveys)
    assert found == pytest.approx(
        stats.binom.logpmf([390, 5], [400, 390], np.exp(-1)).sum(), abs=1e-6
    )


def test_exact_takes_own_rates_and_the_others_say_that_they_do_not():
    own = Rates(
        birth=lambda n: 4.5 * n * (1 - (n + 10000) / 45000), death=lambda n: 3.5 * n, ceiling=35000
    )
    data = {"times": TIMES, "counts": COUNTS, "n0": 40, "fraction": 0.25}
    assert log_likelihood(own, **data) == pytest.approx(-27.13498922, abs=1e-8)
    with pytest.raises(InputError, match="exact"):
        log_likelihood(own, **data, method="filter")


def test_exact_refuses_huge_populations():
    with pytest.raises(InputError, match="filter"):
        log_likelihood(Logistic(birth=2, death=1, ceiling=4e6), times=[9], counts=[10**6], n0=10**6)


@pytest.mark.parametrize("method", METHODS)
def test_series_add_up_and_missing_surveys_drop_out(method):
    def of(times, counts):
        return log_likelihood(
            invader(2, 0.9), times=times, counts=counts, n0=40, fraction=0.25, method=method
        )

    gappy = np.where(np.arange(10) % 3 == 1, np.nan, COUNTS[::-1])
    kept = ~np.isnan(gappy)
    assert of(TIMES, [COUNTS, gappy]) == pytest.approx(
        of(TIMES, COUNTS) + of(TIMES[kept], gappy[kept])
    )


@pytest.mark.parametrize("observation", ["poisson", "binomial"])
@pytest.mark.parametrize("n0", [40, None])
def test_filter_is_close_to_exact(observation, n0):
    data = {
        "times": TIMES,
        "counts": COUNTS,
        "n0": n0,
        "fraction": 0.25,
        "observation": observation,
    }
    for model in (invader(1, 0.9), invader(2, 1.1), invader(4, 0.8)):
        assert log_likelihood(model, **data, method="filter") == pytest.approx(
            log_likelihood(model, **data), abs=0.3
        )


@given(
    st.floats(0, 3), st.floats(0, 3), st.floats(0, 0.02), st.floats(0, 0.02), st.floats(0.01, 12)
)
@example(1.0, 1.0, 0.01, 0.0, 3.0)  # no growth
@example(1.0, 1.0 + 1e-9, 0.01, 0.01, 3.0)
@example(1.0, 0.951, 0.01, 0.0, 1.0)  # either side of the switch to series
@example(1.0, 0.949, 0.01, 0.0, 1.0)
@example(3.0, 0.5, 0.01, 0.0, 40.0)  # in pieces
@example(0.5, 0.2, 0.02, 0.0, 6.0)  # starts above the ceiling
def test_closed_form_moments_solve_their_equations(birth, death, birth_slope, death_slope, time):
    def change(_, state):
        m, v = state
        births, deaths = max(birth - birth_slope * m, 0), death + death_slope * m
        slope = births - deaths - m * (death_slope + birth_slope * (births > 0))
        return m * (births - deaths), 2 * slope * v + m * (births + deaths) + 0.04 * m**2

    expected = integrate.solve_ivp(change, (0, time), [40, 5], rtol=1e-11, atol=1e-13).y[:, -1]
    rates = row_of(coefficients(birth, birth_slope, death, death_slope, 0.04))
    assert propagate(rates, 40.0, 5.0, time) == pytest.approx(expected, rel=1e-5, abs=1e-9)


@given(st.integers(0, 200), st.floats(0.01, 200), st.floats(0.01, 3000))
def test_published_integrates_the_latent_size(count, mean, variance):
    x = np.geomspace(1e-9, 2000, 400_001)
    logs = count * np.log(x) - x + stats.norm.logpdf(x, mean, math.sqrt(variance))
    expected = logs.max() + math.log(np.trapezoid(np.exp(logs - logs.max()), x))
    found = poisson_of_gaussian(float(count), mean, variance)
    assert found == pytest.approx(expected, abs=3e-3 if count < 5 else 1e-4)


@given(st.integers(0, 300), st.floats(0.1, 500), st.floats(1e-3, 300))
def test_poisson_update_is_conjugate(count, mean, spread):
    log_p, after, _ = poisson_update(mean, mean * spread, float(count), 0.3)
    expected = stats.nbinom.logpmf(count, mean / spread, 1 / (1 + 0.3 * spread))
    assert log_p - math.lgamma(count + 1) == pytest.approx(expected, abs=1e-6)
    assert after == pytest.approx((mean / spread + count) / (1 / spread + 0.3))


@pytest.mark.parametrize(
    ("prior", "within"), [(stats.nbinom(8, 0.2), 1e-7), (stats.binom(60, 0.5), 0.03)]
)
def test_binomial_update_follows_bayes_rule(prior, within):
    n = np.arange(600)
    joint = prior.pmf(n) * stats.binom.pmf(14, n, 0.4)
    mean = joint @ n / joint.sum()
    expected = math.log(joint.sum()), mean, joint @ (n - mean) ** 2 / joint.sum()
    found = binomial_update(prior.mean(), prior.var(), 14.0, 0.4, math.lgamma(15))
    assert found == pytest.approx(expected, rel=2 * within)


def test_lognormal_update_follows_bayes_rule_and_censors_zeros():
    prior, logs = stats.lognorm(0.5, scale=20), np.linspace(-3, 9, 20001)
    for value, seen in (
        (9.0, stats.lognorm.pdf(9, 0.3, scale=0.5 * np.exp(logs))),
        (0.0, stats.lognorm.cdf(4, 0.3, scale=0.5 * np.exp(logs))),
    ):
        joint = stats.norm.pdf(logs, np.log(20), 0.5) * seen * (logs[1] - logs[0])
        log_p, mean, _ = lognormal_update(prior.mean(), prior.var(), value, 0.5, 0.3, 4.0)
        assert log_p == pytest.approx(np.log(joint.sum()))
        assert mean == pytest.approx(joint @ np.exp(logs) / joint.sum(), rel=2e-3)
