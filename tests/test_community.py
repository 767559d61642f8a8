"""Many competitors, fitting by simulation, and the parts of invasibility."""

from itertools import combinations

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate import InputError, Model
from popfate.fitting.community import CommunityProblem, is_community
from popfate.fitting.problem import Problem
from popfate.fitting.specify import Options, specify
from popfate.inference.abc import Simulations, draw_points, nearest, region_near, two_rounds
from popfate.inference.population import sample_population
from popfate.models.competitors import competitors
from popfate.questions.coexistence import all_coexist, invasion_rates
from popfate.questions.counted import for_table
from popfate.studies.community import mechanisms
from popfate.studies.community.web_fit import DESIGNS, ranked_probability_score, split
from popfate.studies.community.web_model import last_weeks, web_model
from popfate.studies.foodweb.jars import simulated_jars
from popfate.studies.foodweb.web import SPECIES
from popfate.studies.invasibility.lottery import Forest
from popfate.studies.invasibility.simulation import simulated_chance
from popfate.tables.contents.read_counts import read_counts
from scipy import stats
from scipy.special import ndtr

NAMES = ["P. one", "P. two", "three", "four"]
RATES, CAPACITIES = np.array([0.7, 1.0, 0.6, 0.9]), np.array([500, 600, 800, 400])
ALPHA = np.array([[1, 0.1, 0.4, 0.6], [0.4, 1, 0.3, 0.5], [0.2, 0.5, 1, 0.3], [0.3, 0.2, 0.2, 1]])


def experiment(mixtures, seed=1, warmth=(0, 0, 0)):
    """Simulated here by small leaps. Warmth lowers the first species' capacity."""
    random, rows = np.random.default_rng(seed), []
    for mixture in mixtures:
        for replicate, warm in enumerate(warmth):
            n, room = 20 * np.isin(range(4), mixture), CAPACITIES * np.exp([-0.2 * warm, 0, 0, 0])
            for day in range(15):
                jar = f"{mixture} {replicate}"
                rows += [(jar, day, NAMES[i], random.poisson(n[i]), warm) for i in mixture]
                for _ in range(50):
                    growth = RATES * (1 - ALPHA @ n / room)
                    born, died = random.poisson(
                        n * (0.3 + np.outer([1, -1], growth).T.clip(0)).T / 50
                    )
                    n = (n + born - died).clip(0)
    return pd.DataFrame(rows, columns=["jar", "day", "species", "count", "warmth"])


ALONE_AND_IN_PAIRS = [*combinations(range(4), 1), *combinations(range(4), 2)]


def errors_in_sds(found):
    alpha = found.competition["alpha"]
    pairs = [(i, j) for i in range(4) for j in range(4) if i != j]
    return np.array([(alpha[i][j].estimate - ALPHA[i, j]) / alpha[i][j].sd for i, j in pairs])


def test_four_competitors_give_their_interactions_and_the_effect_of_warmth():
    table = experiment(ALONE_AND_IN_PAIRS, warmth=(-1, 0, 1))
    found = popfate.fit(table, model="competition", covariates=["warmth"])
    assert found.competition["species"] == NAMES
    assert np.abs(errors_in_sds(found)).max() < 3
    assert found.competition["alpha"][0][1].upper < ALPHA[1, 0]  # so rows are not columns
    assert found.competition["alpha"][2][2].estimate == 1
    assert found.effects["warmth on capacity_of_P_one"].covers(-0.2)
    assert abs(found.effects["warmth on capacity_of_three"].estimate) < 0.05
    assert found.competition["p_all_coexist"] > 0.9
    assert found.sampling["trusted"]


@pytest.mark.slow
def test_a_community_is_forecast_and_its_written_model_fits_again():
    table = experiment(ALONE_AND_IN_PAIRS).drop(columns="warmth")
    found = popfate.forecast(table, model="competition")
    assert len(found.series) == 3 * (4 + 2 * 6)
    again = popfate.fit(table, model=found.fitted_models["competition"])
    assert np.abs(errors_in_sds(again) - errors_in_sds(found)).max() < 0.5


def test_mixtures_filtered_apart_have_the_likelihood_of_the_whole():
    table = experiment([(0,), (1, 2), (0, 2)]).drop(columns="warmth")
    [model] = for_table("competition", None, table, {})
    counts = read_counts(table, {}, n0=None, fraction=None, observation="poisson", models=[model])
    model = specify(model, counts, Options())
    points = np.random.default_rng(1).normal(0, 0.3, (1, 5, len(model.priors)))
    apart, whole = (kind(model, counts).density(points) for kind in (CommunityProblem, Problem))
    assert apart == pytest.approx(whole, rel=0.01)
    assert np.ptp(whole) > 0.1 * np.abs(whole).min()


def test_which_tables_and_models_are_communities():
    wide = pd.DataFrame({"day": [1, 2], "a": [1, 2], "b": [2, 3], "c": [3, 5], "total": [6, 10]})
    assert list(for_table("competition", None, wide, {})[0].species) == ["a", "b", "c"]
    pair = wide.rename(columns={"a": "first", "b": "second"})
    for table in (pair, wide.rename(columns={"c": "rainfall"})):
        assert len(for_table("competition", None, table, {})[0].species) == 2
    long = pd.DataFrame({"day": 1, "Species code": list("xyz"), "mass": [1, 2, 3], "cells": 4})
    assert list(for_table("competition", None, long, {})[0].species) == ["x", "y", "z"]
    assert list(competitors(["t", "a", "b"]).species) == ["species_1", "species_2", "species_3"]
    with pytest.raises(InputError, match="takes up to 12"):
        competitors([f"s{i}" for i in range(13)])
    model = competitors(["a", "b", "c"])
    assert is_community(model)
    assert not is_community(model.extended(events={"x": {"change": {"a": 1}, "rate": "b"}}))


