"""`observe` in model files, as a user meets it. All counts but the nightingales' are simulated."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
import yaml
from harness import covers
from scipy import stats
from test_workflow import Project

CASES, EXAMPLES = Path(__file__).parent / "cases", Path(__file__).parents[1] / "examples"
STAGES = yaml.safe_load((CASES / "two_stages.yaml").read_text())
BIRDS = pd.read_csv(CASES / "two_stages.csv").assign(birds=lambda t: t.young + t.adult)
# Nothing happens, so every survey is of 50 animals.
STILL = {"species": {"n": 50}, "events": {"none": {"change": {"n": -1}, "rate": 0}}}
SHARE = {"uniform": {"low": 0, "high": 1}}


def case(name):
    return CASES / f"{name}.csv", "--model", CASES / f"{name}.yaml"


def test_new_cases_give_the_rates_of_an_outbreak():
    result = popfate.fit(CASES / "new_cases.csv", model=CASES / "new_cases.yaml")
    assert covers(result.parameters["beta"], 1.8, width=1.3)
    assert covers(result.parameters["gamma"], 0.5, width=1)
    assert "outcomes" not in result


def test_two_stages_are_one_population_and_not_two_competitors(cli):
    answer = cli.json("forecast", *case("two_stages"))
    assert {"outcomes", "invasion_rates"}.isdisjoint(answer)
    assert answer["p_all_extinct"][-1] < 0.01


def test_a_column_changes_as_often_as_its_rows_do(cli):
    flags = "--observation", "binomial", "--at", 57
    [entry] = cli.json("forecast", *case("sparse_counts"), *flags)["series"]
    # One known step of -0.1 from 110,517, and then 49 of +0.1 or -0.1.
    steps = stats.binom(49, 0.5).ppf([0.025, 0.975])
    ends = [entry["size"][0][0], entry["size"][-1][0]]
    assert np.log(ends) == pytest.approx(np.log(1e5) + 0.1 * (2 * steps - 49), abs=0.21)


def test_the_nightingales_detection(public_data):
    file = public_data / "structured/nightingale_occupancy.csv"
    result = popfate.fit(file, model=EXAMPLES / "occupancy.yaml")
    # By maximum likelihood, from an independent implementation.
    for name, value in {"detection": 0.487, "colonised": 0.254, "lost": 0.303}.items():
        found = result.parameters[name]
        assert found.estimate == pytest.approx(value, abs=0.3 * found.sd)
    assert result.parameters["detection"].sd < 0.015
    assert result.sampling["trusted"]
    # The check for runs is borderline on these data, and warns with about one seed in three.
    assert [warning for warning in result.warnings if "runs of surveys" not in warning] == []


def test_repeated_rows_and_words_are_visits_too():
    marks = ["yes", "no", "no", "Present", "0", "no", "absent", "no"]
    seen = {"seen": {"sees": "n", "family": "presence", "fraction": "p"}}
    model = popfate.Model(
        STILL | {"species": {"n": 1}, "observe": seen, "parameters": {"p": SHARE}}
    )
    result = popfate.fit(pd.DataFrame({"day": [1] * 4 + [2] * 4, "seen": marks}), model=model)
    truth = stats.beta(3, 7)
    assert result.parameters["p"].estimate == pytest.approx(truth.mean(), abs=0.1 * truth.std())


def test_a_fraction_reads_the_column_of_its_own_row():
    table = pd.DataFrame({"day": [1, 1, 2, 3], "catch": [4, 21, 11, 0], "hours": [1, 4, 2, 0.5]})
    prior = {"q": {"uniform": {"low": 0, "high": 0.5}}}
    seen = {"catch": {"sees": "n", "fraction": "q * hours"}}
    result = popfate.fit(table, model=popfate.Model(STILL | {"observe": seen, "parameters": prior}))
    truth = stats.gamma(36 + 1, scale=1 / (50 * 7.5))
    assert result.parameters["q"].estimate == pytest.approx(truth.mean(), abs=0.1 * truth.std())
    assert result.parameters["q"].sd == pytest.approx(truth.std(), rel=0.1)


def test_an_entry_means_what_the_flags_mean():
    table, logistic = BIRDS[["year", "birds"]], popfate.Model.named("logistic")
    entry = {"birds": {"sees": "n", "family": "binomial", "fraction": 0.8}}
    written = popfate.fit(table, model=logistic.extended(observe=entry))
    flagged = popfate.fit(table, model=logistic, observation="binomial", fraction=0.8)
    assert written.parameters == flagged.parameters


def test_entries_may_be_columns_or_values_of_the_species_column():
    seen = {"birds": {"sees": "young + adult"}, "adult": {"sees": "adult"}}
    model, wide = popfate.Model(STAGES | {"observe": seen}), BIRDS[["year", "birds", "adult"]]
    long = wide.melt("year", var_name="species", value_name="count")
    first, second = (popfate.fit(one, model=model, likelihood="filter") for one in (wide, long))
    assert first.parameters == second.parameters


def test_with_calendar_years_a_start_is_at_the_first_survey():
    model = popfate.Model(STAGES | {"species": {"young": 30, "adult": 22}})
    years = BIRDS[["year", "young", "adult"]]
    dated, aged = (
        popfate.fit(one, model=model, likelihood="filter").log_evidence
        for one in (years, years.assign(year=years.year - 2010))
    )
    assert dated == pytest.approx(aged)


def test_a_forecast_of_events_a_sum_and_hidden_stages(cli, tmp_path):
    arrivals = {
        "species": {"young": 0, "adult": 10},
        "events": {"arrival": {"change": {"young": 1}, "rate": 4}},
        "observe": {
            "new": {"sees": "arrival", "family": "binomial"},
            "all": {"sees": "young + adult", "fraction": 0.5},
        },
    }
    (tmp_path / "model.yaml").write_text(yaml.safe_dump(arrivals, sort_keys=False))
    (tmp_path / "counts.csv").write_text("day,new,all\n1,3,7\n2,5,8\n3,4,12\n4,2,11\n5,6,16\n")
    flags = "--model", tmp_path / "model.yaml", "--threshold", 5, "--out", tmp_path
    said = cli.text("forecast", tmp_path / "counts.csv", *flags, "--at", "6,9", "--hindcast", 2)
    answer = json.loads((tmp_path / "forecast.json").read_text())
    new, total, young, adult = answer["series"]
    assert [one["name"] for one in answer["series"]] == ["new", "all", "young", "adult"]
    assert (new["count"][2], new["p_extinct"]) == ([4, 12], None)
    assert (total["size"][2], young["size"][2], adult["size"][2]) == ([34, 46], [24, 36], [10, 10])
    assert total["count"][2] == [17, 23]
    assert young["count"][2] == [None, None]
    assert "new, since the time before 12 (6 to 19)" in " ".join(said.split())
    assert len(pd.read_csv(tmp_path / "forecast.csv")) == 8


@pytest.mark.slow
def test_sites_that_differ_can_be_counted_by_sums_and_events():
    random, rows = np.random.default_rng(1), []
    for site, size in (("a", 40), ("b", 400), ("c", 130)):
        rows += [(site, t, *random.poisson([size, 0.5 * size])) for t in range(8)]
    source = {
        "species": {"n": None},
        "events": {
            "arrival": {"change": {"n": 1}, "rate": "0.5 * K"},
            "death": {"change": {"n": -1}, "rate": "0.5 * n"},
        },
        "parameters": {"K": {"lognormal": {"median": 100, "sd": 1}}, "growth_spread": 0},
        "observe": {"alive": {"sees": "n"}, "dead": {"sees": "death"}},
    }
    table = pd.DataFrame(rows, columns=["site", "year", "alive", "dead"])
    model = popfate.Model(source)
    result = popfate.forecast(table, model=model, environment=False, closed=False, at=[8])
    sites = result.pooling["series"]
    ratio = sites["b"]["capacity_factor"].estimate / sites["a"]["capacity_factor"].estimate
    assert result.pooling["p_differ"] > 0.99
    assert ratio == pytest.approx(10, rel=0.25)
    assert "came before the model starts" in " ".join(result.notes)


def test_a_release_is_not_repeated_for_each_column_of_its_row():
    seen = {name: {"sees": "n", "family": "binomial"} for name in ("ground", "aerial")}
    table = pd.DataFrame(
        {"day": [1, 2], "ground": [50, 60], "aerial": [50, 60], "released": [10, 0]}
    )
    result = popfate.fit(table, model=popfate.Model(STILL | {"observe": seen}))
    assert result.log_evidence == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"observe": {"birds": {"sees": "young + adults"}}}, "'adults', which is no species"),
        ({"observe": {"birds": {"sees": "2 * adult"}}}, "'2 * adult'"),
        ({"observe": {"birds": {"family": "poisson"}}}, "birds needs `sees`"),
        ({"observe": {"brids": {"sees": "adult"}}}, "'brids', which is no column"),
        ({"observe": {"birds": {"sees": "adult"}, "chicks": {"sees": "birth"}}}, "'chicks'"),
        ({"observe": {"birds": {"sees": "adult", "family": "poison"}}}, "no family 'poison'"),
        ({"observe": {"birds": {"sees": "adult", "fracton": 0.5}}}, "Did you mean fraction?"),
        ({"observe": {"birds": {"sees": "adult", "fraction": "q"}}}, "birds uses q"),
        ({"observe": {"birds": {"sees": "adult", "fraction": 0}}}, "birds's fraction"),
        ({"observe": {"birds": {"sees": "adult", "fraction": "1 / adult"}}}, "the size adult"),
        ({"observe": {"birds": {"sees": "adult", "family": "binomial", "fraction": 2}}}, "above 1"),
        ({"observe": {"birds": {"sees": "adult", "family": "presence"}}}, "row 2, the count 52"),
        ({"census": "ture"}, "census must be true or false, not 'ture'"),
        ({"adapt": {"growth": "g"}}, "names g, which is no term"),
        ({"format": 3}, "newer popfate"),
    ],
)
def test_a_faulty_entry_is_named(cli, tmp_path, changes, named):
    BIRDS.to_csv(counts := tmp_path / "counts.csv", index=False)
    (model := tmp_path / "model.yaml").write_text(yaml.safe_dump(STAGES | changes))
    assert named in " ".join(cli.refusal("fit", counts, "--model", model).split())


NEW_FAMILY = """
import math

