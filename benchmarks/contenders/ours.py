"""popfate, through its public functions."""

from functools import partial

import numpy as np
import pandas as pd
import popfate
from cases import (
    BOUNDS,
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
from scipy.optimize import minimize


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


def of_a_file(capacity: int, exact: bool = False) -> Contender:
    """One value, with its set-up."""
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
    if exact:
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
    invader = popfate.Invader(birth=4.5, death=3.5, ceiling=45000, alpha=1, resident=10000)
    given = {"times": GAP * np.arange(1, 11), "counts": COUNTS, "n0": 40, "fraction": FRACTION}
    return partial(popfate.log_likelihood, invader, **given), lambda value: [value]


def maximum() -> Contender:
    """popfate has no public search for a maximum, so SciPy's is used, as a user would."""
    given = {"times": range(10), "counts": shared()["counts"], "observation": "binomial"}

    def loss(logs: np.ndarray) -> float:
        birth, death, crowding = np.exp(logs)
        model = popfate.Logistic(birth=birth, death=death, ceiling=1 / crowding)
        return -popfate.log_likelihood(model, **given)

    work = partial(minimize, loss, np.log(START), bounds=np.log(BOUNDS))
    return work, lambda found: list(np.exp(found.x))


def weibull() -> Contender:
    lower, _, a, b = np.array(shared()["lifetimes"], dtype=float)
    table = pd.DataFrame({"last_seen": lower, "a": a, "b": b})
    work = partial(popfate.survival, table, end=8, checks=range(1, 9), covariates=["a", "b"])

    def read(found: popfate.Result) -> list[float]:
        ratios = [effect["time_ratio"] for effect in found.species["all"]["effects"].values()]
        return [*(np.log(r.estimate) for r in ratios), *(r.sd / r.estimate for r in ratios)]

    return work, read


run(
    {name: partial(gillespie, name) for name in PATHS}
    | {"likelihood": likelihood, "maximum": maximum, "weibull": weibull}
    | {"hunt": hunt, "posterior": posterior, "forecast": forecast}
    | {f"file {k}": partial(of_a_file, k) for k in CAPACITIES}
    | {"exact file 100": partial(of_a_file, 100, exact=True)}
)
