"""popfate, through the functions that its commands and studies call."""

from functools import partial

import numpy as np
import pandas as pd
import popfate
from cases import (
    CAPACITIES,
    COUNTS,
    FRACTION,
    GAP,
    HUNT,
    HUNT_DAYS,
    HUNT_PATHS,
    HUNT_START,
    LOGISTIC,
    PATHS,
    PRIOR_SD,
    SEEN,
    START,
    SURVEYS,
    WANTED_SD,
    Contender,
    final_size,
    particles_for,
    run,
    shared,
)
from popfate.closed_form.data import Likelihood, prepare
from popfate.closed_form.exact import exact_likelihood
from popfate.closed_form.filter import filter_likelihood
from popfate.inference.optimise import find_modes
from popfate.models.logistic import coefficients
from popfate.observations.surveys import Surveys
from popfate.questions.survival.regression import Weibulls


def gillespie(name: str) -> Contender:
    case = PATHS[name]
    model = popfate.Logistic(birth=case["birth"], death=case["death"], ceiling=case["ceiling"])
    work = partial(
        popfate.simulate,
        model,
        n0=case["n0"],
        times=range(case["days"] + 1),
        replicates=case["paths"],
        seed=1,
    )
    return work, lambda sizes: final_size(sizes[:, -1])


def hunt() -> Contender:
    events = {
        "b * prey": {"prey": 1},
        "c * prey * (prey - 1)": {"prey": -1},
        "a * prey * hunter": {"prey": -1, "hunter": 1},
        "m * hunter": {"hunter": -1},
    }
    listed = {rate: {"change": change, "rate": rate} for rate, change in events.items()}
    model = popfate.Model({"species": HUNT_START, "events": listed, "parameters": HUNT})
    work = partial(
        popfate.simulate, model, times=range(HUNT_DAYS + 1), replicates=HUNT_PATHS, seed=1
    )
    return work, lambda sizes: final_size(sizes[:, -1, 0])


def of_a_file(capacity: int) -> Contender:
    """One value through the public call, with its set-up: exact at the smallest size."""
    likelihood = partial(
        popfate.log_likelihood,
        popfate.Model(LOGISTIC).given(K=capacity),
        times=range(1, SURVEYS + 1),
        counts=shared()["surveys"][str(capacity)],
        n0=capacity // 10,
        fraction=SEEN,
        observation="binomial",
        seed=np.random.default_rng(1),
    )
    if capacity == min(CAPACITIES):
        return likelihood, lambda value: [value]

    def estimate(count: int) -> float:
        return likelihood(method="particle", particles=count)

    return partial(estimate, particles_for(estimate, WANTED_SD)), lambda value: [value]


def _surveys(capacity: int) -> pd.DataFrame:
    return pd.DataFrame({"day": range(1, SURVEYS + 1), "count": shared()["surveys"][str(capacity)]})


def posterior() -> Contender:
    medians = LOGISTIC["parameters"] | {"K": 1000}
    priors = {k: {"lognormal": {"median": v, "sd": PRIOR_SD}} for k, v in medians.items()}
    table = _surveys(1000)
    model = popfate.Model(LOGISTIC).given(**priors)
    work = partial(popfate.fit, table, model=model, n0=100, fraction=SEEN, observation="binomial")

    def read(found: popfate.Result) -> list[float]:
        each = [found.parameters[name] for name in medians]
        return [
            found.sampling["effective_size"],
            *(e.estimate for e in each),
            *(e.sd for e in each),
        ]

    return work, read


def forecast() -> Contender:
    tables = [pd.DataFrame({"year": range(len(y)), "count": y}) for y in shared()["yearly"]]

    def work() -> list[popfate.Result]:
        return [popfate.forecast(table, at=len(table)) for table in tables]

    return work, lambda found: [float(np.log(one.series[0]["count"][2, 0] + 1)) for one in found]


def likelihood() -> Contender:
    data = prepare(Surveys.of(GAP * np.arange(1, 11), COUNTS, FRACTION), n0=40)
    rates = popfate.Invader(
        birth=4.5, death=3.5, ceiling=45000, alpha=1, resident=10000
    ).coefficients
    return partial(
        exact_likelihood, data, rates[None, None, None], np.zeros(1, dtype=int)
    ), lambda value: [value.item()]


def maximum() -> Contender:
    counts = shared()["counts"]

    def work() -> np.ndarray:
        data = prepare(Surveys.of(range(10), counts), n0=None, observation="binomial")

        def density(likelihood: Likelihood, points: np.ndarray, which: np.ndarray) -> np.ndarray:
            birth, death, crowding = np.exp(np.moveaxis(points, -1, 0))
            return likelihood(data, coefficients(birth, birth * crowding, death)[:, :, None], which)

        point = np.log([START])
        for likelihood in (filter_likelihood, exact_likelihood):  # in turn, as the commands do
            point = find_modes(partial(density, likelihood), point).point
        return np.exp(point[0])

    return work, list


def weibull() -> Contender:
    lower, upper, *covariates = np.array(shared()["lifetimes"], dtype=float)
    design = np.column_stack([np.ones(lower.size), *covariates])
    work = partial(Weibulls(design, design).fit, lower, upper)
    return work, lambda mode: [*mode.point[0], *np.sqrt(np.diag(mode.covariance[0]))]


run(
    {name: partial(gillespie, name) for name in PATHS}
    | {"likelihood": likelihood, "maximum": maximum, "weibull": weibull}
    | {"hunt": hunt, "posterior": posterior, "forecast": forecast}
    | {f"file {k}": partial(of_a_file, k) for k in CAPACITIES}
)
