"""Each filter alone, on each kind of survey, against brute force. The counts are made up."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import popfate
import pytest
from brute_force import Chain, posterior
from scipy import stats

TIMES = np.arange(1.0, 9)
RATE = {"lognormal": {"median": 0.4, "sd": 0.5}}
RATE_PRIOR = stats.lognorm(0.5, scale=0.4), np.linspace(0.04, 1.6, 27)
ONE = {
    "species": {"n": 6},
    "events": {
        "arrival": {"change": {"n": 1}, "rate": 2},
        "death": {"change": {"n": -1}, "rate": "d * n"},
    },
}
STAGES = {
    "species": {"young": 3, "adult": 4},
    "events": {
        "arrival": {"change": {"young": 1}, "rate": 2},
        "maturing": {"change": {"young": -1, "adult": 1}, "rate": "0.7 * young"},
        "death": {"change": {"adult": -1}, "rate": "d * adult"},
    },
}
PLAIN = Chain((40,), (6,), lambda n, d, **_: [((1,), 2 + 0 * n), ((-1,), d * n)])
COUNTING = Chain((32, 20), (6, 0), lambda n, _, d: [((1, 0), 2 + 0 * n), ((-1, 1), d * n)], 1)
STAGED = Chain(
    (18, 30), (3, 4), lambda y, a, d: [((1, 0), 2 + 0 * y), ((-1, 1), 0.7 * y), ((0, -1), d * a)]
)


class Case(NamedTuple):
    process: dict
    observe: dict
    counts: dict
    chain: Chain
    chance: object  # of a row's counts, given the state

    def model(self, **parameters):
        return popfate.Model(self.process | {"observe": self.observe, "parameters": parameters})

    def exact(self, **values):
        def chance(row, *state, d, **others):
            seen = (column[row] for column in self.counts.values())
            return self.chance(*seen, *state, **others)

        return self.chain.log_likelihood(TIMES, chance, **values)

    def ours(self, method, **options):
        counts = np.squeeze(np.transpose(list(self.counts.values())))
        return popfate.log_likelihood(
            self.model(d=0.4), times=TIMES, counts=counts, method=method, **options
        )


def unless_blank(count, chance):
    return 1.0 if np.isnan(count) else chance


SIZES, DEATHS, TOTALS = [5, 7, 4, 4, 6, 3, 5, 4], [2, 3, 1, 0, 2, 4, 1, 2], [8, 9, 7, 7, 9, 6, 8, 7]
CASES = {
    "poisson": Case(ONE, {"n": {"sees": "n"}}, {"n": SIZES}, PLAIN, stats.poisson.pmf),
    "binomial": Case(
        ONE,
        {"n": {"sees": "n", "family": "binomial", "fraction": 0.7}},
        {"n": SIZES},
        PLAIN,
        lambda y, n: stats.binom.pmf(y, n, 0.7),
    ),
    "events": Case(
        ONE,
        {"carcasses": {"sees": "death", "family": "binomial", "fraction": 0.8}},
        {"carcasses": DEATHS},
        COUNTING,
        lambda y, _, deaths: stats.binom.pmf(y, deaths, 0.8),
    ),
    "every event, and sizes, with blanks": Case(
        ONE,
        {"carcasses": {"sees": "death", "family": "binomial"}, "alive": {"sees": "n"}},
        {"carcasses": [2, 3, np.nan, 0, 2, 4, 1, 2], "alive": [5, 7, np.nan, 4, np.nan, 3, 5, 4]},
        COUNTING,
        lambda y, z, n, deaths: (
            unless_blank(y, y == deaths) * unless_blank(z, stats.poisson.pmf(z, n))
        ),
    ),
    "sum": Case(
        STAGES,
        {"birds": {"sees": "young + adult", "family": "binomial", "fraction": 0.8}},
        {"birds": TOTALS},
        STAGED,
        lambda y, young, adult: stats.binom.pmf(y, young + adult, 0.8),
    ),
    "census of a sum, and a part": Case(
        STAGES,
        {"birds": {"sees": "young + adult", "family": "binomial"}, "old": {"sees": "adult"}},
        {"birds": TOTALS, "old": SIZES},
        STAGED,
        lambda y, z, young, adult: (y == young + adult) * stats.poisson.pmf(z, adult),
    ),
    "presence": Case(
        ONE,
        {"seen": {"sees": "n", "family": "presence", "fraction": 0.15}},
        {"seen": [1, 0, 0, 1, 1, 0, 1, 0]},
        PLAIN,
        lambda y, n: stats.binom.pmf(y, 1, 1 - 0.85**n),
    ),
    "two surveys of one size": Case(
        ONE,
        {"a": {"sees": "n"}, "b": {"sees": "n", "family": "binomial", "fraction": 0.4}},
        {"a": SIZES, "b": DEATHS},
        PLAIN,
        lambda y, z, n: stats.poisson.pmf(y, n) * stats.binom.pmf(z, n, 0.4),
    ),
}


@cache
def exact(name):
    return CASES[name].exact(d=0.4)


@pytest.mark.parametrize("name", CASES)
def test_the_master_equation_is_exact(name):
    assert CASES[name].ours("exact") == pytest.approx(exact(name), abs=1e-5)


@pytest.mark.parametrize("name", CASES)
def test_the_particle_filter_has_no_bias(name):
    runs = np.exp([CASES[name].ours("particle", particles=4000, seed=s) for s in range(16)])
    error = runs.std(ddof=1) / 4 / np.exp(exact(name))
    assert error < 0.04
    assert runs.mean() / np.exp(exact(name)) == pytest.approx(1, abs=4 * error)
    assert abs(runs.mean() / np.exp(CASES[name].exact(d=0.1)) - 1) > 8 * error


def of_tens(species, *events):
    listed = {str(i): {"change": change, "rate": rate} for i, (change, rate) in enumerate(events)}
    return popfate.Model({"species": species, "events": listed})


# Sizes at which the particles take smooth steps, and births and deaths are all the noise.
SMOOTH = {
    "logistic": of_tens({"n": 30}, ({"n": 1}, "0.9 * n"), ({"n": -1}, "n * (0.4 + n / 120)")),
    "litters": of_tens({"n": 40}, ({"n": 3}, "0.2 * n"), ({"n": -1}, "n * (0.3 + n / 200)")),
    "deaths alone": of_tens({"n": 400}, ({"n": -1}, "0.15 * n")),
    "hunters": of_tens(
        {"a": 100, "b": 50},
        ({"a": 1}, "0.8 * a"),
        ({"a": -1}, "a * (0.2 + a / 500)"),
        ({"a": -1, "b": 1}, "0.006 * a * b"),
        ({"b": -1}, "0.5 * b"),
    ),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_smooth_steps_give_nearly_the_exact_likelihood_of_a_census(name):
    """A census shows a step's law most sharply. 0.1 moves no posterior mean by over 0.1 sd."""
    times, errors = TIMES[:5], []
    for sizes in popfate.simulate(SMOOTH[name], times=times, replicates=4, seed=1):
        given = {"times": times, "counts": sizes, "observation": "binomial"}
        errors.append(
            [
                popfate.log_likelihood(
                    SMOOTH[name], **given, method=method, particles=20_000, seed=1
                )
                for method in ("exact", "particle")
            ]
        )
    exact, smooth = np.transpose(errors)
    assert np.sqrt(np.mean((smooth - exact) ** 2)) < 0.1
    assert np.sqrt(np.mean((smooth - np.roll(exact, 1)) ** 2)) > 0.1


