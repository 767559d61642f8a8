"""Simulate a programme at several sites, fit it, and forecast one more survey."""

import numpy as np
import pandas as pd

from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.fitting.projection import quantiles
from popfate.fitting.scores import holds
from popfate.fitting.specify import Options
from popfate.grid.cell import Field, Fields, Streams
from popfate.models.model import Model
from popfate.simulation.paths import simulate
from popfate.tables.contents.read_counts import read_counts

# The parameter that each design is about, and a draw of it from the fit's own prior.
DESIGNS = {
    "releases": ("release_survival", lambda random: random.uniform(0, 1)),
    "covariate": ("effect_of_weather", lambda random: 0.15 * np.sinh(1.2 * random.normal())),
    "unequal sites": ("capacity_spread", lambda random: random.lognormal(np.log(0.5), 1)),
    "shared periods": ("shared_sd", lambda random: random.lognormal(np.log(0.15), 1.2)),
}
TARGETS = ("its own parameter", "growth rate", "next count")
_FOUNDERS, _CAPACITY, _FRACTION, _LARGEST = 30, 150, 0.5, 1e6


def simulated(
    truth: dict[str, float], sites: int, surveys: int, random: np.random.Generator
) -> pd.DataFrame:
    """A site and a period at a time, so that it shares no code with the fit's pooling."""
    logistic = Model.named("logistic")
    terms = {"g": logistic.source["terms"]["g"] + " + push"}
    model = logistic.extended(terms=terms, parameters={"push": 0}).given(
        growth_rate=truth["growth_rate"], turnover=0.35, environment_sd=0.1, survey_sd=0
    )
    shocks, rows = random.normal(0, truth.get("shared_sd", 0), surveys + 1), []
    survival = truth.get("release_survival")
    for site in range(sites):
        capacity = _CAPACITY * random.lognormal(0, truth.get("capacity_spread", 0))
        size = _FOUNDERS * (survival is None)
        for time, weather in enumerate(random.standard_normal(surveys + 1)):
            released = 0 if survival is None or time % 3 else _FOUNDERS
            rows.append((site, time, random.poisson(_FRACTION * size), released, weather))
            size += random.binomial(released, survival or 0)
            push = shocks[time] + truth.get("effect_of_weather", 0) * weather
            now = model.given(capacity=min(capacity, _LARGEST), push=float(np.clip(push, -5, 5)))
            size = simulate(now, n0=size, times=[1], seed=random)[0, 0] if size else 0
    return pd.DataFrame(rows, columns=["site", "time", "count", "released", "weather"])


def recover(
    streams: Streams, *, design: str, batch: int, sites: int, surveys: int, datasets: int
) -> Fields:
    (name, draw), covers, status = DESIGNS[design], np.empty((datasets, len(TARGETS))), []
    pool = "partial" if name in ("capacity_spread", "shared_sd") else "full"
    budget, model = Budget(200, events=2e7), Model.named("logistic")
    for i in range(datasets):
        fitter = Fitter(
            budget, streams(f"fit {i}"), Options(release_survival=design == "releases"), pool
        )
        random = streams(f"data {i}")
        truth = {name: draw(random), "growth_rate": random.lognormal(np.log(0.5), 1)}
        table = simulated(truth, sites, surveys, random)
        counts = read_counts(
            table[table.time < surveys],
            {"columns": {"count": "count"}},
            n0=None,
            fraction=_FRACTION,
            observation="poisson",
            covariates=["weather"] * (design == "covariate"),
        )
        fit, then = fitter.fit([model], counts), table["count"][table.time == surveys]
        ahead = fit.project(np.array([surveys]), paths=1000, seed=fitter.random)
        found = np.hstack(
            [quantiles(one.counted(counts.search(0), fitter.random)) for one in ahead]
        )
        held = [fit.estimate(key).covers(value) for key, value in truth.items()]
        covers[i] = [*held, holds(found, then.to_numpy()).mean()]
        status.append("ok" if fit.sampling["trusted"] else "did not converge")
    return {
        "target": Field(TARGETS, "what the interval is for", dims=("target",)),
        "covers": Field(covers, "share that the 95% interval holds", dims=("dataset", "target")),
        "status": Field(status, "ok, or what went wrong", dims=("dataset",)),
        "failed": Field(sum(one != "ok" for one in status), "fits that did not converge"),
    }
