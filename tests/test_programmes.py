"""Releases, covariates, unequal series, shared periods and plans. All data here are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate import Model
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import pooled
from popfate.tables.contents.read_counts import read_counts
from scipy import stats
from scipy.linalg import expm
from scipy.special import logsumexp

CASES, CENSUS = Path(__file__).parent / "cases", ["--observation", "binomial"]
SINK = Model(
    {
        "species": {"n": None},
        "events": {
            "birth": {"change": {"n": 1}, "rate": "b * n"},
            "death": {"change": {"n": -1}, "rate": "0.9 * n"},
        },
        "parameters": {"b": {"lognormal": {"median": 0.5, "sd": 0.5}}},
    }
)
# It starts from nothing, seems to die out, and is stocked again.
STOCKED = pd.DataFrame(
    {
        "year": range(8),
        "count": [np.nan, 3, 1, 0, np.nan, 6, 2, 1],
        "released": [10, 0, 0, 8, 9, 0, 0, 0],
        "removed": [0, 0, 0, 0, 0, 3, 0, 0],
    }
)


def sink_step(b, top=60):
    n = np.arange(top + 1.0)
    return expm(np.diag(b * n[:-1], 1) + np.diag(0.9 * n[1:], -1) - np.diag((b + 0.9) * n))


def by_the_master_equation(b, survival, table=STOCKED):
    step, n = sink_step(b), np.arange(61)
    p = 1.0 * (n == 0)
    for row in table.itertuples():
        p = p if np.isnan(row.count) else p * stats.binom.pmf(row.count, n, 0.6)
        alive = stats.binom.pmf(range(row.released + 1), row.released, survival)
        kept, p = (
            p.sum(),
            np.convolve(np.r_[p[row.removed :], [0] * row.removed], alive)[:61] @ step,
        )
    return np.log(kept)


@pytest.mark.parametrize("likelihood", ["exact", "particle"])
@pytest.mark.parametrize("survival", [1, 0.7])
def test_releases_and_removals_match_the_master_equation(likelihood, survival):
    z = np.linspace(-4.5, 4.5, 61)
    b, prior = 0.5 * np.exp(0.5 * z), stats.norm.logpdf(z) + np.log(z[1] - z[0])
    logs, ignoring = (
        prior + [by_the_master_equation(one, survival, table) for one in b]
        for table in (STOCKED, STOCKED.assign(removed=0))
    )
    weights = np.exp(logs - logsumexp(logs))
    mean = weights @ b
    sd = np.sqrt(weights @ (b - mean) ** 2)
    found = popfate.fit(
        STOCKED,
        model=SINK,
        fix={"release_survival": survival},
        observation="binomial",
        fraction=0.6,
        likelihood=likelihood,
    )
    assert found.parameters["b"].estimate == pytest.approx(mean, abs=0.1 * sd)
    assert found.parameters["b"].sd == pytest.approx(sd, rel=0.1)
    assert abs(found.log_evidence - logsumexp(logs)) < 0.1
    assert abs(found.log_evidence - logsumexp(ignoring)) > 0.1


def test_integrated_effects_match_a_multivariate_normal():
    """Log densities with exponential growth are linear in all that differs."""
    random, times, sites = np.random.default_rng(1), np.array([0.0, 1, 2, 4, 5]), 4
    logs = 3 + random.normal(0, 0.4, (sites, times.size)).cumsum(axis=1)
    table = pd.DataFrame(np.exp(logs).T, columns=list("ABCD")).assign(time=times)
    sds = {"environment_sd": 0.2, "survey_sd": 0.1, "growth_spread": 0.15, "shared_sd": 0.3}
    model = Model.named("exponential").given(growth_rate=0.1, turnover=0, **sds)
    counts = read_counts(table, {}, n0=None, fraction=None, observation="lognormal")
    found = pooled(Problem(model, counts), True).density(np.empty((1, 1, 0))).item()

    def exact(shared_sd):
        walk = np.minimum.outer(times, times)
        own = 4 + 0.2**2 * walk + 0.15**2 * np.outer(times, times) + 0.1**2 * np.eye(times.size)
        covariance = np.kron(np.eye(sites), own) + np.kron(
            np.ones((sites, sites)), shared_sd**2 * walk
        )
        mean = (logs[:, :1] + 0.1 * times).ravel()
        return stats.multivariate_normal(mean, covariance).logpdf(logs.ravel()) - logs.sum()

    assert abs(found - exact(0.3)) < 0.02 < 0.3 < abs(found - exact(0.15))


def test_a_topped_up_sink_is_a_sink(cli):
    found = cli.json("establishment", CASES / "releases.csv", *CENSUS)
    assert found["growth_rate"]["lower"] < -0.51 < found["growth_rate"]["upper"]
    assert 0.35 < found["p_extinct_by_horizon"] < 0.7


@pytest.mark.slow
def test_shared_generations_count_once(cli):
    file = CASES / "shared_shocks.csv"
    auto, full = (
        cli.json("establishment", file, *CENSUS, "--likelihood", "filter", *pool)
        for pool in ([], ["--pool", "full"])
    )
    assert auto["growth_rate"]["lower"] < 0 < 0.2 < auto["growth_rate"]["upper"]
    assert auto["growth_rate"]["sd"] > 3 * full["growth_rate"]["sd"]
    assert auto["pooling"]["p_differ"] > 0.99


def test_unequal_jars_are_not_at_risk(cli):
    file = CASES / "unequal_jars.csv"
    found = cli.json("establishment", file, "--observation", "lognormal", "--likelihood", "filter")
    assert found["p_extinct_by_horizon"] < 0.02
    assert found["p_growth"] > 0.9


def test_sites_that_share_their_luck_are_lost_together():
    table = pd.DataFrame({"year": range(4), "A": 6, "B": 6, "C": 6})
    given = {"b": 0.9, "growth_spread": 0, "capacity_spread": 0}
    shared, apart = (
        popfate.forecast(
            table,
            model=SINK,
            fix=given | {"shared_sd": sd},
            pool="partial",
            at=9,
            observation="binomial",
        )
        for sd in (0.8, 0)
    )
    for found, least, most in ((apart, 0.8, 1.2), (shared, 1.6, 9)):
        independent = np.prod([entry["p_extinct"] for entry in found.series])
        assert least < found.p_all_extinct[0] / independent < most


@pytest.mark.parametrize("model", ["exponential", SINK.given(environment_sd=0.05)])
def test_effects_of_weather_and_of_a_treatment(model):
    random, rows = np.random.default_rng(2), []
    for site, food in enumerate(["poor", "rich"] * 2):
        size = 3000.0
        for year, rain in enumerate(random.normal(50, 10, 12)):
            rows.append((site, year, random.poisson(size), rain, food))
            size *= np.exp(
                -0.1 + 0.01 * (rain - 50) + 0.2 * (food == "rich") + random.normal(0, 0.05)
            )
    table = pd.DataFrame(rows, columns=["site", "year", "count", "Rain (mm)", "food"])
    found = popfate.fit(
        table, model=model, covariates=["rain", "food"], pool="full", likelihood="filter"
    )
    for label, truth in (("Rain (mm)", 0.01), ("food = rich", 0.2)):
        effect = found.effects[label]
        assert abs(effect.estimate - truth) < 3 * effect.sd < truth / 2


def test_scenarios_match_the_master_equation(cli, tmp_path):
    plans = pd.DataFrame(
        {"scenario": ["now", "later", "none"], "year": [3, 5, 4], "released": [5, 5, 0]}
    )
    table = pd.DataFrame({"year": range(4), "count": [9, 7, 4, 3]})
    found = popfate.forecast(
        table, model=SINK.given(b=0.6), observation="binomial", at=8, scenario=plans
    )
    years = [np.linalg.matrix_power(sink_step(0.6), k) for k in (2, 3, 5)]
    exact = {"now": years[2][8, 0], "later": years[0][3, :-5] @ years[1][5:, 0]}
    risks = {name: one["series"][0]["p_extinct"][0] for name, one in found.scenarios.items()}
    for name, risk in exact.items():
        assert abs(risks[name] - risk) < 0.02 < abs(risks["none"] - risk)
    assert risks["none"] == found.series[0]["p_extinct"][0]  # the same random numbers
    popfate.save(found, tmp_path)
    assert set(pd.read_csv(tmp_path / "forecast.csv").scenario) == {"no action", *risks}


def test_the_cheapest_plan_of_releases_is_that_of_a_branching_process():
    """Each founder's line survives with chance 1 - d/b, so seven are the fewest that reach 85%."""
    found = popfate.design_release(
        model=SINK.given(b=1.2), animals=range(4, 10), releases=1, horizon=30, target=0.845
    )
    for row in found.designs:
        assert row["p_established"] == pytest.approx(
            1 - 0.75 ** row["animals"], abs=4 * row["monte_carlo_error"]
        )
    assert found.cheapest["animals"] == 7


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("3,8,-2,0", "row 4, column 'released': '-2' is negative"),
        ("3,8,0,9", "row 4, column 'removed': '9' is more than"),
        ("3,8,1.5,0", "row 4, column 'released': '1.5' is not a whole"),
        (",,4,0", "row 4, column 'released': '4' has no time"),
    ],
)
def test_impossible_actions_are_refused_by_row(cli, tmp_path, row, named):
    (file := tmp_path / "a.csv").write_text(
        f"year,count,released,removed\n1,5,2,0\n2,6,0,0\n{row}\n4,7,0,0"
    )
    assert named in cli.refusal("forecast", file, *CENSUS)


@pytest.mark.parametrize(
    ("plan", "named"),
    [
        ("generation,released\n9,4\n7,4", "row 3, column 'generation': '7' is in the past"),
        ("generation,removed\n8,39", "row 2: it removes more than there can be"),
        ("generation,released\n9,-4", "row 2, column 'released'"),
        ("generation,site,released\n9,Moon,4", "'Moon' is none of the series"),
        ("generation,rain\n9,4", "no use for its column 'rain'"),
    ],
)
def test_impossible_scenarios_are_refused_by_row(cli, tmp_path, plan, named):
    (file := tmp_path / "plan.csv").write_text(plan)
    flags = [*CENSUS, "--model", "exponential", "--likelihood", "filter", "--scenario", file]
    assert named in cli.refusal("forecast", CASES / "releases.csv", *flags)


def test_a_harvest_can_still_be_the_count():
    table = pd.DataFrame({"year": range(5), "harvested": [30, 34, 29, 40, 38]})
    counts = read_counts(table, {}, n0=None, fraction=None, observation="poisson")
    assert counts.columns["count"] == "harvested"
    assert not counts.has("removed")
