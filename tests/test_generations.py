"""Discrete generations against their exact transition matrix."""

from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from harness import FAIL, PASS, covers, p_value
from popfate import Model
from scipy import stats

CASES, SIZES = Path(__file__).parent / "cases", np.arange(140)


def ricker(**parameters):
    given = {"R": 2.2, "K": 30} | parameters
    return Model({"species": {"n": 6}, "next": {"n": "R * n * exp(-n / K)"}, "parameters": given})


def transitions(multiplier, excess=0.0, sexes=False):
    """From row to column."""
    matrix = np.zeros((SIZES.size, SIZES.size))
    for n in SIZES:
        females = np.arange(n + 1 if sexes else 1)
        factor = (females < n) * 2 * females / max(n, 1) if sexes else np.ones(1)
        mean = (factor * multiplier * n * np.exp(-n / 30)).clip(1e-12)[:, None]
        law = stats.nbinom(mean / excess, 1 / (1 + excess)) if excess else stats.poisson(mean)
        matrix[n] = (stats.binom.pmf(females, n, 0.5) if sexes else np.ones(1)) @ law.pmf(SIZES)
    return matrix


@pytest.mark.parametrize(("excess", "sexes"), [(0, False), (2, False), (1, True)])
def test_simulated_sizes_have_the_exact_law(excess, sexes):
    model = ricker(overdispersion=excess, female_share=0.5 * sexes)
    sizes = popfate.simulate(model, times=[3], replicates=20_000, seed=1)[:, 0]
    right, wrong = (
        np.linalg.matrix_power(transitions(2.2, e, sexes), 3)[6] for e in (excess, excess + 0.5)
    )
    assert p_value(sizes, right) > PASS
    assert p_value(sizes, wrong) < FAIL


@pytest.mark.parametrize(("observation", "fraction"), [("binomial", 1), ("poisson", 0.5)])
@pytest.mark.slow
def test_the_posterior_matches_brute_force(observation, fraction):
    times, fixed = np.array([1, 2, 4, 5, 6, 7, 9, 10]), {"overdispersion": 1, "female_share": 0.5}
    sizes = popfate.simulate(ricker(**fixed), times=times, seed=3)[0]
    counts = popfate.survey(sizes, fraction=fraction, observation=observation, seed=3)
    law = stats.poisson(fraction * SIZES) if observation == "poisson" else stats.binom(SIZES, 1)
    grid, evidence = np.linspace(1.05, 3.95, 30), []
    for multiplier in grid:
        p, matrix = np.eye(SIZES.size)[6], transitions(multiplier, 1, True)
        for steps, count in zip(np.diff(times, prepend=0), counts, strict=True):
            p = p @ np.linalg.matrix_power(matrix, steps) * law.pmf(count)
        evidence.append(p.sum())
    mean = np.average(grid, weights=evidence)
    sd = np.average((grid - mean) ** 2, weights=evidence) ** 0.5
    found = popfate.fit(
        pd.DataFrame({"time": times, "count": counts}),
        model=ricker(R={"uniform": {"low": 1, "high": 4}}, **fixed),
        observation=observation,
        fraction=fraction,
    )
    assert found.parameters["R"].estimate == pytest.approx(mean, abs=0.15 * sd)
    assert found.log_evidence == pytest.approx(np.log(np.mean(evidence)), abs=0.12)


def test_the_built_in_map_is_the_lectures():
    given = {"growth_rate_1": 0.2, "growth_rate_2": 0.5, "capacity_1": 100, "capacity_2": 100}
    model = Model.named("competition_map").given(
        **given, alpha_12=0.1, alpha_21=0.1, generation_time=1
    )
    sizes, values = np.array([15.0, 25]), model.values({}, {})
    for _ in range(9):
        sizes = model.rates(sizes, values)
    assert sizes == pytest.approx([45.87321, 94.33289])


def test_a_generation_must_suit_the_surveys():
    table = pd.DataFrame({"day": [0, 365, 730], "count": [6, 9, 14]})
    with pytest.raises(popfate.InputError, match="--fix generation_time"):
        popfate.fit(table, model=ricker())
    assert np.isfinite(
        popfate.fit(table, model=ricker(), fix={"generation_time": 365}).log_evidence
    )


def test_one_step_experiments_give_the_ricker_curve():
    found = popfate.growth(CASES / "pairs_long.csv", observation="binomial")
    assert covers(found.capacity, 250, width=100)  # 20% either way
    assert covers(found.multiplier, 2.5, width=1)  # likewise
    assert found.capacity.sd < 25
    popfate.plot(found).draw_without_rendering()


@pytest.mark.slow
def test_a_lone_animal_cannot_persist():
    found = popfate.establishment(
        CASES / "two_sexes.csv", observation="binomial", horizon=9, pool="full"
    )
    assert found.p_extinct_by_series["60"] > 0.99
    assert 0.05 < found.p_extinct_of_living < 0.12
    assert found.allee["log10_bayes_factor"] > 2
    assert found.founders["p_establish"][0] < 0.01 < 0.8 < found.founders["p_establish"][-1]
    popfate.plot(found).draw_without_rendering()
