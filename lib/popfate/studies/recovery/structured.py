"""Simulate a life cycle, or two linked sites; fit it, and forecast one more count.

The simulations are written out here, so that they share no code with the fit.
"""

import numpy as np
import pandas as pd

from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.fitting.projection import quantiles
from popfate.fitting.scores import holds
from popfate.fitting.space import ModelSpace
from popfate.grid.cell import Field, Fields, Streams
from popfate.models.model import Model
from popfate.tables.contents.read_counts import read_counts

TARGETS = ("its own parameter", "fecundity", "next count")
_FECUNDITY = {"lognormal": {"median": 0.8, "sd": 0.3}}
_JUVENILE_SURVIVAL, _ADULT_SURVIVAL, _YEAR_SD, _FRACTION = 0.4, 0.25, 0.2, 0.7
_LUCK = {"luck": {"lognormal": {"median": 1, "sd": _YEAR_SD}}}
_STAGES = {
    "species": {"young": 20, "adult": 30},
    "steps": {
        "grow": {"from": "young", "to": {"adult": _JUVENILE_SURVIVAL}},
        "live": {
            "from": "adult",
            "to": {"adult": "survival"},
            "makes": {"young": "fecundity * luck"},
        },
    },
    "random": _LUCK,
    "parameters": {"fecundity": _FECUNDITY, "survival": {"beta": {"mean": 0.7, "sd": 0.1}}},
    "observe": {name: {"sees": name, "fraction": _FRACTION} for name in ("young", "adult")},
}
_SITES = {
    "species": {"n": None},
    "steps": {
        "live": {"from": "n", "to": {"n": _ADULT_SURVIVAL}, "makes": {"n": "fecundity * luck"}}
    },
    "random": _LUCK,
    "parameters": {"fecundity": _FECUNDITY, "dispersal": {"beta": {"mean": 0.15, "sd": 0.1}}},
    "sites": {"first": {"n": 60}, "second": {"n": 5}},
    "moves": {"first": {"second": "dispersal"}},
    "observe": {"count": {"sees": "n", "fraction": _FRACTION}},
}
# Each design's model, the parameter that it is about, and the table's columns.
DESIGNS = {
    "two stages": (_STAGES, "survival", ("young", "adult")),
    "two sites": (_SITES, "dispersal", ("first", "second")),
}


def simulated(
    design: str, truth: dict[str, float], surveys: int, random: np.random.Generator
) -> pd.DataFrame:
    sizes = [np.array([20, 30] if design == "two stages" else [60, 5])]
    for _ in range(surveys):
        before, fecundity = sizes[-1], truth["fecundity"] * random.lognormal(0, _YEAR_SD, 2)
        if design == "two stages":
            adults = random.binomial(before, [_JUVENILE_SURVIVAL, truth["survival"]]).sum()
            sizes.append(np.array([random.poisson(fecundity[0] * before[1]), adults]))
        else:
            after = random.binomial(before, _ADULT_SURVIVAL) + random.poisson(fecundity * before)
            sizes.append(after + np.array([-1, 1]) * random.binomial(after[0], truth["dispersal"]))
    counts = pd.DataFrame(random.poisson(_FRACTION * np.array(sizes)), columns=DESIGNS[design][2])
    return counts.assign(time=range(surveys + 1))


def recover(streams: Streams, *, design: str, batch: int, surveys: int, datasets: int) -> Fields:
    source, own, columns = DESIGNS[design]
    model, covers, status = Model(source, design), np.empty((datasets, len(TARGETS))), []
    space = ModelSpace(model, {})
    for i in range(datasets):
        fitter, random = Fitter(Budget(200, events=2e6), streams(f"fit {i}")), streams(f"data {i}")
        truth = {k: float(v) for k, v in space.quantities(space.guesses(1, random)[0]).items()}
        table = simulated(design, truth, surveys, random)
        counts = read_counts(
            table[:-1], {}, n0=None, fraction=None, observation="poisson", models=[model]
        )
        fit = fitter.fit([model], counts)
        [paths] = fit.project(np.array([surveys]), paths=1000, seed=fitter.random)
        second = counts.search(np.flatnonzero(counts.channel == 1)[-1])
        found = quantiles(paths.counted(second, fitter.random))
        held = [fit.estimate(name).covers(truth[name]) for name in (own, "fecundity")]
        covers[i] = [*held, holds(found, table[columns[1]].to_numpy()[-1:]).mean()]
        status.append("ok" if fit.sampling["trusted"] else "did not converge")
    return {
        "target": Field(TARGETS, "what the interval is for", dims=("target",)),
        "covers": Field(covers, "1 if the 95% interval holds it", dims=("dataset", "target")),
        "status": Field(status, "ok, or what went wrong", dims=("dataset",)),
        "failed": Field(sum(one != "ok" for one in status), "fits that did not converge"),
    }
