"""Forecasts of simulated introduction experiments: time, memory and calibration.

Usage: experiments.py JARS EXPERIMENTS. The jars follow a Ricker map with overdispersed offspring,
which is none of the built-in models. Six generations are fitted, and three more are forecast.
All jars share each generation's luck, so a forecast is scored on the mean of many futures.
"""

import resource
import sys
import time

import numpy as np
import pandas as pd
import popfate

FITTED, AHEAD, FOUNDERS, FUTURES = 6, 3, 20, 200


def experiment(jars: int, random: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """The counts, and the last sizes in many futures. Founders come in 1, 2, 4 or 5 releases."""
    releases, size, rows = random.choice([1, 2, 4, 5], jars), np.zeros((1, jars), dtype=int), []
    growth = random.normal(random.uniform(-0.2, 0.2), 0.1, jars)
    crowding = random.lognormal(np.log(0.006), 0.3, jars)
    for generation in range(FITTED + AHEAD):
        released = FOUNDERS // releases * (generation < releases)
        row = {"jar": range(jars), "generation": generation, "count": size[0], "released": released}
        rows += [pd.DataFrame(row)] * (generation <= FITTED)
        size = (size + released).repeat(FUTURES if generation == FITTED else 1, axis=0)
        shocks = random.normal(0, 0.25, (len(size), 1)) + random.normal(0, 0.15, size.shape)
        size = random.poisson(random.gamma(size, 1) * np.exp(growth + shocks - crowding * size))
    return pd.concat(rows), size


def scored(jars: int, seed: int) -> dict[str, float]:
    table, then = experiment(jars, np.random.default_rng([jars, seed]))
    started, now = time.perf_counter(), table["count"].to_numpy()[-jars:]
    found = popfate.forecast(table, at=FITTED + AHEAD, observation="binomial")
    lower, *_, upper = np.hstack([entry["size"] for entry in found.series])
    risk = np.array([entry["p_extinct"][0] for entry in found.series])
    return {
        "seconds": time.perf_counter() - started,
        "coverage": ((lower <= then) & (then <= upper))[:, now > 0].mean(),
        "expected": risk[now > 0].sum(),
        "seen": (then[:, now > 0] == 0).sum() / FUTURES,
    }


if __name__ == "__main__":
    jars, experiments = map(int, sys.argv[1:])
    popfate.forecast(experiment(2, np.random.default_rng(0))[0], model="logistic")  # may compile
    found = pd.DataFrame(scored(jars, seed) for seed in range(experiments))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(found.round(3).to_string(index=False))
    print(
        f"{jars} jars: {found.seconds.median():.0f} s (at most {found.seconds.max():.0f}) and "
        f"{memory:.0f} MB. Of living jars, 95% intervals held {found.coverage.mean():.1%} ± "
        f"{found.coverage.sem():.1%}; {found.expected.sum():.0f} losses were expected, and "
        f"{found.seen.sum():.0f} seen."
    )
