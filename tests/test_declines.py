"""Closed and dying populations. The files in cases/ are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate.inference.chances import chances_of
from scipy import stats

CASES = Path(__file__).parent / "cases"
CENSUS = ["--observation", "binomial"]
TURNS = "The answer turns on whether the population is closed"


def yearly(counts, time="year"):
    return pd.DataFrame({time: range(len(counts)), "count": counts})


def test_a_collapse_goes_on_if_it_is_closed(cli):
    asked = "forecast", CASES / "collapse.csv", "--horizon", 2030
    [entry], [closed] = (cli.json(*asked, *flag)["series"] for flag in ([], ["--closed"]))
    assert entry["times"] == list(range(2021, 2031))
    assert closed["size"][3][-1] < 12
    assert closed["p_extinct_if_closed"] == closed["p_extinct"] == closed["p_ever_extinct"]
    error = np.hypot(entry["p_extinct_if_closed_error"][-1], closed["p_extinct_error"][-1])
    assert entry["p_extinct_if_closed"][-1] == pytest.approx(closed["p_extinct"][-1], abs=4 * error)
    assert cli.text(*asked).splitlines()[2].startswith(TURNS)  # in its opening
    assert TURNS not in cli.text(*asked, "--closed") + cli.text(*asked, "--open")


def test_closure_is_not_raised_where_it_changes_nothing():
    result = popfate.forecast(yearly(np.random.default_rng(1).poisson(400, 20)))
    assert TURNS not in str(result)
    assert result.series[0]["p_extinct_if_closed"][-1] < 0.01


def test_the_red_list_counts_any_extinction_within_its_periods(cli):
    asked = "forecast", CASES / "comes_and_goes.csv", "--generation-time", 3
    for flag in ([], ["--open"]):
        found = cli.json(*asked, *flag)
        [entry], risks = found["series"], found["red_list"]["series"][0]["p_extinct"]
        assert entry["p_ever_extinct"][-1] > entry["p_extinct"][-1] + 0.1
        # Even with immigrants they are these. The Monte Carlo error is about 0.015.
        assert np.all(np.array(list(risks.values())) > np.array([0.39, 0.53, 0.8]) - 0.045)


def test_a_risk_has_no_range_where_nothing_is_in_doubt(cli):
    model = "--model", CASES / "one_animal.yaml"
    asked = "forecast", CASES / "one_animal.csv", *CENSUS, *model, "--generation-time", 3
    found = cli.json(*asked, "--at", 2120)
    [entry] = found["series"]
    assert entry["p_extinct"][0] == pytest.approx(0.05, abs=0.01)
    assert entry["p_extinct_interval"] == [entry["p_extinct"]] * 2
    assert found["red_list"]["series"][0]["E"]["none"] == 1


def paths_with(chances, each, random):
    return random.random((chances.size * each, 1)) < chances.repeat(each)[:, None]


def test_a_risks_range_is_that_of_its_chance_and_not_of_its_paths():
    random, law = np.random.default_rng(1), stats.beta(20, 20)
    happens = paths_with(law.rvs(4000, random), 24, random)
    assert chances_of(happens, 24).range_95()[:, 0] == pytest.approx(law.interval(0.95), abs=0.02)
    shares = happens.reshape(-1, 24).mean(axis=1)
    assert np.quantile(shares, 0.025) < law.ppf(0.025) - 0.05


def test_a_risk_that_is_slight_or_grave_keeps_both_peaks():
    random = np.random.default_rng(1)
    found = chances_of(paths_with(np.where(np.arange(4000) % 10, 0.03, 0.7), 24, random), 24)
    assert found.range_95()[1, 0] == pytest.approx(0.75, abs=0.06)
    assert found.at_least(np.array([0.2])).mean() == pytest.approx(0.1, abs=0.015)


def test_flags_take_immigrants_away_or_add_them():
    table = yearly([5, 3, 4, 2, 1, 2, 1, 1])
    closed = popfate.forecast(table, model="open", closed=True).series[0]
    assert np.array_equal(closed["p_extinct"], closed["p_ever_extinct"])
    for name in ("exponential", "ricker"):
        opened = popfate.forecast(table, model=name, closed=False)
        assert "immigration" in opened.parameters
        assert opened.series[0]["p_extinct"][-1] < opened.series[0]["p_ever_extinct"][-1]
    assert "open" not in popfate.fit(table, closed=True).models
    assert "immigration" in popfate.establishment(table, closed=False).posterior


def test_a_census_that_returns_from_zero_cannot_be_closed():
    table = yearly([3, 1, 0, 0, 2, 4, 3, 1])
    result = popfate.forecast(table, observation="binomial", generation_time=1)
    assert result.series[0]["p_extinct_if_closed"] is None
    assert any("No closed population" in warning for warning in result.warnings)
    with pytest.raises(popfate.InputError, match="nothing follows a 0"):
        popfate.forecast(table, observation="binomial", closed=True)


def test_an_open_population_has_no_time_to_extinction(cli):
    assert "p_ever_extinct" in cli.refusal("extinction", CASES / "collapse.csv", "--open")


@pytest.mark.parametrize("question", ["fit", "forecast", "establishment", "growth", "extinction"])
def test_every_command_weighs_generations_where_the_table_names_them(question):
    counts = [8, 19, 33, 52, 31, 47, 36, 44]
    weights = getattr(popfate, question)(yearly(counts, "generation")).models
    assert weights["ricker"] + weights["beverton_holt"] > 0.5


def test_scaled_up_samples_are_at_no_risk_without_a_flag():
    result = popfate.establishment(CASES / "scaled_up.csv")
    assert result.p_extinct_by_horizon < 0.03
    assert result.growth_rate.upper < 1


@pytest.mark.slow
def test_regulated_censuses_are_at_little_risk():
    random, sizes = np.random.default_rng(1), [np.full(9, 40)]
    for _ in range(11):
        growth = 1.2 * (1 - sizes[-1] / 40) + 0.3 * random.standard_normal(9)
        sizes.append(random.poisson(sizes[-1] * np.exp(growth)))
    results = (popfate.establishment(yearly(n), observation="binomial") for n in np.array(sizes).T)
    assert np.median([result.p_extinct_by_horizon for result in results]) < 0.05


def test_a_model_that_is_all_arrivals_can_still_be_closed():
    [entry] = popfate.forecast(yearly([3, 4, 3, 2, 3, 4, 4, 3]), model="steady").series
    assert entry["p_extinct"][-1] < 0.1
    assert entry["p_extinct_if_closed"] is None  # without arrivals, 2 cannot become 3
