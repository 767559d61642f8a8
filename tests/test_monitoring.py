"""Monitoring data as they come: effort, methods, errors, seasons, parts, totals, the Red List."""

from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest

CASES = Path(__file__).parent / "cases" / "monitoring"
both = pytest.mark.parametrize("command", ["trend", "forecast"])


def red_list(cli, command, case, *flags):
    found = cli.json(command, CASES / f"{case}.csv", "--generation-time", *flags)
    return found, found["red_list"]["total"]


def holds(estimate, value):
    return estimate["lower"] <= value <= estimate["upper"]


@both
@pytest.mark.parametrize(
    ("case", "generation"), [("season", 1826), ("effort", 5), ("method", 5), ("se", 5)]
)
def test_a_steady_population_is_not_threatened_by_how_it_was_counted(
    cli, command, case, generation
):
    found, total = red_list(cli, command, case, generation)
    assert holds(total["decline"], 0)
    assert total["A2"]["none"] > 0.9
    assert total["category"] == "none"
    assert any("never overlap" in text for text in found["warnings"]) == (case == "method")
    assert (total["D"] is None) == (case == "effort") == ("D" in total["reasons"])
    if case == "method":
        assert holds(found["methods"]["aerial"], 0.4)
    if case == "season":
        assert found["season"]["amplitude"]["estimate"] == pytest.approx(2, abs=0.1)
    if (case, command) == ("season", "forecast"):
        counts = found["total"]["count"][2]  # from August to May
        assert np.argmax(counts) == 5
        assert max(counts) > 20 * min(counts)


@pytest.mark.parametrize(
    ("case", "flags"),
    [("effort", "--ignore trap_nights"), ("method", "--ignore method"), ("se", "--ignore se")],
)
def test_those_cases_do_fall_without_their_columns(cli, case, flags):
    assert red_list(cli, "trend", case, 5, *flags.split())[1]["A2"]["none"] < 0.1


@both
def test_a_range_and_a_sum_are_one_count(cli, command):
    for case, flags, size in [("min_max", [], 125), ("parts", ["--sum", "males+females"], 85)]:
        [series] = cli.json(command, CASES / f"{case}.csv", *flags)["series"]
        assert series["size"][2][0] == pytest.approx(size, rel=0.1)
    assert "--sum males+females" in cli.refusal(command, CASES / "parts.csv")


@both
def test_the_total_falls_though_most_sites_rise(cli, command):
    found, total = red_list(cli, command, "total", 9, "--closed")
    assert total["decline"]["estimate"] == pytest.approx(0.74, abs=0.02)
    assert (total["category"], total["A2"]["EN"]) == ("EN", pytest.approx(1, abs=0.01))
    assert total["C1"]["EN"] > 0.9
    assert total["D"]["none"] == 1
    parts = sum(entry["size"][2][0] for entry in found["series"])
    assert found["total"]["size"][2][0] == pytest.approx(parts, rel=0.02)
    assert found["total"].keys() >= {"name", "times", "size"}
    if command == "forecast":
        assert found["total"].keys() == found["series"][0].keys()


@both
def test_a_site_with_one_survey_has_no_decline_of_its_own(cli, command):
    found, total = red_list(cli, command, "onesurvey", 5)
    lone = found["red_list"]["series"][-1]
    assert (lone["name"], lone["decline"], lone["A2"]) == ("D", None, None)
    assert "one survey" in lone["reasons"]["A2"]
    assert total["decline"]["estimate"] == pytest.approx(0.78, abs=0.03)


@both
def test_all_sites_share_one_window(cli, command):
    found, total = red_list(cli, command, "ends_early", 3, "--closed")
    new, old = found["red_list"]["series"]
    assert found["red_list"]["window"] == [2015, 2025]
    assert holds(new["decline"], 0)
    assert old["decline"] is None
    assert total["category"] == "none"


@both
def test_a_released_population_falls_from_its_release(cli, command):
    _, total = red_list(cli, command, "released", 3, "--fraction", 1)
    assert total["since"] == 2010
    assert total["decline"]["estimate"] == pytest.approx(0.85, abs=0.03)
    assert total["D"]["CR"] > 0.95


def test_a_newcomer_has_no_decline():
    table = pd.DataFrame({"year": range(2010, 2024), "count": [0] * 8 + [3, 9, 20, 45, 80, 130]})
    total = popfate.trend(table, generation_time=2).red_list["total"]
    assert total["decline"] is None
    assert "None was there" in total["reasons"]["A2"]


@both
def test_durations_have_units(cli, command):
    found, total = red_list(cli, command, "dateunit", "10y")
    assert total["decline"]["estimate"] == pytest.approx(0.59, abs=0.03)
    assert not any("days" in text for text in found["warnings"])


def test_a_bare_number_of_days_is_doubted(cli):
    assert "write 10y" in red_list(cli, "trend", "dateunit", 10)[0]["warnings"][0]
    assert "as 10y" in cli.refusal("trend", CASES / "dateunit.csv", "--generation-time", "ten")
    for horizon in (2030, "6y"):
        found = cli.json(
            "forecast", CASES / "dated_horizon.csv", "--horizon", horizon, "--model", "exponential"
        )
        assert found["total"]["times"][-1] == pytest.approx(3652, abs=1)


