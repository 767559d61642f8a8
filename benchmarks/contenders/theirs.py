"""The peers. Each is imported where it is used, as they live in different environments."""

import math
import warnings
from functools import partial

import numpy as np
from cases import (
    BOUNDS,
    CEILING,
    COUNTS,
    FRACTION,
    GAP,
    HUNT,
    HUNT_DAYS,
    HUNT_PATHS,
    HUNT_START,
    PATHS,
    START,
    Contender,
    final_size,
    run,
    shared,
)


def with_rebop(name: str) -> Contender:
    """Its inner Rust binding. Births that need free room make the model mass action."""
    from rebop import _lib

    case, model = PATHS[name], _lib.Gillespie()
    model.add_reaction(case["birth"] / case["ceiling"], ["A", "room"], ["A", "A"], None)
    model.add_reaction(case["death"], ["A"], ["room"], None)
    model.set_init({"A": case["n0"], "room": case["ceiling"] - case["n0"]})

    def work() -> list[int]:
        return [
            model.run(case["days"], case["days"], {}, seed=seed)[1]["A"][-1]
            for seed in range(case["paths"])
        ]

    return work, final_size


def hunt_with_rebop() -> Contender:
    from rebop import _lib

    model = _lib.Gillespie()
    model.add_reaction(HUNT["b"], ["prey"], ["prey", "prey"], None)
    model.add_reaction(HUNT["c"], ["prey", "prey"], ["prey"], None)
    model.add_reaction(HUNT["a"], ["prey", "hunter"], ["hunter", "hunter"], None)
    model.add_reaction(HUNT["m"], ["hunter"], [], None)
    model.set_init(HUNT_START)

    def work() -> list[int]:
        runs = (model.run(HUNT_DAYS, HUNT_DAYS, {}, seed=seed) for seed in range(HUNT_PATHS))
        return [sizes["prey"][-1] for _, sizes in runs]

    return work, final_size


def with_statsmodels() -> Contender:
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    logs = [np.log1p(counts) for counts in shared()["yearly"]]

    def work() -> list[float]:
        fits = (UnobservedComponents(one, "local level").fit(disp=False) for one in logs)
        return [fit.get_forecast(1).summary_frame()["mean"].iloc[0] for fit in fits]

    return work, list


def with_gillespy2(name: str) -> Contender:
    import gillespy2

    case, model = PATHS[name], gillespy2.Model()
    model.add_species(gillespy2.Species(name="A", initial_value=case["n0"], mode="discrete"))
    births = f"{case['birth']} * A * (1 - A / {float(case['ceiling'])})"
    model.add_reaction(gillespy2.Reaction("birth", {}, {"A": 1}, propensity_function=births))
    model.add_reaction(
        gillespy2.Reaction("death", {"A": 1}, {}, propensity_function=f"{case['death']} * A")
    )
    model.timespan(np.arange(case["days"] + 1.0))
    solver = gillespy2.SSACSolver(model=model)
    work = partial(solver.run, number_of_trajectories=case["paths"], seed=1)
    return work, lambda paths: final_size([path["A"][-1] for path in paths])


def with_particles() -> Contender:
    import numba
    import particles

    @numba.njit
    def step(sizes: np.ndarray) -> np.ndarray:
        sizes = sizes.copy()
        for i, n in enumerate(sizes):
            time = 0.0
            while n > 0:
                births, deaths = 4.5 * n * (1 - (n + 10000) / 45000), 3.5 * n
                time += np.random.exponential(1 / (births + deaths))  # noqa: NPY002
                if time > GAP:
                    break
                n += 1 if np.random.random() * (births + deaths) < births else -1  # noqa: NPY002
            sizes[i] = n
        return sizes

    class Invasion(particles.FeynmanKac):
        def M0(self, count: int) -> np.ndarray:
            return step(np.full(count, 40))

        def M(self, time: int, before: np.ndarray) -> np.ndarray:
            return step(before)

        def logG(self, time: int, before: np.ndarray, sizes: np.ndarray) -> np.ndarray:
            return (
                COUNTS[time] * np.log(FRACTION * sizes)
                - FRACTION * sizes
                - math.lgamma(COUNTS[time] + 1)
            )

    def work() -> float:
        algorithm = particles.SMC(fk=Invasion(len(COUNTS)), N=1000, collect="off")
        algorithm.run()
        return algorithm.logLt

    return work, lambda value: [value]


def with_birdepy() -> Contender:
    import birdepy

    counts = shared()["counts"]
    known = {"known_p": [0], "idx_known_p": [3], "z_trunc": [0, CEILING]}
    work = partial(
        birdepy.estimate,
        [list(range(10))] * len(counts),
        counts,
        START,
        BOUNDS,
        model="Verhulst",
        **known,
    )
    return work, lambda estimate: list(estimate.p)


def with_lifelines() -> Contender:
    import lifelines
    import pandas as pd

    table = pd.DataFrame(
        np.array(shared()["lifetimes"], dtype=float).T, columns=["lower", "upper", "a", "b"]
    )
    table["lower"] = table["lower"].clip(1e-12)  # it takes no zeros
    order = [("lambda_", "a"), ("lambda_", "b")]

    def work() -> object:
        return lifelines.WeibullAFTFitter().fit_interval_censoring(table, "lower", "upper")

    return work, lambda fit: [*fit.params_[order], *fit.standard_errors_[order]]


warnings.simplefilter("ignore")
run(
    {f"rebop {name}": partial(with_rebop, name) for name in PATHS}
    | {f"GillesPy2 {name}": partial(with_gillespy2, name) for name in PATHS}
    | {
        "particles likelihood": with_particles,
        "BirDePy maximum": with_birdepy,
        "rebop hunt": hunt_with_rebop,
        "statsmodels forecast": with_statsmodels,
        "lifelines weibull": with_lifelines,
    }
)