import numpy as np

from popfate.observations.family import Observation


def log_density(size, survey):
    count, shape, mean = survey.count, survey.inputs[0], survey.fraction * size
    if mean == 0:
        return -np.inf if count else 0.0
    ways = math.lgamma(count + shape) - math.lgamma(shape) - survey.log_factorial
    return ways - shape * math.log1p(mean / shape) - count * math.log1p(shape / mean)


def sample(sizes, survey, random):
    shape = survey.inputs[0]
    return random.negative_binomial(shape, shape / (shape + survey.fraction * sizes))


FAMILY = Observation("flocks", "counts of flocks in", log_density, sample, (("clumping", None),))
"""
USING_IT = """
import json, sys, pandas, popfate
source, counts = json.loads(sys.argv[1])
model, times = popfate.Model(source), range(1, len(counts) + 1)
each = [
    popfate.log_likelihood(model.given(k=3), times=times, counts=counts, method=method)
    for method in ("exact", "particle", "filter")
]
result = popfate.forecast(pandas.DataFrame({"day": times, "n": counts}), model=model.given(k=3))
print(json.dumps([each, result.series[0]["count"][:, 0].tolist()]))
"""


def test_a_new_family_is_one_file(tmp_path):
    project = Project(tmp_path)
    (tmp_path / "lib/popfate/observations/flocks.py").write_text(NEW_FAMILY)
    (tmp_path / "using_it.py").write_text(USING_IT)
    seen = {"n": {"sees": "n", "family": "flocks", "clumping": "k"}}
    source, counts = STILL | {"observe": seen, "parameters": {"k": 1}}, [31, 80, 12, 55, 47, 102]
    each, ahead = json.loads(project.python("using_it", json.dumps([source, counts])))
    law = stats.nbinom(3, 3 / 53)
    assert each == pytest.approx([law.logpmf(counts).sum()] * 3, abs=1e-4)
    assert ahead == pytest.approx(law.ppf([0.025, 0.25, 0.5, 0.75, 0.975]), rel=0.06, abs=1)