def test_invasion_and_coexistence_by_hand():
    """With alpha = 0.5, two residents stand at 2/3 each. With 1.5, only one of them lasts."""
    slopes = np.array([np.where(np.eye(3), 1, 0.5), np.where(np.eye(3), 1, 1.5)])
    slopes[1, 0, 1] = slopes[1, 0, 2] = slopes[1, 1, 2] = 0.5
    rates = np.ones((2, 3))
    assert all_coexist(rates, slopes).tolist() == [True, False]
    expected = [[1 / 3] * 3, [0.5, -0.5, -0.5]]
    assert invasion_rates(rates, slopes) == pytest.approx(np.array(expected), abs=1e-3)


def test_the_chains_find_a_skewed_law_from_a_poor_start():
    """Each coordinate is the log of a Gamma with shape 8."""
    law, size = stats.loggamma(8), 12

    def density(points, _):
        return law.logpdf(points).sum(axis=-1) + 3

    start = np.full(size, 1.5), 0.01 * np.eye(size)
    random = np.random.default_rng(1)
    found = sample_population(density, *start, chains=512, most_steps=300, random=random)
    assert found.trusted
    assert found.draws.mean() == pytest.approx(
        law.mean(), abs=4 * law.std() / found.draws.size**0.5
    )
    assert found.draws.std() == pytest.approx(law.std(), rel=0.04)
    assert found.log_evidence == pytest.approx(3, abs=0.4)
    assert not sample_population(density, *start, chains=512, most_steps=3, random=random).trusted


def test_abc_gives_the_exact_posterior_of_a_death_process():
    """Under a uniform prior, 12 survivors of 40 give a beta law."""
    random, observed = np.random.default_rng(1), np.array([12.0])

    def simulated(regions):
        points = draw_points(20_000, 1, regions, random)
        return Simulations(points, random.binomial(40, ndtr(points)).astype(float))

    first, exact = simulated([]), stats.beta(13, 29).cdf
    assert stats.kstest(ndtr(nearest(first, observed, 400).draws[:, 0]), exact).pvalue > 0.01
    assert stats.kstest(ndtr(nearest(first, observed, 8000).draws[:, 0]), exact).pvalue < 1e-6
    second = simulated([region_near(first, observed)])
    assert (
        stats.kstest(ndtr(two_rounds(first, second, observed, 400).draws[:, 0]), exact).pvalue
        > 0.01
    )


def test_the_web_is_a_model_file_whose_predators_matter():
    model = Model(web_model(np.ones(len(SPECIES))).source)
    assert (len(model.species), len(model.priors)) == (19, 10)
    middle, prey = np.zeros((1, 10)), SPECIES.index("chilomonas")
    weeks = [
        last_weeks(model, middle, 10, np.random.default_rng(1), one) for one in ("", "euplotes")
    ]
    assert not weeks[1][..., SPECIES.index("euplotes")].any()
    assert weeks[1][..., prey].mean() > weeks[0][..., prey].mean() + 1


def test_no_tested_jar_is_fitted_and_the_score_is_in_weeks():
    jars = simulated_jars(np.random.default_rng(1))
    for design in DESIGNS:
        fitted, tested = split(jars, design)
        assert not (fitted & tested).any()
        assert set(np.bincount(jars.treatment[fitted])) <= {0, 25}
    assert ranked_probability_score(1.0 * (np.arange(8) < 5), np.array([5, 2])).tolist() == [0, 3]


def test_the_whole_lottery_has_the_exact_chance_and_growth():
    table, random = np.exp([[1.1, 0], [-0.9, 0]]), np.random.default_rng(1)
    model = mechanisms.Community(table, 0.5, None)
    found = mechanisms.invades(model, 1, 200, 20_000, random).mean()
    assert found == pytest.approx(0.325992, abs=0.01)
    growth = np.log(0.5 + 0.5 * table[:, 0]).mean()
    assert mechanisms.mean_growth(model, 500, random).mean() == pytest.approx(growth, abs=0.005)


def test_the_forest_is_the_invasibility_studys_and_needs_storage_to_grow():
    random = np.random.default_rng(1)
    logs = random.normal(0, 1, (500, 2))
    table = np.exp(np.vstack([logs, logs[:, ::-1]]))
    model = mechanisms.Community(table, 0.8, 0.4)
    forest = Forest(adult_survival=0.8, sapling_survival=0.4, community=10**6, recruitment=table)
    expected = simulated_chance(forest, 1, 100, paths=6000, random=random)[0]
    assert mechanisms.invades(model, 1, 100, 6000, random).mean() == pytest.approx(
        expected, abs=0.025
    )
    assert mechanisms.mean_growth(model, 500, random).mean() > 0.05
    assert abs(mechanisms.mean_growth(model._replace(storage=False), 500, random).mean()) < 0.004
