"""Stages, sites and catastrophes, against exact answers from their transition matrices."""

from itertools import product

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate import InputError, Model
from popfate.dynamics.structured.draws import add_flows, table_of
from scipy import sparse, stats
from scipy.linalg import expm

TOP = 22  # sizes past this have almost no chance in these models
SIZES = np.arange(TOP)
PATHS = 40_000


def within_error(found, chance, paths=PATHS):
    return abs(found - chance) < 4 * np.sqrt(chance * (1 - chance) / paths) + 1e-9


def added(*laws):
    total = laws[0]
    for law in laws[1:]:
        total = np.convolve(total, law)[:TOP]
    return total


def two_stages(fecundity=0.5, **more):
    steps = {
        "breed": {"from": "adult", "makes": {"young": "f"}},
        "grow": {"from": "young", "to": {"adult": 0.4}},
        "live": {"from": "adult", "to": {"adult": "0.7 * (1 - 0.5 * storm)"}},
    }
    source = {"species": {"young": 2, "adult": 3}, "steps": steps, "parameters": {"f": fecundity}}
    return Model(source | {"random": {"storm": {"bernoulli": {"chance": 0.2}}}} | more)


def of_two_stages(fecundity):
    """The chance of each (young, adult), from each."""
    young = stats.poisson.pmf(SIZES, fecundity * SIZES[:, None])
    grown = stats.binom.pmf(SIZES, SIZES[:, None], 0.4)
    alive = sum(w * stats.binom.pmf(SIZES, SIZES[:, None], s) for w, s in [(0.8, 0.7), (0.2, 0.35)])
    return np.array(
        [np.outer(young[a], added(grown[y], alive[a])).ravel() for y, a in product(SIZES, SIZES)]
    )


def two_sites(dispersal=0.3, **more):
    steps = {"live": {"from": "n", "to": {"n": "s"}, "makes": {"n": 0.3}}}
    sites = {"north": {"n": 5, "s": 0.7}, "south": {"n": 1}}
    source = {"species": {"n": None}, "steps": steps, "parameters": {"s": 0.4, "m": dispersal}}
    return Model(source | {"sites": sites, "moves": {"north": {"south": "m"}}} | more)


def of_two_sites(dispersal):
    north, south = (
        np.array(
            [added(stats.binom.pmf(SIZES, n, s), stats.poisson.pmf(SIZES, 0.3 * n)) for n in SIZES]
        )
        for s in (0.7, 0.4)
    )
    moves = np.zeros((TOP, TOP, TOP, TOP))
    for n, k in product(SIZES, SIZES):
        if k <= n:
            moves[n, SIZES[: TOP - k], n - k, SIZES[k:]] = stats.binom.pmf(k, n, dispersal)
    return np.kron(north, south) @ moves.reshape(TOP**2, TOP**2)


def law_at(start):
    return np.outer(start[0] == SIZES, start[1] == SIZES).ravel() * 1.0


@pytest.mark.parametrize(("size", "chance"), [(7, 0.3), (25, 0.5), (60, 0.8), (400, 0.1), (12, 0)])
def test_counts_follow_their_laws(size, chance):
    """A chance of 0 stands for Poisson offspring."""
    paths, after = 200_003, np.zeros((1, 200_003))
    table = table_of([(0, bool(chance), [0])], sparse.csr_array([[1.0]]))
    add_flows(
        table,
        np.full((1, paths), size * 1.0),
        np.full((1, paths), chance or 1.0),
        np.uint64(7),
        after,
    )
    law = stats.binom(size, chance) if chance else stats.poisson(size)
    counts = np.arange(after.max() + 1)
    found = np.bincount(after[0].astype(int)).cumsum() / paths
    assert np.abs(found - law.cdf(counts)).max() < 1.95 / np.sqrt(paths)  # Kolmogorov's 0.1%
    assert np.abs(found - stats.nbinom(20, 20 / (20 + law.mean())).cdf(counts)).max() > 0.01
    assert abs(np.corrcoef(after[0, 1:], after[0, :-1])[0, 1]) < 4 / np.sqrt(paths)


