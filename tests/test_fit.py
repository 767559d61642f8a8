"""`popfate fit` against a brute-force grid on the master equation."""

import itertools
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import popfate
import pytest
import yaml
from popfate import Model
from popfate.filters.moment import moment_filter
from scipy import stats
from scipy.linalg import expm
from scipy.special import logsumexp

PRIORS = {"b": {"lognormal": {"median": 1.2, "sd": 0.4}}, "A": {"uniform": {"low": 0, "high": 12}}}


def model_of(species, *events):
    listed = {
        f"event {i}": {"change": change, "rate": rate} for i, (change, rate) in enumerate(events)
    }
    return Model({"species": species, "events": listed, "parameters": PRIORS})


# With the top size of the brute-force grid.
ALLEE = (
    model_of({"n": 12}, ({"n": 1}, "b * n^2 / (A + n)"), ({"n": -1}, "0.4 * n + 0.02 * n^2")),
    75,
)
SINK = model_of({"n": 6}, ({"n": 2}, "A / 10"), ({"n": -1}, "b * n")), 30
PAIR = (
    model_of(
        {"prey": 5, "hunter": 3},
        ({"prey": 1}, "b * (prey + 1) * (1 - prey / 9)"),
        ({"prey": -1, "hunter": 1}, "A / 40 * prey * hunter * (1 - hunter / 9)"),
        ({"hunter": -1}, "0.4 * hunter"),
    ),
    9,
)


def table_from(model, fraction, observation, surveys=12, seed=2):
    times = np.arange(1, surveys + 1)
    sizes = popfate.simulate(model.given(b=1.3, A=5), times=times, seed=seed).reshape(surveys, -1)
    counts = popfate.survey(sizes, fraction=fraction, observation=observation, seed=seed)
    return pd.DataFrame(counts, columns=list(model.species)).assign(time=times)


def brute_force(model, top, table, fraction, observation, points=24):
    """The log evidence, and each parameter's mean and sd."""
    states = np.array(list(itertools.product(range(top + 1), repeat=len(model.species))), float)
    counts = table[list(model.species)].to_numpy()[:, None]
    law = (
        stats.poisson(fraction * states)
        if observation == "poisson"
        else stats.binom(states, fraction)
    )
    seen, strides = law.pmf(counts).prod(axis=2), (top + 1) ** np.arange(states.shape[1])[::-1]
    z = np.linspace(-4, 4, 2 * points)
    grid = list(itertools.product(1.2 * np.exp(0.4 * z), 12 * (np.arange(points) + 0.5) / points))
    logs = np.repeat(stats.norm.logpdf(z) + np.log((z[1] - z[0]) / points), points)
    for i, (b, a) in enumerate(grid):
        rates = model.rates(states, {"b": b, "A": a})
        generator = -np.diag(rates.sum(axis=1))
        for change, rate in zip(model.changes, rates.T, strict=True):
            rows = np.flatnonzero(((states + change >= 0) & (states + change <= top)).all(axis=1))
            generator[rows, rows + int(change @ strides)] += rate[rows]
        step, p = expm(generator), 1.0 * (states == list(model.species.values())).all(axis=1)
        for chances in seen:
            p = p @ step * chances
        logs[i] += np.log(p.sum())
    weights = np.exp(logs - logsumexp(logs))
    means = weights @ grid
    return logsumexp(logs), means, np.sqrt(weights @ (grid - means) ** 2)


def matches(found, truth):
    evidence, means, sds = truth
    ours = np.array([(one.estimate, one.sd) for one in map(found.parameters.get, PRIORS)]).T
    close = (abs(ours[0] - means) < 0.1 * sds).all() and (abs(ours[1] / sds - 1) < 0.1).all()
    return close and abs(found.log_evidence - evidence) < 0.1


@pytest.mark.parametrize(
    ("case", "fraction", "observation", "likelihoods"),
    [
        (ALLEE, 0.5, "poisson", ["auto", "particle"]),
        (ALLEE, 1, "binomial", ["auto"]),
        (SINK, 0.7, "binomial", ["auto", "particle"]),
        (SINK, 1, "binomial", ["auto"]),
        (PAIR, 0.6, "poisson", ["auto", "particle"]),
        (PAIR, 1, "binomial", ["auto"]),
    ],
)
def test_the_posterior_and_evidence_are_the_master_equations(
    case, fraction, observation, likelihoods
):
    table = table_from(case[0], fraction, observation)
    truth = brute_force(*case, table, fraction, observation)
    options = {"model": case[0], "fraction": fraction, "observation": observation}
    for likelihood in likelihoods:
        found = popfate.fit(table, likelihood=likelihood, **options)
        assert found.sampling["corrected"]
        assert found.sampling["effective_size"] > 800
        assert matches(found, truth), (likelihood, found, truth)
    if case is SINK:  # near zero the filter alone is not enough
        assert not matches(popfate.fit(table, likelihood="filter", **options), truth)


