"""Whether a fit can tell that its draws are bad, checked against ArviZ."""

import arviz
import numpy as np
import pandas as pd
import popfate
import pytest
from popfate.inference.mcmc import diagnose, r_hat
from popfate.inference.pareto import smoothed_weights, tail_trouble
from scipy import signal, stats


@pytest.mark.parametrize("shape", [0.2, 0.5, 1.0])
def test_k_hat_is_the_shape_of_the_weights_tail(shape):
    random = np.random.default_rng(1)
    samples = stats.genpareto(shape).rvs((30, 4000), random)
    found = [smoothed_weights(weights)[1] for weights in samples]
    # The prior pulls a twentieth of the way to 0.5.
    assert np.mean(found) == pytest.approx(shape + (0.5 - shape) / 20, abs=4 * stats.sem(found))
    largest = [smoothed_weights(weights)[0].max() for weights in samples]
    flagged = np.mean([bool(tail_trouble(*pair)) for pair in zip(largest, found, strict=True)])
    assert flagged > 0.8 if shape > 0.7 else flagged < 0.1


def test_smoothing_lessens_the_error_of_a_mean():
    draws = np.random.default_rng(1).exponential(size=(300, 300))
    raw = np.exp(0.6 * draws)  # to an exponential law with a mean of 2.5
    smooth = np.array([smoothed_weights(weights)[0] for weights in raw])
    assert np.average(draws, 1, smooth).var() < 0.7 * np.average(draws, 1, raw).var()


def test_even_weights_stay_even():
    weights, shape = smoothed_weights(np.ones(100))
    assert np.isnan(shape)
    assert np.ptp(weights) == 0


def mixed_chain(random):
    """Of 32 walkers with unit variance, and an autocorrelation time of 9."""
    return signal.lfilter([0.6], [1, -0.8], random.standard_normal((1100, 32, 2)), axis=0)[100:]


def test_r_hat_is_that_of_arviz():
    chain = mixed_chain(np.random.default_rng(1))[:, :4]
    chain[:, 0, 0] *= 3  # which only folding shows
    chain[500:, :, 1] += 1  # and only splitting
    theirs = [float(arviz.rhat(chain[..., i].T)) for i in range(2)]
    assert r_hat(chain) == pytest.approx(theirs, rel=1e-3)
    assert min(theirs) > 1.05


@pytest.mark.parametrize("seed", range(6))
def test_one_stuck_walker_is_found(seed):
    chain = mixed_chain(np.random.default_rng(seed))
    assert not diagnose(chain, 100)[1]
    apart, sluggish = chain.copy(), chain.copy()
    apart[:, 7, 0] = 1.2 + 0.1 * chain[:, 7, 0]
    sluggish[:, 7] = chain[::100, 7].repeat(100, axis=0)
    assert r_hat(apart).max() < 1.05
    assert "stuck" in diagnose(apart, 100)[1]
    assert diagnose(sluggish, 100)[1]


def test_arviz_summarises_an_average_of_models():
    counts = np.random.default_rng(1).poisson(60 * 0.93 ** np.arange(15))
    result = popfate.forecast(pd.DataFrame({"year": range(15), "count": counts}))
    summary = arviz.summary(result.posterior, round_to="none")
    assert np.isfinite(summary.to_numpy(dtype=float)).all()
    assert summary.ess_bulk.median() < 1.3 * result.sampling["effective_size"]
    assert summary.ess_bulk.median() > 0.7 * result.sampling["effective_size"]
    rate = result.parameters["growth_rate"]
    assert summary["mean"]["growth_rate"] == pytest.approx(rate.estimate, abs=0.2 * rate.sd)
    assert np.isfinite(result.sampling["pareto_k"])