@pytest.mark.parametrize(
    ("model", "matrix", "start"),
    [
        (two_stages, lambda: of_two_stages(0.5), (2, 3)),
        (two_sites, lambda: of_two_sites(0.3), (5, 1)),
    ],
    ids=["stages", "sites"],
)
def test_risks_are_exact(model, matrix, start):
    found, step = popfate.project(model(), horizon=6, threshold=4, paths=PATHS), matrix()
    last = (law_at(start) @ np.linalg.matrix_power(step, 6)).reshape(TOP, TOP)
    assert within_error(found.total["p_extinct"][-1], last[0, 0])
    assert within_error(found.series[0]["p_extinct"][-1], last[0].sum())
    assert within_error(found.series[1]["p_extinct"][-1], last[:, 0].sum())
    falls = step * ((SIZES + SIZES[:, None]).ravel() >= 4)
    below = 1 - (law_at(start) @ np.linalg.matrix_power(falls, 6)).sum() - (1 - last.sum())
    assert within_error(found.total["p_below_threshold"][-1], below)
    assert not within_error(
        found.total["p_below_threshold"][-1], last[SIZES + SIZES[:, None] < 4].sum()
    )


def exact_fit(matrices, start, surveys):
    """The likelihood, and the law of the last sizes, under each matrix."""
    for step in matrices:
        law = law_at(start)
        for seen in surveys:
            law = (law @ step) * seen.ravel()
        yield law.sum(), law / law.sum(), step


@pytest.mark.parametrize("design", ["stages", "sites"])
def test_fits_and_their_forecasts_are_exact(design):
    grid = (np.arange(12) + 0.5) / 12
    if design == "stages":  # only the sum is counted
        observe = {"count": {"sees": "young + adult", "family": "binomial", "fraction": 0.7}}
        model, name = two_stages({"uniform": {"low": 0, "high": 1}}, observe=observe), "f"
        table = pd.DataFrame({"time": range(1, 6), "count": [4, 3, 4, 2, 2]})
        surveys = [stats.binom.pmf(y, SIZES + SIZES[:, None], 0.7) for y in table["count"]]
        parts = exact_fit(map(of_two_stages, grid), (2, 3), surveys)
    else:
        model, name = two_sites({"uniform": {"low": 0, "high": 1}}), "m"
        table = pd.DataFrame(
            {"time": range(1, 6), "north": [3, 4, 1, 2, 1], "south": [2, 3, 2, 4, 1]}
        )
        seen = stats.poisson.pmf(table[["north", "south"]].to_numpy()[..., None], SIZES)
        parts = exact_fit(map(of_two_sites, grid), (5, 1), [np.outer(*row) for row in seen])
    likelihood, laws, steps = zip(*parts, strict=True)
    weights = np.array(likelihood) / sum(likelihood)
    mean = weights @ grid
    sd = np.sqrt(weights @ (grid - mean) ** 2)
    risk = weights @ [
        (law @ np.linalg.matrix_power(step, 5))[0] for law, step in zip(laws, steps, strict=True)
    ]
    found = popfate.forecast(table, model=model, at=10)
    assert found.sampling["likelihood"] == "particle"
    assert found.parameters[name].estimate == pytest.approx(mean, abs=0.15 * sd)
    assert found.parameters[name].sd == pytest.approx(sd, rel=0.1)
    assert found.log_evidence == pytest.approx(np.log(np.mean(likelihood)), abs=0.1)
    assert found.total["p_extinct"][0] == pytest.approx(
        risk, abs=4 * found.total["p_extinct_error"][0]
    )
    assert abs(mean - 0.5) > 0.2 * sd or sd < 0.8 * np.sqrt(1 / 12)  # the counts do say something


def logistic_with_fire(survive, **more):
    events = {
        "birth": {"change": {"n": 1}, "rate": "0.3 * n"},
        "death": {"change": {"n": -1}, "rate": "0.2 * n + 0.002 * n^2"},
        "fire": {"survive": {"n": survive}, "rate": 0.1},
    }
    return Model({"species": {"n": 50}, "events": events} | more)