def swinging(rate=0.5):
    """Counts of a Ricker map with environmental noise, none of them near zero."""
    random, sizes = np.random.default_rng(1), [600.0]
    for _ in range(19):
        sizes.append(sizes[-1] * np.exp(rate * (1 - sizes[-1] / 1000) + random.normal(0, 0.2)))
    source = {
        "species": {"n": None},
        "next": {"n": "n * exp(r * (1 - n / 1000))"},
        "parameters": {"r": {"normal": {"mean": rate, "sd": 0.3}}, "environment_sd": 0.2},
        "adapt": {"quick_forecast": True},
    }
    table = pd.DataFrame({"time": range(20), "count": random.poisson(sizes)})
    return table, popfate.Model(source)


def test_a_filter_that_passes_its_trial_is_not_corrected_for_a_forecast():
    table, model = swinging()
    quick, full = (popfate.forecast(table, model=model, likelihood=k) for k in ("auto", "particle"))
    assert "trial" in quick.sampling["reason"]
    assert full.sampling["corrected"]
    assert popfate.fit(table, model=model).sampling["corrected"]  # only a forecast has a trial
    rate = full.parameters["r"]
    assert quick.parameters["r"].estimate == pytest.approx(rate.estimate, abs=0.2 * rate.sd)
    assert quick.log_evidence == pytest.approx(full.log_evidence, abs=0.2)


def test_a_filter_that_is_off_at_large_counts_fails_its_trial(monkeypatch):
    table, model = swinging()
    honest = popfate.forecast(table, model=model)

    def flattering(process, panel, values, rows=None):
        logs, trace = moment_filter(process, panel, values, rows)
        return logs + 1, trace

    monkeypatch.setattr("popfate.fitting.problem.moment_filter", flattering)
    found = popfate.forecast(table, model=model)
    assert found.sampling["corrected"]
    assert found.log_evidence == pytest.approx(honest.log_evidence, abs=0.2)


def test_a_zero_among_large_counts_leaves_the_particles_unbiased_and_even():
    parameters = {"environment_sd": 0.8, "survey_sd": 0.8}
    model = popfate.Model({"species": {"n": 100}, "next": {"n": "n"}, "parameters": parameters})
    z = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    sizes, means = np.arange(60), 100 * np.exp(0.8 * (grid := np.linspace(-9, 3, 3000)))
    chances = stats.poisson.pmf(sizes[:, None], means) @ stats.norm.pdf(grid) * np.diff(grid)[0]
    truth = chances @ np.exp(-sizes[:, None] * np.exp(0.8 * z)).mean(axis=1)
    found = np.exp(
        [
            popfate.log_likelihood(model, times=[1], counts=[0], method="particle", seed=seed)
            for seed in range(200)
        ]
    )
    assert found.mean() == pytest.approx(
        truth, abs=4 * found.std() / found.size**0.5 + 0.01 * truth
    )
    assert found.std() < 0.5 * truth


def test_scatter_is_poisson_around_a_lognormal():
    model = SINK[0].given(b=0, A=0, survey_sd=0.6)
    options = {"times": [1, 2], "counts": [0, 14], "fraction": 0.5}
    z = stats.norm.ppf((np.arange(10**5) + 0.5) / 10**5)
    truth = np.log(stats.poisson.pmf([[0], [14]], 3 * np.exp(0.6 * z)).mean(axis=1)).sum()
    for method, within in (("exact", 0.005), ("filter", 0.005), ("particle", 0.03)):
        found = popfate.log_likelihood(model, method=method, particles=20_000, seed=1, **options)
        assert found == pytest.approx(truth, abs=within)