def test_sparse_sites_give_their_trend(cli):
    annual = cli.json("trend", CASES / "sparse_sites.csv")["annual_change"]
    assert annual["estimate"] == pytest.approx(-0.06, abs=0.006)
    assert annual["sd"] == pytest.approx(0.012, rel=0.25)
    fitted = cli.json("fit", CASES / "sparse_sites.csv", "--model", "exponential")
    assert fitted["parameters"]["growth_rate"]["estimate"] == pytest.approx(-0.05, abs=0.02)


def test_a_window_has_its_own_change(cli, tmp_path):
    sizes = 5000 * np.exp(-0.1 * (np.arange(21) - 10).clip(0))
    table = pd.DataFrame(
        {"year": range(2000, 2021), "count": np.random.default_rng(1).poisson(sizes)}
    )
    early, late = popfate.trend(table, to=2010), popfate.trend(table, **{"from": "10y"})
    assert (early["class"], late["class"], late.window) == ("stable", "steep decline", [2010, 2020])
    assert late.change.estimate == pytest.approx(np.exp(-1) - 1, abs=0.03)
    table.to_csv(file := tmp_path / "counts.csv", index=False)
    assert "popfate forecast" in cli.refusal("trend", file, "--to", 2030)
    cli.text("trend", file, "--from", 2010, "--generation-time", 3, "--out", tmp_path)
    assert len(pd.read_csv(tmp_path / "trend.csv")) == 21
    assert "Laplace" in (tmp_path / "trend.html").read_text()


def test_indices_are_averaged():
    years = np.arange(15)
    noise = np.random.default_rng(1).lognormal(0, 0.03, (2, 15))
    values = np.array([[1000], [1]]) * np.exp(np.outer([-0.1, 0.02], years)) * noise
    table = pd.DataFrame(
        {
            "site": np.repeat(["a", "b"], 15),
            "year": np.tile(2000 + years, 2),
            "index": values.ravel(),
        }
    )
    found = popfate.trend(table, generation_time=3)
    assert np.log1p(found.annual_change.estimate) == pytest.approx(-0.04, abs=0.004)
    assert found.red_list["total"]["reasons"].keys() == {"C1", "D", "E"}
    assert popfate.trend(table, total="sum").annual_change.estimate < -0.09


def test_overlap_shows_a_methods_factor_and_keeps_a_real_step():
    random, years = np.random.default_rng(1), np.r_[0:12, 8:20]
    table = pd.DataFrame({"year": 2000 + years, "method": np.repeat(["boat", "plane"], 12)})
    table["count"] = random.poisson(np.where(years < 10, 900, 450) * np.repeat([1, 3], 12))
    found = popfate.trend(table)
    assert found.methods["plane"].estimate == pytest.approx(3, rel=0.1)
    assert found.change.estimate == pytest.approx(-0.5, abs=0.06)
    assert found.warnings == []


def test_a_fitted_model_with_a_season_and_errors_runs_again(cli, tmp_path):
    table = pd.read_csv(CASES / "season.csv").head(40).assign(cv=0.05, method=["a", "b"] * 20)
    table.to_csv(file := tmp_path / "counts.csv", index=False)
    flags = "--likelihood", "filter", "--json"
    first = cli.json("fit", file, "--model", "random_walk", "--out", tmp_path, *flags)
    again = cli.json("fit", file, "--model", tmp_path / "fit_model.yaml", *flags)
    assert first["parameters"] == again["parameters"]
    assert first["parameters"].keys() >= {"season_cos_1", "method_b"}


def test_a_size_that_only_wanders_has_no_season():
    random, months = np.random.default_rng(1), np.arange(60)
    table = pd.DataFrame({"year": 2010 + months // 12, "month": months % 12 + 1})
    walks = 200 * np.exp(random.normal(0, 0.15, (6, 60)).cumsum(axis=1))
    assert [popfate.trend(table.assign(count=random.poisson(w))).season for w in walks] == [
        None
    ] * 6
    assert popfate.trend(CASES / "season.csv", season="none").season is None


def test_skylarks_lie_within_the_errors_of_rtrim(public_data):
    found = popfate.trend(public_data / "monitoring/skylark2.RData")
    assert np.log1p(found.annual_change.estimate) == pytest.approx(0.0478, abs=1.96 * 0.0142)
    totals = [509, 366, 430, 423, 469, 521, 564, 601]  # with standard errors of 28 to 45
    assert found.total["size"][2] == pytest.approx(totals, abs=1.96 * 36)


def test_real_seasons_and_sites(public_data):
    folder = public_data / "monitoring"
    mice = popfate.trend(
        folder / "portal_monthly.csv", columns={"time": "moon", "count": "PP"}, season=12.37
    )
    assert mice.season["amplitude"].covers(0.82)
    seals = popfate.trend(folder / "harbour_seals_wa.csv", wide="series")
    assert seals.annual_change.covers(np.expm1(0.0476))
    birds = popfate.trend(
        folder / "oystercatcher.RData", where={"site": 130}, generation_time="13.7y"
    )
    assert birds.red_list["total"]["decline"].covers(0.54)
    assert not birds.red_list["total"]["decline"].covers(0.78)
