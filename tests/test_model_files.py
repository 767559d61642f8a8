import re

import numpy as np
import popfate
import pytest
from harness import COUNTS, FAIL, PASS, TIMES, p_value, share_is
from hypothesis import given, settings
from hypothesis import strategies as st
from popfate import InputError, Model
from popfate.dynamics.layout import layout_of
from popfate.dynamics.paths import future_sizes
from popfate.dynamics.process import _rates as rates
from popfate.dynamics.process import formulas_of, process_of
from popfate.lanes.kernels import (
    Constant,
    PerLane,
    into_lanes,
    per_lane,
)
from popfate.models.files import built_in_names
from popfate.models.formula import evaluate, parse
from scipy import stats
from scipy.linalg import expm

ALLEE = """
species: {n: null}
events:
  birth: {change: {n: 1}, rate: b * n^2 / (A + n)}
  death: {change: {n: -1}, rate: d * n + c * n^2}
parameters:
  b: {lognormal: {median: 1.5, sd: 0.4}}
  A: {uniform: {low: 0, high: 30}}
  d: 0.6
  c: 8e-3
"""


def one(up, down="n", step=1, **parameters):
    events = {
        "up": {"change": {"n": step}, "rate": up},
        "down": {"change": {"n": -1}, "rate": down},
    }
    return Model({"species": {"n": None}, "events": events, "parameters": parameters})


@pytest.fixture
def allee(tmp_path):
    (tmp_path / "allee.yaml").write_text(ALLEE)
    return tmp_path / "allee.yaml"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2 * x^2", 18),
        ("2**x**2", 512),
        ("lambda / 1e-1", 20),
        ("max(1, x, 2) - min(x, -1)", 4),
        ("0 * log(0)", 0),
        ("exp(log(sqrt(x * x))) + sin(0) * cos(µ)", 3),
    ],
)
def test_formulas_mean_what_they_say(text, value):
    assert evaluate(parse(text, ""), {"x": 3, "lambda": 2, "µ": 1}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        *("__import__('os')", "n.real", "n[0]", "n if n else 1", "n < 1", "lambda: 1", "abs(n)"),
        *(
            "exp",
            "exp(1, 2)",
            "max(n)",
            "n // 2",
            "2 n",
            "1j",
            "n # x",
            " ",
            "n, n",
            "max(*n)",
            "1e999",
        ),
        *("(" * 400 + "n" + ")" * 400, "-" * 900 + "n", "n+" * 600 + "n"),
    ],
)
def test_anything_but_arithmetic_is_refused_by_event(text):
    with pytest.raises(InputError, match="rate of up"):
        one(text)


PIECES = [*"nt1+-*/^(),. e_'[]", "**", "exp", "min", "log(", "9e99", "0x", "\0", "é", "\n", "²"]


@settings(max_examples=1500)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=12).map("".join)))
def test_any_text_is_a_formula_or_a_clear_refusal(text):
    try:
        model = one(text)
        rates = model.rates(np.array([[2.0]]), dict.fromkeys(model.used, 1.5))
    except InputError as error:
        assert "up" in str(error)  # noqa: PT017 (either outcome is right)
    else:
        assert np.isfinite(rates).all()