@pytest.mark.parametrize("uniform", [False, True])
def test_catastrophes_among_events_are_exact(uniform):
    n = np.arange(160)
    left = (
        stats.betabinom.pmf(n, n[:, None], 1, 1) if uniform else stats.binom.pmf(n, n[:, None], 0.5)
    )
    rates = np.diag(0.3 * n[:-1], 1) + np.diag(0.2 * n[1:] + 0.002 * n[1:] ** 2, -1) + 0.1 * left
    rates -= np.diag(rates.sum(axis=1))
    extinct, below = expm(50 * rates)[50, 0], 1 - expm(50 * rates[10:, 10:])[40].sum()
    assert (extinct, below) == pytest.approx(
        (0.507, 0.841) if uniform else (0.250, 0.762), abs=0.002
    )
    random = {"s": {"uniform": {"low": 0, "high": 1}}} if uniform else None
    found = popfate.project(
        logistic_with_fire("s" if uniform else 0.5, random=random), threshold=10
    )
    assert within_error(found.total["p_extinct"][-1], extinct, 10_000)
    assert within_error(found.total["p_below_threshold"][-1], below, 10_000)
    assert found.log_stochastic_growth.estimate == pytest.approx(
        0.1 + 0.1 * (-1 if uniform else np.log(0.5)), abs=0.003
    )


def test_a_catastrophe_is_fitted():
    n, counts = np.arange(160), [48, 52, 14, 17, 22]
    rates = np.diag(0.3 * n[:-1], 1) + np.diag(0.2 * n[1:] + 0.002 * n[1:] ** 2, -1)
    rates += 0.1 * stats.binom.pmf(n, n[:, None], 0.3)
    step, law = expm(rates - np.diag(rates.sum(axis=1))), (n == 50) * 1.0
    for count in counts:
        law = (law @ step) * stats.poisson.pmf(count, n)
    found = popfate.log_likelihood(
        logistic_with_fire(0.3),
        times=range(1, 6),
        counts=counts,
        method="particle",
        particles=20_000,
        seed=1,
    )
    assert found == pytest.approx(np.log(law.sum()), abs=0.1)


@pytest.mark.parametrize("shared", [0, 0.6, 1])
def test_sites_share_their_luck_as_stated(shared):
    steps = {"breed": {"from": "n", "makes": {"n": "r"}}}
    random = {"r": {"lognormal": {"median": 1, "sd": 0.3}, "shared": shared}}
    model = Model({"species": {"n": 10**6}, "steps": steps, "random": random, "sites": ["a", "b"]})
    logs = np.log(popfate.simulate(model, times=[1], replicates=5000, seed=1)[:, 0])
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(shared, abs=0.05)
    fire = {"fire": {"survive": {"n": 0}, "rate": 0.1, "shared": shared}}
    model = Model({"species": {"n": 5}, "events": fire, "sites": ["a", "b"]})
    kept = popfate.simulate(model, times=[5], replicates=5000, seed=1)[:, 0] > 0
    assert within_error(kept.all(axis=1).mean(), np.exp(-0.5 * (2 - shared)), 5000)


def test_overdispersion_beta_rates_and_crowding():
    steps = {
        "breed": {"from": "a", "makes": {"b": "6 / (1 + total / 1000)"}, "overdispersion": 2},
        "live": {"from": "a", "to": {"a": "s"}},
    }
    random = {"s": {"beta": {"mean": 0.7, "sd": 0.1}}}
    model = Model({"species": {"a": 1000, "b": 0}, "steps": steps, "random": random})
    alive, born = popfate.simulate(model, times=[1], replicates=20_000, seed=1)[:, 0].T
    assert (born.mean(), born.var()) == pytest.approx((3000, 9000), rel=0.04)
    assert (alive.mean(), alive.var()) == pytest.approx((700, 1000 * 0.2 + 100**2), rel=0.04)


def ages(count):
    names = [f"age{i}" for i in range(count)]
    steps = {
        f"from {name}": {"from": name, "to": {names[min(i + 1, count - 1)]: "s"}}
        for i, name in enumerate(names)
    }
    for name in names[3:]:
        steps[f"from {name}"]["makes"] = {"age0": 0.3}
    source = {"species": dict.fromkeys(names, 20), "steps": steps, "parameters": {"s": 0.85}}
    return Model(
        source | {"observe": {"count": {"sees": " + ".join(names)}, "births": {"sees": "age0"}}}
    )


def test_twenty_stages_are_fitted():
    sizes = popfate.simulate(ages(20), times=range(12), seed=1)[0]
    counts = np.random.default_rng(1).poisson([sizes.sum(axis=1), sizes[:, 0]])
    table = pd.DataFrame({"time": range(12), "count": counts[0], "births": counts[1]})
    model = ages(20).given(s={"beta": {"mean": 0.7, "sd": 0.15}})
    found = popfate.forecast(table, model=model, likelihood="filter")
    assert found.parameters["s"].covers(0.85)
    assert found.parameters["s"].sd < 0.01
    assert found.total["size"][2, 0] == pytest.approx(sizes[-1].sum(), rel=0.15)


