"""`popfate forecast`. The files in cases/ are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from harness import covers
from popfate import Model
from popfate.fitting.scores import random_walk, score
from scipy import stats

CASES = Path(__file__).parent / "cases"
CENSUS, LOG = ["--observation", "binomial"], ["--observation", "lognormal"]
FADING = Model(
    {
        "species": {"n": None},
        "events": {
            "birth": {"change": {"n": 1}, "rate": "b * n"},
            "death": {"change": {"n": -1}, "rate": "0.5 * n + 0.01 * n^2"},
        },
        "parameters": {"b": 0.4},
    }
)


def yearly(counts):
    return pd.DataFrame({"year": 2000 + np.arange(len(counts)), "count": counts})


def wandering(seed, years=25, level=200):
    random = np.random.default_rng(seed)
    return yearly(random.poisson(level * np.exp(np.cumsum(random.normal(0, 0.1, years)))))


def test_risks_and_sizes_are_those_of_the_master_equation():
    [found] = popfate.forecast(
        yearly([12, 9, 8]), model=FADING, observation="binomial", at=[2005, 2012], threshold=1
    ).series
    # Each wrong birth rate moves the risk by over twice `error`, so no right answer is near both.
    for i, (ahead, wrong_birth) in enumerate([(3, 0.53), (10, 0.45)]):
        exact, wrong = (
            popfate.extinction_probability(FADING.given(b=b), n0=8, times=[ahead])[0]
            for b in (0.4, wrong_birth)
        )
        error = 4 * np.sqrt(exact * (1 - exact) / 9600)
        assert abs(found["p_extinct"][i] - exact) < error < abs(found["p_extinct"][i] - wrong)
        assert found["p_below_threshold"][i] == found["p_zero_count"][i] == found["p_extinct"][i]


def test_ever_falling_below_a_threshold_is_a_first_passage():
    """Log size is Brownian, so by reflection the chance is twice that of ending below."""
    walk = Model.named("random_walk").given(environment_sd=0.2, survey_sd=1e-3)
    [found] = popfate.forecast(
        yearly([1.1, 0.9, 1.0]), model=walk, observation="lognormal", at=2011, threshold=0.5
    ).series
    ends_below = stats.norm.cdf(np.log(0.5) / (0.2 * 3))
    assert found["p_below_threshold"][0] == pytest.approx(2 * ends_below, abs=0.018)
    # With nothing left open, the range is no wider than the scatter of 24 paths a draw, 0.33.
    assert np.ptp(found["p_below_threshold_interval"]) < 0.45
    assert found["p_extinct"] is None


def test_keys_table_and_figure(cli, tmp_path):
    wandering(1).to_csv(file := tmp_path / "birds.csv", index=False)
    found = cli.json("forecast", file, "--horizon", 2028, "--threshold", 230, "--out", tmp_path)
    [series] = found["series"]
    assert found["levels"] == [0.025, 0.25, 0.5, 0.75, 0.975]
    assert series["times"] == [2025, 2026, 2027, 2028]
    assert np.shape(series["size"]) == np.shape(series["count"]) == (5, 4)
    assert sum(found["models"].values()) == pytest.approx(1)
    lower, upper = series["p_below_threshold_interval"]
    # The threshold is within the doubt about the present size, so the counts leave the risk open.
    assert 0 <= lower[-1] < 0.25 < series["p_below_threshold"][-1] < 0.9 < upper[-1] <= 1
    table = pd.read_csv(tmp_path / "forecast.csv")
    assert table["size_50%"].tolist() == series["size"][2]
    assert (tmp_path / "forecast.png").stat().st_size > 10_000


def test_the_unit_of_time_changes_nothing():
    years = wandering(2)
    days = pd.DataFrame({"day": (years.year - 2000) * 365.0, "count": years["count"]})
    a, b = popfate.forecast(years, at=2029), popfate.forecast(days, at=29 * 365)
    assert np.allclose(a.series[0]["size"], b.series[0]["size"], rtol=0.08)


@pytest.fixture(scope="module")
def doubled():
    """The next day's quantiles, averaged over seeds, since one run's lower end varies by 4%."""
    counts = np.random.default_rng(3).poisson(20 * 2.0 ** np.arange(8))
    table = pd.DataFrame({"day": range(8), "count": counts})
    sizes = [popfate.forecast(table, at=8, seed=seed).series[0]["size"] for seed in range(1, 5)]
    return np.mean(sizes, axis=0).ravel()


def test_a_culture_that_doubles_daily_keeps_doubling(doubled):
    lower, _, median, _, upper = doubled
    assert lower < 20 * 2**8 < upper < 2 * lower
    assert median == pytest.approx(20 * 2**8, rel=0.1)


@pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="the interval spans a factor of 1.72, not under 1.6"
)
def test_the_next_doubling_is_forecast_sharply(doubled):
    lower, *_, upper = doubled
    assert upper < 1.6 * lower


def test_a_zero_ends_a_census_but_not_a_sample():
    table = yearly([3, 5, 2, 4, 1, 3, 2, 4, 1, 0])
    sample, census = (
        popfate.forecast(table, at=2012, observation=kind) for kind in ("poisson", "binomial")
    )
    assert sample.series[0]["p_extinct"][0] < 0.5 < 0.9 < census.series[0]["p_extinct"][0]
    assert "--observation binomial" in " ".join(sample.warnings)


def test_hindcast_scores_what_a_shorter_file_would_have_forecast():
    table = wandering(4)
    found = popfate.forecast(table, hindcast=5).hindcast
    (time, count), (ahead, seen) = np.split(table.to_numpy(float).T, [-5], axis=1)
    ours = np.array(popfate.forecast(table[:-5], at=ahead.tolist()).series[0]["count"])
    assert found["held_out"] == 5
    assert found["score"] == pytest.approx(score(ours, seen).mean(), rel=0.12)
    assert found["random_walk_score"] == pytest.approx(
        score(random_walk(time, count, ahead), seen).mean()
    )


@pytest.mark.parametrize(
    ("lost", "category"), [(0.9, "CR"), (0.65, "EN"), (0.4, "VU"), (0, "none")]
)
def test_red_list_declines(lost, category):
    sizes = 20_000 * (1 - lost) ** (np.arange(19) / 15)
    found = popfate.forecast(yearly(np.random.default_rng(5).poisson(sizes)), generation_time=5)
    [entry] = found.red_list["series"]
    assert found.red_list["decline_years"] == 15
    assert found.red_list["risk_years"] == {"CR": 15, "EN": 25, "VU": 100}
    assert entry["decline"].estimate == pytest.approx(lost, abs=0.03)
    assert entry["A2"][category] > 0.95
    assert "cannot support" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--horizon", 1999], "before the last survey"),
        (["--horizon", 2030, "--at", 2031], "not both"),
        (["--horizon", 1e9], "at most 10,000"),
        (["--threshold", 0], "--threshold"),
        (["--hindcast", 24], "27 or more surveys"),
        (["--generation-time", -1], "--generation-time"),
    ],
)
def test_bad_flags_are_refused_by_name(cli, tmp_path, flags, named):
    wandering(1).to_csv(file := tmp_path / "birds.csv", index=False)
    assert named in cli.refusal("forecast", file, *flags)


def test_a_regulated_population_is_safe(cli):
    """The truth is 0.2%, with sizes from 11 to 86."""
    [found] = cli.json("forecast", CASES / "regulated.csv", *CENSUS)["series"]
    assert found["p_extinct"][-1] < 0.02
    assert found["size"][-1][-1] < 200
    assert (
        cli.json("establishment", CASES / "regulated.csv", *CENSUS)["p_extinct_by_horizon"] < 0.06
    )


@pytest.fixture(scope="module")
def scaled_up():
    return popfate.establishment(CASES / "scaled_up.csv", observation="lognormal")


def test_scaled_up_samples_are_not_read_as_fast_births_and_deaths(scaled_up):
    assert scaled_up.p_extinct_by_horizon < 0.005
    assert scaled_up.capacity.estimate == pytest.approx(10_000, rel=0.15)


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="the capacity is 8,990 (8,170 to 9,940): the readings' geometric mean, not their mean",
)
def test_scaled_up_samples_give_the_capacity(scaled_up):
    assert covers(scaled_up.capacity, 10_000, width=3000)  # 15% either way


def test_extinct_series_are_told_from_living_ones(cli):
    found = cli.json("establishment", CASES / "ends_in_zero.csv", *CENSUS)
    assert found["p_extinct_by_series"]["D"] == 1
    assert found["p_extinct_of_living"] < found["p_extinct_by_horizon"]


def test_readings_minutes_apart_do_not_set_the_pace(cli):
    energy = cli.json("temperature", CASES / "minutes_apart.csv")["activation_energy"]
    assert energy["growth_rate"]["estimate"] == pytest.approx(0.55, abs=0.1)


@pytest.mark.slow
def test_forecasts_and_fits_are_questions_of_the_workflow(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wandering(1).to_csv("birds.csv", index=False)
    Path("mine.yaml").write_text(cli.text("models", "gompertz"))
    Path("popfate.yaml").write_text(
        "analyses:\n  ahead: {question: forecast, file: birds.csv, at: [2030]}\n"
        "  mine: {question: fit, file: birds.csv, model: mine.yaml, fix: {memory: 0.9}}"
    )
    cli.text("run", "analyses")
    for name, quantity in (("ahead", "1.size.2030"), ("mine", "parameters.capacity")):
        values = popfate.open_cube(f"results/analyses/{name}.nc").value.sel(group="all")
        assert 80 < values.sel(quantity=quantity, statistic="estimate") < 500
