"""The invasibility study's own fit, starting state and verdicts."""

import numpy as np
import pytest
import xarray as xr
from popfate.questions.invasibility.estimator import Estimator
from popfate.studies.invasibility.claims import claims, forest_diagonal
from popfate.studies.invasibility.lottery import Forest
from popfate.studies.invasibility.measures import contrary_steps
from popfate.studies.invasibility.procedure import fit_in_log
from popfate.studies.invasibility.simulation import simulated_chance
from popfate.tables.contents.steps import Steps


def test_the_papers_fit_recovers_the_moments_of_its_steps():
    random = np.random.default_rng(1)
    before = random.integers(5, 200, 200_000).astype(float)
    change = random.normal(0.05 - 0.4 / (2 * before), np.sqrt(0.01 + 0.4 / before))
    steps = Steps(before, before * np.exp(change), np.arange(before.size))
    assert fit_in_log(Estimator(steps)) == pytest.approx((0.05, 0.4, 0.01), rel=0.04)


def test_a_contrary_step_clearly_raises_growth_and_lowers_the_chance():
    growth, chance = np.array([-1, 2, 2.01, 3]), np.array([0.5, 0.3, 0.2, 0.9])
    assert np.argwhere(contrary_steps(growth, chance)).tolist() == [[0, 1], [0, 2]]


def test_adults_invade_less_often_without_their_saplings():
    rates = np.array([[1.0, 4], [4, 1]])
    model = Forest(adult_survival=0.5, sapling_survival=0.8, community=10_000, recruitment=rates)
    settings = {"paths": 2000, "random": np.random.default_rng(1)}
    _, _, most_alone = simulated_chance(model, 2, 20, **settings, saplings=False)
    _, least_with_saplings, _ = simulated_chance(model, 2, 20, **settings)
    assert 0 < most_alone < least_with_saplings


@pytest.mark.parametrize(("last", "outcome"), [(0.615, "agrees"), (0.46, "differs")])
def test_one_stray_point_fails_the_forest(last, outcome):
    truth = xr.DataArray(np.full(30, 0.62), coords={"n0": np.arange(1, 31)})
    interval = truth + xr.DataArray([-0.01, 0.01], dims="end")
    inferred = truth.where(truth.n0 < 30, last).expand_dims(formula=["wkb"])
    forest = xr.Dataset(
        {
            "inferred": inferred,
            "inferred_error": 0 * inferred,
            "inferred_growth_rate": 0.1,
            "recruitment": "simulated",
            **dict.fromkeys(("alone", "true"), truth),
            **dict.fromkeys(("alone_interval", "interval"), interval),
        }
    )
    (claim,) = (one for one in claims.listed if one.check is forest_diagonal)
    assert claim.judged({"forest": forest}, claims.about.open_points)["verdict"] == outcome