FORMULAS = st.recursive(
    st.sampled_from(["n", "a", "0", "2", "3", "0.5"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "sin", "cos"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    ),
    max_leaves=6,
)


@settings(max_examples=200)
@given(FORMULAS, st.sampled_from([0.0, 1.0, 7.0]))
def test_compiled_rates_are_those_of_the_formula(text, n):
    model = one(text, a=-1.5)
    values, found = into_lanes(layout_of(model).rows({"a": -1.5}, 1)).array[0], per_lane(2)
    rates(Constant(formulas_of(model)), PerLane(np.full((1, 8), n)), PerLane(values), found)
    expected = np.maximum(evaluate(parse(text, ""), {"n": n, "a": -1.5}), 0)
    np.testing.assert_allclose(found.array[0], expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("b * n^2", "bb * n^2", "birth uses bb.*Did you mean b"),
        ("sd: 0.4", "sd: -1", "prior of b: its sd"),
        ("high: 30", "high: -1", "prior of A: its high"),
        ("lognormal", "cauchy", "prior of b cannot have 'cauchy'"),
        ("median: 1.5", "median: n", "prior of b uses n"),
        ("d: 0.6", "d: 2 * d", "d is defined in terms of itself"),
        ("  death:", "  birth:", "birth is given twice"),
        ("{n: -1}", "{m: -1}", "death's change cannot have 'm'"),
        ("{n: -1}", "{n: 0.5}", "whole number"),
        ("d * n + c", "max(d, 0) * n + c", "comma in quotes"),
        ("d * n + c", "d * n / (n - 5)^2 + c", r"death is not finite .*n = 5"),
        ("c: 8e-3", "n: 1", "n is defined twice"),
        ("{n: null}", "{n: [}", "Cannot read the model"),
        ("{n: null}", "{" + ", ".join(f"n{i}: 1" for i in range(2001)) + "}", "from 1 to 2,?000"),
    ],
)
def test_a_bad_file_is_refused_by_name(cli, allee, tmp_path, old, new, named):
    allee.write_text(ALLEE.replace(old, new))
    (table := tmp_path / "counts.csv").write_text("time,count\n1,9\n2,12\n3,11\n")
    assert re.search(named, cli.refusal("fit", table, "--model", allee))


def test_every_built_in_model_is_listed_and_prints_as_a_file(cli, tmp_path):
    assert {"random_walk", "exponential", "logistic", "gompertz", "allee"} <= set(built_in_names())
    for name in built_in_names():
        assert name in cli.text("models")
        (tmp_path / "own.yaml").write_text(cli.text("models", name))
        assert Model.read(tmp_path / "own.yaml").events == Model.named(name).events
    assert "gompertz" in cli.refusal("models", "gompetz")


@pytest.mark.slow
def test_a_given_model_works_wherever_its_rates_do(allee):
    model = Model.read(allee).given(b=1.4, A=9)
    rates = popfate.Rates(
        birth=lambda n: 1.4 * n**2 / (9 + n), death=lambda n: 0.6 * n + 0.008 * n**2, ceiling=600
    )
    for answer in (
        lambda m: popfate.simulate(m, n0=12, times=range(9), replicates=50, seed=1),
        lambda m: popfate.extinction_times(m, n0=3, until=9, replicates=50, seed=1),
        lambda m: popfate.event_history(m, n0=3, until=2, seed=1).times,
        lambda m: popfate.size_distribution(m, n0=12, times=2).probability[0, :50],
        lambda m: popfate.extinction_probability(m, n0=12, times=[5, 1e4]),
        lambda m: popfate.log10_extinction_probability(m, n0=12, log10_times=[1]),
        lambda m: popfate.log10_mean_extinction_time(m),
        lambda m: popfate.log10_mean_extinction_time(m, n0=400),
        lambda m: popfate.quasi_stationary(m).probability[:100],
        lambda m: [point.size for point in popfate.fixed_points(m)],
        lambda m: popfate.log_likelihood(m, times=TIMES, counts=COUNTS, n0=40, fraction=0.25),
    ):
        np.testing.assert_allclose(answer(model), answer(rates), rtol=1e-6)
    with pytest.raises(InputError, match="needs a value for b, A"):
        popfate.simulate(Model.read(allee), n0=3, times=[1])


def test_litters_match_a_dense_master_equation():
    model, n = one("0.3 * n", "n * (0.5 + n / 20)", step=3), np.arange(121)
    up, down = 0.3 * n, n * (0.5 + n / 20)
    generator = np.diag(up[:-3], 3) + np.diag(down[1:], -1) - np.diag(up + down)
    exact = expm(2 * generator)[5]
    found = popfate.size_distribution(model, n0=5, times=2).probability[0]
    np.testing.assert_allclose(found[:60], exact[:60], atol=1e-7)
    sizes = popfate.simulate(model, n0=5, times=[1.7, 2], replicates=40_000, seed=1)
    assert p_value(sizes[:, 1], exact) > PASS > FAIL > p_value(sizes[:, 0], exact)
    ends = popfate.extinction_times(model, n0=5, until=2, replicates=40_000, seed=1)
    assert ((ends <= 2) == (sizes[:, 1] == 0)).all()
    assert popfate.event_history(model, n0=5, until=2, replicate=7, seed=1).sizes[-1] == sizes[7, 1]
    assert popfate.extinction_probability(model, n0=5, times=2) == pytest.approx(exact[0], rel=1e-5)
    mean = np.linalg.solve(-generator[1:, 1:], np.ones(120))[4]
    assert 10 ** popfate.log10_mean_extinction_time(model, n0=5) == pytest.approx(mean, rel=1e-6)
    slowest = -np.linalg.eigvals(generator[1:, 1:]).real.max()
    assert 10 ** -popfate.log10_mean_extinction_time(model) == pytest.approx(slowest, rel=1e-4)


