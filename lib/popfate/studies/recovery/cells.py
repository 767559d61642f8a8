"""Simulate counts from a built-in model, and fit them as a user would."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from popfate.errors import InputError
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.fitting.space import ModelSpace
from popfate.grid.cell import Field, Fields, Streams
from popfate.models.model import Model
from popfate.questions.counted import by_default, chosen_models
from popfate.simulation.paths import simulate
from popfate.tables.contents.read_counts import read_counts

# Every built-in model has some of these.
PARAMETERS = (
    "growth_rate",
    "return_rate",
    "threshold",
    "arrival_rate",
    "departure_rate",
    "immigration",
    "trend_sd",
    "worsening",
    "capacity",
    "environment_sd",
    "survey_sd",
)
_LARGEST, _FEWEST_SEEN = 1e7, 4


def simulated(
    model: Model, founders: int, surveys: int, noise: float, random: np.random.Generator
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Counts, and their true parameters: those that the grid does not set come from the priors.

    Series that nobody would fit are drawn again. That looks only at the counts, so it is fair.
    """
    scales = {"gap": 1.0, "short_gap": 1.0, "span": surveys}
    scales |= dict.fromkeys(["largest", "typical"], 2.0 * founders)
    fixed = {"noise": noise, "capacity": 2 * founders}
    space = ModelSpace(
        model.given(**{k: v for k, v in fixed.items() if k in model.parameters}), scales
    )
    times = np.arange(surveys)
    while True:
        truth = {k: float(v) for k, v in space.quantities(space.guesses(1, random)[0]).items()}
        try:
            sizes = simulate(model.given(**truth), n0=founders, times=times, seed=random)[0]
        except InputError:  # it exploded
            continue
        counts = (
            sizes
            if model.census
            else random.poisson(sizes * random.lognormal(0, truth["survey_sd"], surveys))
        )
        if counts.max() < _LARGEST and np.count_nonzero(counts) >= _FEWEST_SEEN:
            return pd.DataFrame({"time": times, "count": counts}), truth


def recover(
    streams: Streams,
    *,
    model: str,
    datasets: int,
    compared: int,
    effective_size: int,
    **design: Any,
) -> Fields:
    true_model, rivals = Model.named(model), chosen_models(None, None)
    budget = Budget(effective_size, events=5e7)
    error, covers = np.full((2, datasets, len(PARAMETERS)), np.nan)
    weights, status, extinct = np.full((datasets, len(rivals)), np.nan), [], []
    for i in range(datasets):
        fitter = Fitter(budget, streams(f"fit {i}"))
        table, truth = simulated(true_model, **design, random=streams(f"data {i}"))
        counts = read_counts(table, {}, n0=None, fraction=None, observation="poisson")
        alone = fitter.fit([true_model], counts)
        for j, name in enumerate(PARAMETERS):
            if name in alone.names:
                found = alone.estimate(name, median=True)
                covers[i, j] = found.covers(truth[name])
                error[i, j] = 3.92 * (found.estimate - truth[name]) / (found.upper - found.lower)
        if i < compared:
            # Even prior weights, since each model makes as many data sets.
            even = [rival.weighing(1) for rival in by_default(fitter, counts, None)]
            together = fitter.fit(even, counts, replace(budget, effective_size=100)).weights
            weights[i] = [together.get(rival.name, 0) for rival in rivals]
        status.append("ok" if alone.sampling["trusted"] else "did not converge")
        extinct.append(table["count"].iloc[-1] == 0)
    each = ("dataset", "parameter")
    return {
        "parameter": Field(PARAMETERS, "parameter", dims=("parameter",)),
        "rival": Field([rival.name for rival in rivals], "fitted model", dims=("rival",)),
        "covers": Field(covers, "1 if the 95% interval holds the truth", dims=each),
        "error": Field(error, "median minus the truth, in quarters of the interval", dims=each),
        "weight": Field(
            weights,
            "posterior weight, from even priors; NaN if not compared",
            dims=("dataset", "rival"),
        ),
        "ends_in_zero": Field(
            np.array(extinct, dtype=int), "1 if the last count is 0", dims=each[:1]
        ),
        "status": Field(status, "ok, or what went wrong", dims=each[:1]),
        "failed": Field(sum(one != "ok" for one in status), "fits that did not converge"),
    }
