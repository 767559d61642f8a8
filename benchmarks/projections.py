"""`popfate.project` against plain NumPy, and of many sites: warm, in CPU time, on one thread."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import resource
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import popfate
from popfate.io.rows import as_markdown

PATHS, YEARS, LEVELS = 10_000, 100, [0.025, 0.25, 0.5, 0.75, 0.975]
# A made-up, long-lived species of eight stages, whose numbers hold about level.
STAY = np.array([0, 0.55, 0.55, 0.6, 0.6, 0.7, 0.85, 0.88])
GROW = np.array([0.7, 0.2, 0.2, 0.22, 0.22, 0.22, 0.05])
YOUNG = np.array([0, 0, 0, 0, 0, 1.0, 2.0, 2.2])
MATRIX = np.diag(STAY) + np.diag(GROW, -1) + np.outer(np.arange(8) == 0, YOUNG)
START = [100, 150, 70, 35, 20, 15, 25, 10]


def with_numpy() -> np.ndarray:
    """Vectorised over the paths. It gives only the total's quantiles, and so has less to do."""
    random, sizes, totals = np.random.default_rng(1), np.tile(np.c_[START], PATHS), []
    for _ in range(YEARS):
        stay = random.binomial(sizes, STAY[:, None])
        grow = random.binomial((sizes - stay)[:-1], (GROW / (1 - STAY[:-1]))[:, None])
        sizes = stay + np.vstack([random.poisson(YOUNG @ sizes), grow])
        totals.append(np.quantile(sizes.sum(axis=0), LEVELS))
    return totals[-1]


def with_popfate() -> np.ndarray:
    return popfate.project(MATRIX, n0=START, horizon=YEARS, paths=PATHS).total["size"][:, -1]


def many_sites(count: int) -> popfate.Model:
    """In a ring, with partly shared good and bad years."""
    source = dict(
        next(iter(popfate.project(MATRIX, n0=START, horizon=1).fitted_models.values())).source
    )
    for step in source["steps"].values():
        step |= (
            {"makes": {n: f"{mean} * luck" for n, mean in step["makes"].items()}}
            if "makes" in step
            else {}
        )
    source["random"] = {"luck": {"lognormal": {"median": 0.95, "sd": 0.3}, "shared": 0.5}}
    source["sites"] = [f"s{i}" for i in range(count)]
    source["moves"] = {
        f"s{i}": {f"s{(i + k) % count}": 0.02 for k in (-1, 1)} for i in range(count)
    }
    return popfate.Model(source)


def timed(call: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        started, answer = time.process_time(), call()
        seconds.append(time.process_time() - started)
    return float(np.median(seconds)), answer


if __name__ == "__main__":
    with_popfate()
    (theirs, expected), (ours, found) = timed(with_numpy, 5), timed(with_popfate, 5)
    np.testing.assert_allclose(found, expected, rtol=0.06)
    rows = [
        {"work": "8 stages, NumPy", "time": f"{theirs:.2f} s"},
        {"work": "8 stages", "time": f"{ours:.2f} s, {theirs / ours:.1f} times faster"},
    ]
    seconds = timed(lambda: popfate.project(many_sites(50), horizon=YEARS, paths=PATHS), 1)[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    rows.append({"work": "50 sites of 8 stages", "time": f"{seconds:.0f} s and {peak:.0f} MB"})
    print(as_markdown(rows))