@pytest.mark.slow
def test_seasonal_immigration_is_poisson():
    model, mean = one("20 * (1 + sin(t))", "0"), 20 * (3 - np.cos(2))
    poisson = stats.poisson.pmf(np.arange(200), mean)
    assert (
        p_value(popfate.simulate(model, n0=0, times=2, replicates=9000, seed=1)[:, 0], poisson)
        > PASS
    )
    found = popfate.size_distribution(model, n0=0, times=2).probability[0]
    np.testing.assert_allclose(found[:100], poisson[:100], atol=1e-6)


def test_two_species_in_a_file_match_the_community():
    community = popfate.Community(
        birth=[2, 1], death=[1, 0.4], ceiling=[60, 60], alpha=[[1, 0.5], [0.8, 1]]
    )
    rates = {
        "a": ("2 * a * (1 - (a + b / 2) / 60)", "a"),
        "b": ("b * (1 - (b + 0.8 * a) / 60)", "0.4 * b"),
    }
    events = {
        f"{name} {step}": {"change": {name: step}, "rate": rate}
        for name, pair in rates.items()
        for step, rate in zip((1, -1), pair, strict=True)
    }
    ours = popfate.simulate(
        Model({"species": {"a": 9, "b": 20}, "events": events}),
        times=[2.5, 3],
        replicates=20_000,
        seed=1,
    )
    theirs = popfate.simulate(community, n0=[9, 20], times=3, replicates=20_000, seed=2)[:, 0]
    assert min(stats.ks_2samp(ours[:, 1], theirs).pvalue) > PASS
    assert stats.ks_2samp(ours[:, 0, 0], theirs[:, 0]).pvalue < FAIL


@pytest.mark.parametrize("step", [1, 2])
def test_an_explosion_names_its_event(step):
    with pytest.raises(InputError, match="explodes: the event up"):
        popfate.simulate(one("n^2", step=step), n0=50, times=5, seed=1)


def test_environmental_noise_is_brownian_in_log_size():
    model = Model.named("exponential").given(
        growth_rate=0.1, turnover=0.2, environment_sd=0.3, survey_sd=0
    )
    logs = np.log(popfate.simulate(model, n0=10**6, times=4, replicates=5000, seed=1)[:, 0] / 1e6)
    assert stats.kstest(logs, stats.norm(0.4, 0.6).cdf).pvalue > PASS
    assert stats.kstest(logs, stats.norm(0.4 - 0.18, 0.6).cdf).pvalue < FAIL


@pytest.mark.parametrize(("ceiling", "n0"), [(40, 10), (3000, 200)])
def test_forecast_steps_match_exact_paths(ceiling, n0):
    model, paths = one("1.5 * n * (1 - n / N)", N=ceiling), 10_000
    times, values = np.arange(9.0), layout_of(model).rows(model.fixed_values, paths)
    sizes, lowest = future_sizes(
        process_of(model), values, np.full((paths, 1), n0), times, np.uint64(1)
    )
    exact = popfate.size_distribution(model, n0=n0, times=[5, 8]).probability
    assert p_value(sizes[:, -1, 0], exact[1]) > PASS > FAIL > p_value(sizes[:, -1, 0], exact[0])
    dips = popfate.first_passage_times(
        model, n0=n0, target=n0 // 2, until=8, replicates=10**5, seed=1
    )
    assert share_is(lowest[:, -1, 0] <= n0 // 2, max(np.isfinite(dips).mean(), 1e-5))