def test_environmental_noise_matches_the_kalman_filter():
    model = Model.named("gompertz").given(
        return_rate=0.5, capacity=1e8, turnover=0, environment_sd=0.4, survey_sd=0.2
    )
    times, pull = np.arange(1.0, 21), np.exp(-0.5)
    lags = abs(times - times[:, None]), times + times[:, None]
    covariance = 0.16 * (pull ** lags[0] - pull ** lags[1]) + 0.04 * np.eye(20)
    law = stats.multivariate_normal(np.log(1e8) + np.log(0.3) * pull**times, covariance, seed=1)
    counts = np.exp(law.rvs()).round()
    truth = law.logpdf(np.log(counts)) - np.log(counts).sum()
    for method in ("filter", "particle"):
        found = popfate.log_likelihood(
            model, times=times, counts=counts, n0=3e7, method=method, particles=20_000, seed=1
        )
        assert found == pytest.approx(truth, abs=0.05)


def test_models_are_weighted_by_their_evidence(cli, tmp_path):
    table_from(ALLEE[0], 0.5, "poisson").to_csv(table := tmp_path / "counts.csv", index=False)
    for name, model in (("free", ALLEE[0]), ("none", ALLEE[0].given(A=0))):
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(model.source))
    flags = [table, "--fraction", 0.5, "--model", tmp_path / "free.yaml"]
    free, none = cli.json("fit", *flags), cli.json("fit", *flags, "--fix", "A=0")
    both = cli.json("fit", *flags, "--model", tmp_path / "none.yaml", "--out", tmp_path)
    logs = np.array([free["log_evidence"], none["log_evidence"]])
    assert list(both["models"].values()) == pytest.approx(np.exp(logs - logsumexp(logs)), abs=0.03)
    assert both["log_evidence"] == pytest.approx(logsumexp(logs) - np.log(2), abs=0.1)
    assert list(none["parameters"]) == ["b"]
    assert (tmp_path / "fit.png").exists()


def test_species_may_be_rows_or_columns():
    wide = table_from(PAIR[0], 0.6, "poisson", surveys=5)
    long = wide.melt("time", var_name="Species", value_name="count").sample(frac=1, random_state=1)
    first, second = (popfate.fit(table, model=PAIR[0], fraction=0.6) for table in (wide, long))
    assert first.parameters == second.parameters
    assert dict(first.posterior.sizes) == {
        "chain": 4,
        "draw": pytest.approx(first.sampling["effective_size"] / 4, abs=1),
    }
    popfate.plot(first).draw_without_rendering()
    with pytest.raises(popfate.InputError, match="'fox' is none of the model's species"):
        popfate.fit(long.replace("hunter", "fox"), model=PAIR[0])


def test_a_column_holds_from_its_row_until_the_next():
    model = model_of({"n": 0}, ({"n": 1}, "b * rain_mm"), ({"n": -1}, "0 * A"))
    table = pd.DataFrame(
        {"time": [0, 1, 2, 3], "count": [0, 130, None, 130], "Rain (mm)": [100, 0, 0, 9]}
    )
    found = popfate.fit(table, model=model, observation="binomial")
    assert found.parameters["b"].estimate == pytest.approx(1.29, abs=0.02)


@pytest.mark.parametrize(
    ("counts", "model", "named"),
    [
        ("1,5\n2,0\n3,4\n", "logistic", "count in row 4"),
        ("1,5\n1,6\n3,4\n", "logistic", "row 3.*must agree"),
        ("1,14\n2,15\n", model_of({"n": 12}, ({"n": 2}, "b")), "count in row 3"),
        ("1,14\n2,15\n", model_of({"n": 12}, ({"n": 1}, "b * n^2")), "explodes: the event event 0"),
    ],
)
def test_counts_that_the_model_cannot_produce_are_refused(tmp_path, counts, model, named):
    (tmp_path / "counts.csv").write_text("time,count\n" + counts)
    with pytest.raises(popfate.InputError, match=named):
        popfate.fit(tmp_path / "counts.csv", model=model, observation="binomial")


def test_it_says_when_it_could_not_correct():
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {"time": range(1500), "count": random.poisson(9 * random.lognormal(0, 0.3, 1500))}
    )
    found = popfate.fit(table, model="random_walk")
    assert not found.sampling["corrected"]
    assert any("rests on the moment filter" in warning for warning in found.warnings)


def test_an_interrupt_stops_a_fit(tmp_path):
    table_from(ALLEE[0], 0.5, "poisson", surveys=150).to_csv(tmp_path / "counts.csv", index=False)
    code = (
        "import logging, popfate, signal, sys; logging.basicConfig(); "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "  # background jobs ignore it
        "logging.getLogger('popfate.progress').setLevel('INFO'); "
        "popfate.fit(sys.argv[1], model='allee', likelihood='particle')"
    )
    command = [sys.executable, "-c", code, tmp_path / "counts.csv"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "Correcting" in line)
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
