"""A model is data: no behaviour hangs on a name, and what was fitted can be fitted again."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.models.files import built_in_file
from popfate.tables.contents.read_counts import read_counts

FORMAT_1 = Path(__file__).parent / "fixtures/models_v1"
_random = np.random.default_rng(4)
SITES = pd.DataFrame(
    [
        (site, 2000 + t, _random.poisson(size * _random.lognormal(0, 0.2)), *_conditions)
        for site, size in (("a", 60), ("b", 200))
        for t in range(10)
        for _conditions in [(round(_random.normal(), 2), _random.choice(["wet", "dry", "no"]))]
    ],
    columns=["site", "year", "count", "rain", "ground"],
)
ONE_SITE = SITES[SITES.site == "a"]
STOCKED = ONE_SITE.assign(released=[0, 5] * 5)
SITUATIONS = {
    "plain": (ONE_SITE, {}),
    "census": (ONE_SITE, {"observation": "binomial"}),
    "densities": (ONE_SITE, {"observation": "lognormal", "environment": False}),
    "releases": (STOCKED, {}),
    "sites": (SITES, {"covariates": ["rain"]}),
}


def forecast(text, situation, folder):
    (file := folder / "model.yaml").write_text(text)
    table, options = SITUATIONS[situation]
    result = popfate.forecast(table, model=file, likelihood="filter", **options)
    return result.log_evidence, result.series[0]["size"].tolist()


@pytest.mark.parametrize("situation", SITUATIONS)
def test_renaming_a_models_parameters_changes_nothing(situation, tmp_path):
    text = renamed = built_in_file("gompertz").read_text()
    for old, new in dict(
        noise="sigma", survey_share="s", turnover="b", capacity="K", g="r"
    ).items():
        renamed = re.sub(rf"\b{old}\b", new, renamed)
    assert forecast(renamed, situation, tmp_path) == forecast(text, situation, tmp_path)


@pytest.mark.parametrize("situation", SITUATIONS)
def test_a_copy_of_a_built_in_model_of_format_1_keeps_its_meaning(situation, tmp_path):
    old, today = (FORMAT_1 / "gompertz.yaml").read_text(), built_in_file("gompertz").read_text()
    today = today.replace("median: typical, sd: 1.5", "median: typical, sd: 1")  # its prior then
    expected = forecast(today, situation, tmp_path)
    assert forecast(old, situation, tmp_path) == expected
    assert forecast(re.sub(r"\bnoise\b", "sigma", old), situation, tmp_path) == expected
    assert forecast(today.split("adapt:")[0], situation, tmp_path) != expected


@pytest.mark.parametrize("name", ["lag", "ricker"])
def test_other_files_of_format_1_get_the_same_switches(name):
    old, today = popfate.Model.read(FORMAT_1 / f"{name}.yaml"), popfate.Model.named(name)
    unused = {} if "t" in today.used else {"steps_per_gap": 0}
    assert old.adapt._replace(**unused) == today.adapt


@pytest.mark.parametrize(
    ("table", "models", "flags", "repeated"),
    [
        (ONE_SITE, ["logistic"], ["--observation", "binomial", "--no-environment"], []),
        (ONE_SITE, ["gompertz", "random_walk"], ["--observation", "lognormal"], []),
        (ONE_SITE.assign(year=range(1, 11)), ["ricker"], ["--n0", 50, "--fix", "capacity=70"], []),
        (STOCKED, ["exponential"], ["--fit-release-survival"], []),
        (SITES, ["gompertz"], ["--covariate", "rain", "--covariate", "ground"], []),
        (SITES, ["gompertz"], [], ["--covariate", "rain", "--fraction", 0.5, "--pool", "partial"]),
    ],
)
def test_the_model_that_was_fitted_gives_the_same_fit_again(
    cli, tmp_path, table, models, flags, repeated
):
    table.to_csv(file := tmp_path / "counts.csv", index=False)
    command = "fit", file, "--likelihood", "filter", *repeated
    cli.text(*command, *(f"--model={name}" for name in models), *flags, "--out", tmp_path)
    first = json.loads((tmp_path / "fit.json").read_text())
    written = [tmp_path / f"fit_models/{name}.yaml" for name in models]
    written = written if len(models) > 1 else [tmp_path / "fit_model.yaml"]
    again = cli.json(*command, *(f"--model={one}" for one in written))
    for key in ("parameters", "log_evidence", "effects", "pooling"):
        assert again[key] == first[key]


@pytest.mark.parametrize("question", [popfate.growth, popfate.establishment, popfate.extinction])
def test_other_questions_give_their_models_too(question):
    result = question(ONE_SITE[["year", "count"]])
    [name, *_] = result.fitted_models
    assert name == max(result.models, key=result.models.get)
    again = popfate.fit(ONE_SITE[["year", "count"]], model=result.fitted_models[name])
    assert again.parameters.keys() >= {"noise", "survey_share"}


@pytest.mark.parametrize("name", ["draw", "chain", "model_name", "parameter", "time"])
def test_a_parameter_may_have_the_name_of_a_coordinate(cli, tmp_path, name):
    ONE_SITE[["year", "count"]].to_csv(file := tmp_path / "counts.csv", index=False)
    text = re.sub(r"\bturnover\b", name, built_in_file("random_walk").read_text())
    (model := tmp_path / "model.yaml").write_text(text)
    assert name in cli.json("fit", file, "--model", model, "--out", tmp_path)["parameters"]


def test_a_projection_depends_on_its_seed_alone():
    counts = read_counts(ONE_SITE, {}, n0=None, fraction=None, observation="poisson")
    fit = Fitter.of(Budget(100), 1).fit([popfate.Model.named("gompertz")], counts)

    def sizes(seed):
        [paths] = fit.project(np.array([2012.0]), paths=50, seed=seed)
        return paths.sizes.tolist()

    assert sizes(1) == sizes(1) != sizes(2)
