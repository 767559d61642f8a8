"""A hidden quantity in every likelihood, against exact answers. All counts are made up."""

import numpy as np
import pandas as pd
import popfate
import pytest
from brute_force import Chain
from scipy import stats
from scipy.special import logsumexp

UNEVEN = np.array([0.0, 1, 2, 5, 6, 14, 15, 17])
LOGS = np.array([9.0, 9.2, 9.1, 9.6, 9.5, 7.9, 7.5, 6.4])
LAW = {"start": 0.05, "start_sd": 0.1, "drift": -0.02, "return_rate": 0.15, "noise": 0.08}
SCATTER = 0.15
EVENTS = {
    "birth": {"change": {"n": 1}, "rate": "n * max(h, 0)"},
    "death": {"change": {"n": -1}, "rate": "n * max(-h, 0)"},
}


def integral_of_h(times, start, start_sd, drift, return_rate, noise):
    """The mean and covariance of the integral of h, by sums over a fine grid."""
    step = 0.01
    t = np.arange(step / 2, times.max(), step)
    left = np.exp(-return_rate * t)
    mean = start * left + drift * (1 - left) / return_rate
    settled = noise**2 / (2 * return_rate)
    covariance = settled * np.exp(-return_rate * abs(t - t[:, None]))
    covariance += (start_sd**2 - settled) * np.outer(left, left)
    sums = step * (t < times[:, None])
    return sums @ mean, sums @ covariance @ sums.T


def large(law=LAW, discrete=False):
    process = {"next": {"n": "n * exp(h)"}} if discrete else {"events": EVENTS}
    return popfate.Model(
        {"species": {"n": 8_000_000}, "hidden": {"h": law}, "parameters": {"survey_sd": SCATTER}}
        | process
    )


def exact_for_large(counts):
    mean, covariance = integral_of_h(UNEVEN, **LAW)
    law = stats.multivariate_normal(np.log(8e6) + mean, covariance + SCATTER**2 * np.eye(8))
    return law.logpdf(np.log(counts)) - np.log(counts).sum()


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize(("method", "within"), [("filter", 0.02), ("particle", 0.15)])
def test_large_counts_have_the_gaussian_likelihood(method, within, discrete):
    counts = np.round(1000 * np.exp(LOGS))
    given = {"times": UNEVEN, "counts": counts, "method": method, "particles": 40_000}
    exact = exact_for_large(counts)
    # One run of the particles has an sd of 0.07, so the bound is four times that of this mean.
    runs = [popfate.log_likelihood(large(LAW, discrete), **given, seed=seed) for seed in range(4)]
    assert np.mean(runs) == pytest.approx(exact, abs=within)
    other = popfate.log_likelihood(large(LAW | {"noise": 0.02}, discrete), **given, seed=1)
    assert abs(other - exact) > 0.5


def test_simulated_log_sizes_have_the_integrals_moments():
    logs = np.log(popfate.simulate(large(), times=UNEVEN[1:5], replicates=4000, seed=1) / 8e6)
    mean, covariance = integral_of_h(UNEVEN[1:5], **LAW)
    sd = np.sqrt(np.diag(covariance))
    assert np.abs((logs.mean(axis=0) - mean) / sd).max() < 4 / 4000**0.5
    assert logs.std(axis=0) == pytest.approx(sd, rel=4 / 8000**0.5)


@pytest.mark.parametrize("likelihood", ["filter", "particle"])
def test_a_forecast_starts_from_the_trend_that_the_counts_show(likelihood):
    counts = pd.DataFrame({"time": UNEVEN, "count": np.round(1000 * np.exp(LOGS))})
    [entry] = popfate.forecast(counts, model=large(), at=20, likelihood=likelihood).series
    mean, covariance = integral_of_h(np.r_[UNEVEN, 20], **LAW)
    gain = np.linalg.solve(covariance[:-1, :-1] + SCATTER**2 * np.eye(8), covariance[-1, :-1])
    centre = np.log(8e6) + mean[-1] + gain @ (np.log(counts["count"] / 8e6) - mean[:-1])
    sd = np.sqrt(covariance[-1, -1] - gain @ covariance[-1, :-1])
    exact = stats.norm.ppf([0.025, 0.25, 0.5, 0.75, 0.975], centre, sd)
    assert np.log(entry["size"][:, 0]) == pytest.approx(exact, abs=0.2 * sd)


FEW = np.array([7, 5, 6, 2, 3, 1])


def small(law, observe=None):
    events = {
        "arrival": {"change": {"n": 1}, "rate": 2},
        "death": {"change": {"n": -1}, "rate": "0.5 * exp(h) * n"},
    }
    source = {"species": {"n": 6}, "hidden": {"h": law}, "events": events}
    return popfate.Model(source | ({"observe": observe} if observe else {}))


def of_small(model, method):
    given = {"times": np.arange(1, 7), "counts": FEW, "particles": 40_000, "seed": 1}
    return popfate.log_likelihood(model, method=method, **given)


@pytest.mark.parametrize("method", ["exact", "particle"])
def test_a_hidden_constant_is_integrated_out(method):
    chain = Chain((40,), (6,), lambda n, h: [((1,), 2 + 0 * n), ((-1,), 0.5 * np.exp(h) * n)])
    nodes, weights = np.polynomial.hermite_e.hermegauss(25)
    each = [
        chain.log_likelihood(np.arange(1, 7), lambda i, n, h: stats.poisson.pmf(FEW[i], n), h=h)
        for h in 0.6 * nodes
    ]
    exact = logsumexp(each, b=weights / weights.sum())
    assert of_small(small({"start_sd": 0.6}), method) == pytest.approx(exact, abs=0.03)
    assert abs(of_small(small({"start_sd": 0.1}), method) - exact) > 0.2


@pytest.mark.parametrize("observe", [None, {"carcasses": {"sees": "death"}}])
@pytest.mark.parametrize(
    "law", [{"return_rate": 0.3, "noise": 0.4}, {"start": -1, "drift": 0.3, "noise": 0.2}]
)
@pytest.mark.slow
def test_the_master_equation_and_particles_agree_as_it_wanders(law, observe):
    model = small(law, observe)
    assert of_small(model, "exact") == pytest.approx(of_small(model, "particle"), abs=0.05)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hidden": {"h": {"noise": "n"}}}, "noise uses n, which is no parameter"),
        ({"hidden": {"h": {"sd": 1}}}, "cannot have 'sd'"),
        ({"hidden": {"h": {}, "k": {}}}, "hidden must list one name"),
        ({"hidden": {"n": {}}}, "n is defined twice"),
        ({"observe": {"n": {"sees": "n", "fraction": "exp(h)"}}}, "hidden quantity h"),
    ],
)
def test_a_bad_hidden_section_is_named(changes, words):
    with pytest.raises(popfate.InputError, match=words):
        popfate.Model(large().source | changes)
