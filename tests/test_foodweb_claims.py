"""The statistics behind the food web's claims."""

import numpy as np
import pytest
from popfate.grid.cell import Streams
from popfate.questions.survival.weibull import interval_log_probability
from popfate.studies.foodweb.interactions import predicted_weeks
from popfate.studies.foodweb.jars import experiment
from popfate.studies.foodweb.linear_weibull import fit_linear
from popfate.studies.foodweb.richness import three_way_p
from popfate.studies.foodweb.web import SPECIES, TREATMENTS
from scipy import stats

TREATMENT = np.repeat(TREATMENTS, 10)
WARM, RICH = np.divmod(np.arange(4).repeat(10), 2)
WEEKS = np.arange(8.0)


def wandering_jars(random):
    """Weeks are correlated, and every effect but the three-way one is large."""
    walks = random.normal(size=(TREATMENT.size, WEEKS.size)).cumsum(axis=1)
    return walks + np.outer(WARM + 2 * RICH, WEEKS**2) + 5 * (WARM * RICH)[:, None]


@pytest.mark.parametrize("straight", [False, True])
def test_p_is_uniform_without_a_three_way_interaction(straight):
    random = np.random.default_rng(1)
    p = [three_way_p(wandering_jars(random), TREATMENT, straight=straight) for _ in range(500)]
    assert stats.kstest(p, "uniform").pvalue > 0.001


def test_only_a_level_for_each_week_finds_an_interaction_with_no_trend():
    jars = wandering_jars(np.random.default_rng(1))
    bent = jars + np.outer(WARM * RICH, (WEEKS - WEEKS.mean()) ** 2)
    assert three_way_p(bent, TREATMENT) < 1e-4
    assert three_way_p(bent, TREATMENT, straight=True) == pytest.approx(
        three_way_p(jars, TREATMENT, straight=True)
    )


def test_predictions_for_exponential_times_end_with_the_experiment():
    scale = np.array([2.0, 100.0])
    mean, last_sighting = predicted_weeks(np.log(scale), np.ones(2))
    assert mean == pytest.approx([2, 8])
    assert last_sighting == pytest.approx((1 - np.exp(-8 / scale)) / np.expm1(1 / scale))


def test_the_linear_fit_reaches_the_higher_of_two_peaks(public_data):
    jars = experiment(Streams(1, "test", {}), str(public_data / "worsfold/extinction.week.Rdata"))
    lower, upper = jars.intervals(SPECIES.index("cyclidium"))
    fold = np.arange(lower.size) % 2
    log_scale, shape = fit_linear(lower, upper, list(np.divmod(jars.treatment, 2)), fold)
    # SciPy's constrained SLSQP finds peaks near -167 and -194, depending on its start.
    assert interval_log_probability(lower, upper, log_scale[0], shape[0]).sum() > -170