def test_twelve_species_of_events_are_filtered():
    """Each dies at its own rate, so the likelihood is a product of binomials."""
    rates = 0.05 + 0.02 * np.arange(12)
    events = {
        f"death {i}": {"change": {f"n{i}": -1}, "rate": f"{d} * n{i}"} for i, d in enumerate(rates)
    }
    model = Model({"species": {f"n{i}": 2000 for i in range(12)}, "events": events})
    counts = np.random.default_rng(1).binomial(2000, 0.5 * np.exp(-2 * rates))
    exact = stats.binom.logpmf(counts, 2000, 0.5 * np.exp(-2 * rates)).sum()
    options = {"times": [2], "counts": [counts], "fraction": 0.5, "observation": "binomial"}
    assert popfate.log_likelihood(model, method="filter", **options) == pytest.approx(
        exact, abs=0.3
    )


def test_a_forecast_compares_parameters_and_releases_by_stage_and_site():
    table = pd.DataFrame(
        {
            "site": ["north", "south"] * 3,
            "time": np.repeat([1, 2, 3], 2),
            "count": [4, 2, 3, 2, 4, 1],
        }
    )
    plans = pd.DataFrame(
        {
            "scenario": ["same", "safer", "stock"],
            "time": 3,
            "site": ["south", "south", "south"],
            "s": [0.4, 0.7, None],
            "released": [None, None, 30],
        }
    )
    found = popfate.forecast(table, model=two_sites(), scenario=plans, at=9, likelihood="filter")
    risks = {name: one["total"]["p_extinct"][0] for name, one in found.scenarios.items()}
    assert risks["same"] == found.total["p_extinct"][0]
    assert max(risks["safer"], risks["stock"]) < 0.6 * risks["same"]
    assert found.scenarios["safer"]["series"][0]["p_extinct"] == found.series[0]["p_extinct"]
    with pytest.raises(InputError, match="'east', which is no site"):
        popfate.fit(table.replace("south", "east"), model=two_sites())


def predator_and_prey():
    events = {
        "birth": {"change": {"prey": 1}, "rate": "prey * max(1 - prey / 12, 0)"},
        "death": {"change": {"prey": -1}, "rate": "0.3 * prey"},
        "meal": {"change": {"prey": -1, "predator": 1}, "rate": "0.1 * prey * predator"},
        "starving": {"change": {"predator": -1}, "rate": "0.5 * predator"},
    }
    return Model({"species": {"prey": 8, "predator": 3}, "events": events})


def test_extinction_times_of_a_predator_and_its_prey_are_exact():
    model, states = predator_and_prey(), list(product(range(13), range(30)))
    rates, index = (
        np.zeros((len(states), len(states))),
        {state: i for i, state in enumerate(states)},
    )
    for state, own in zip(states, model.rates(np.array(states, float), {}), strict=True):
        for change, rate in zip(model.changes.astype(int), own, strict=True):
            rates[index[state], index.get(tuple(state + change), index[state])] += rate
    rates -= np.diag(rates.sum(axis=1))

    def exact(alive):
        kept = np.flatnonzero(alive)
        times = np.linalg.solve(-rates[np.ix_(kept, kept)], np.ones(kept.size))
        return np.log10(times[list(kept).index(index[8, 3])])

    prey, predator = np.transpose(states) > 0
    found = popfate.extinction(model=model, horizon=5)
    assert found.log10_mean_time_from_n0 == pytest.approx(exact(prey & predator), abs=0.03)
    for name, alive in (("prey", prey), ("predator", predator)):
        assert found.species[name]["log10_mean_time"].estimate == pytest.approx(
            exact(alive), abs=0.05
        )
    assert exact(prey) - exact(predator) > 0.2
    census = pd.DataFrame({"time": [0, 1], "prey": [8, 8], "predator": [3, 3]})
    fitted = popfate.extinction(census, model=model, observation="binomial")
    assert fitted.log10_mean_time_from_n0 == pytest.approx(exact(prey & predator), abs=0.06)
    assert fitted.species.keys() == {"prey", "predator"}