@pytest.mark.parametrize("name", CASES)
def test_the_moment_filter_is_close(name):
    """It only proposes draws, for which a tenth of a log unit in each row is enough."""
    assert CASES[name].ours("filter") == pytest.approx(exact(name), abs=0.1 * TIMES.size)


def matches(result, truth, log_evidence):
    for name, (mean, sd) in truth.items():
        assert result.parameters[name].estimate == pytest.approx(mean, abs=0.1 * sd)
        assert result.parameters[name].sd == pytest.approx(sd, rel=0.1)
    assert result.log_evidence == pytest.approx(log_evidence, abs=0.1)


@cache
def exact_posterior(name):
    return posterior(CASES[name].exact, d=RATE_PRIOR)


@pytest.mark.parametrize("likelihood", ["exact", "particle"])
@pytest.mark.parametrize("name", ["events", "every event, and sizes, with blanks", "sum"])
def test_a_fit_matches_brute_force(name, likelihood):
    case = CASES[name]
    table = pd.DataFrame({"time": TIMES} | case.counts)
    result = popfate.fit(table, model=case.model(d=RATE), likelihood=likelihood)
    matches(result, *exact_posterior(name))


VISITS = Case(
    ONE,
    {"seen": {"sees": "n", "family": "presence", "fraction": "p"}},
    {"seen": [4, 2, 3, 1, 5, 2, 0, 3], "visits": [6, 6, 4, 6, 6, 3, 2, 6]},
    PLAIN,
    lambda y, visits, n, p: stats.binom.pmf(y, visits, 1 - (1 - p) ** n),
)


@cache
def exact_of_visits():
    chances = stats.uniform(0, 0.5), np.linspace(0.0125, 0.4875, 20)
    return posterior(VISITS.exact, d=(RATE_PRIOR[0], RATE_PRIOR[1][::2]), p=chances)


@pytest.mark.parametrize("likelihood", ["exact", "particle"])
def test_presence_with_a_fitted_fraction_matches_brute_force(likelihood):
    model = VISITS.model(d=RATE, p={"uniform": {"low": 0, "high": 0.5}})
    table = pd.DataFrame({"time": TIMES} | VISITS.counts)
    matches(popfate.fit(table, model=model, likelihood=likelihood), *exact_of_visits())


@pytest.mark.parametrize("method", ["filter", "particle"])
@pytest.mark.parametrize("rate", [30, 3000, 3e6])
def test_many_events_in_an_interval(method, rate):
    """Arrivals are Poisson, and so is any share of them."""
    source = {"species": {"n": 0}, "events": {"arrival": {"change": {"n": 1}, "rate": rate}}}
    seen = {"caught": {"sees": "arrival", "family": "binomial", "fraction": 0.5}}
    counts = np.round(rate / 2 + np.sqrt(rate / 2) * np.array([1, -0.5, 0, 1.5]))
    ours = popfate.log_likelihood(
        popfate.Model(source | {"observe": seen}),
        times=TIMES[:4],
        counts=counts,
        method=method,
        seed=1,
    )
    assert ours == pytest.approx(stats.poisson.logpmf(counts, rate / 2).sum(), abs=0.4)


def test_each_kind_of_model_has_its_documented_prior_for_an_unknown_start():
    """With one survey, the likelihood is just that prior's chance of the count."""
    logistic = popfate.Logistic(birth=1.5, death=0.5, ceiling=1000)
    file = popfate.Model(ONE | {"species": {"n": None}, "parameters": {"d": 0.4}})
    sizes = np.arange(1, 2000)
    for model, prior in (
        (logistic, stats.gamma(0.5, scale=80)),
        (file, stats.lognorm(2, scale=40)),
    ):
        expected = np.log(prior.pdf(sizes) @ stats.poisson.pmf(40, sizes))
        assert popfate.log_likelihood(model, times=[0], counts=[40]) == pytest.approx(
            expected, abs=0.01
        )
