"""Experiments simulated from the models outside the default set, and from the thermal curves."""

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.dynamics.draws import key_from
from popfate.dynamics.layout import layout_of
from popfate.dynamics.paths import future_sizes
from popfate.dynamics.process import process_of
from popfate.errors import InputError
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.fitting.space import ModelSpace
from popfate.grid.cell import Field, Fields, Streams
from popfate.models.files import built_in_names
from popfate.models.model import SPECIAL, Model
from popfate.questions.temperature.curves import thermal_models
from popfate.tables.contents.read_counts import read_counts

_CURVES = {"thermal_optimum": "optimum", "separate_energies": "separate"}
SHAPES = (*(name for name in built_in_names() if not Model.named(name).weight), *_CURVES)
# Coverage is claimed for these parameters: each model's growth, and what gives it its shape.
_OWN = {
    "ageing": "ageing_rate",
    "baseline": "reading_baseline",
    "beverton_holt": "overdispersion",
    "competition": "alpha_12",
    "competition_map": "alpha_12",
    "lag": "lag",
    "mate_finding": "mates_needed",
    "predator_prey": "attack",
    "ricker": "overdispersion",
    "separate_energies": "growth_rate_energy",
    "thermal_optimum": "half_stopped",
    "two_sexes": "overdispersion",
    "weak_allee": "crossover",
}
TARGETS = ("growth rate", "its own parameter")
_CELSIUS = np.array([12.0, 17, 22, 27, 32])
_START, _USUAL, _LARGEST, _FEWEST_SEEN = 30.0, 300.0, 1e6, 4


def simulated(
    model: Model, surveys: int, random: np.random.Generator
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Capacities are set, and the rest come from the priors. Counts that nobody would fit are
    drawn again."""
    scales = dict.fromkeys(["largest", "largest_1", "largest_2"], _USUAL)
    scales |= {"gap": 1.0, "span": surveys - 1.0, "began": 0.0, "typical": 40.0, "low": 30.0}
    scales |= dict.fromkeys(["start_1", "start_2"], _START)
    set_ones = dict.fromkeys(
        model.parameters.keys() & {"capacity", "capacity_1", "capacity_2"}, _USUAL
    )
    space = ModelSpace(model.given(**set_ones), scales)
    time = np.arange(float(surveys))
    read = model.has("reading_sd")
    while True:
        truth = SPECIAL | {
            k: float(v) for k, v in space.quantities(space.guesses(1, random)[0]).items()
        }
        starts = _starts(model, truth, random)
        columns = np.tile(_CELSIUS[:, None, None], (1, surveys, 1)) if model.columns else None
        process = process_of(model, 1e-6 if read else None)
        values = layout_of(model).rows(truth, len(starts))
        sizes = future_sizes(process, values, starts, time, key_from(random), columns).sizes
        if not (sizes < _LARGEST).all():
            continue
        level = sizes * random.lognormal(0, truth["survey_sd"], sizes.shape)
        counts = (
            random.normal(level + truth["reading_baseline"], truth["reading_sd"]).clip(0)
            if read
            else random.poisson(level)
        )
        if np.count_nonzero(counts, axis=1).max(axis=0).min() >= _FEWEST_SEEN and (
            not read or counts[:, -1].mean() > 2 * counts[:, 0].mean()
        ):
            break
    series, when, species = np.indices(counts.shape).reshape(3, -1)
    table = pd.DataFrame({"series": series, "time": when, "count": counts.ravel()})
    if len(model.species) > 1:
        table["species"] = np.array(list(model.species))[species]
    if model.columns:
        table["temperature"] = _CELSIUS[series]
    return table[starts[series, species] > 0], truth


def _starts(model: Model, truth: dict[str, float], random: np.random.Generator) -> Array:
    """Series by species. Two species are grown apart and together."""
    if truth["start_median"]:
        return truth["start_median"] * random.lognormal(0, truth["start_log_sd"], (3, 1))
    if len(model.species) > 1:
        return _START * np.array([[1, 0], [0, 1], [1, 1]])
    return np.full((_CELSIUS.size, 1), 20.0) if model.columns else np.array([[5.0], [10], [40]])


def targets_of(model: str) -> tuple[str, str]:
    """The parameters behind TARGETS. A model that is not listed has its last free one tested."""
    free = list(_fitted(model).priors)
    growth = next((name for name in free if name.startswith("growth_rate")), free[0])
    return growth, _OWN.get(model, free[-1])


def _fitted(model: str) -> Model:
    return thermal_models(_CURVES[model], _CELSIUS)[0] if model in _CURVES else Model.named(model)


def recover(streams: Streams, *, model: str, batch: int, surveys: int, datasets: int) -> Fields:
    fitted = _fitted(model)
    observation = "lognormal" if fitted.has("reading_sd") else "poisson"
    fitted = fitted.given(turnover=0) if observation == "lognormal" else fitted
    covers, status = np.full(datasets, np.nan), []
    holds = np.full((datasets, len(TARGETS)), np.nan)
    for i in range(datasets):
        fitter = Fitter(Budget(200, events=1e7), streams(f"fit {i}"))
        table, truth = simulated(fitted, surveys, streams(f"data {i}"))
        try:
            counts = read_counts(
                table, {}, n0=None, fraction=None, observation=observation, models=[fitted]
            )
            fit = fitter.fit([fitted], counts)
        except InputError as error:
            status.append(str(error))
            continue
        # Those that are relative to the largest count have no one true value.
        names = fitted.priors.keys() - {"attack_scaled", "satiety"} | (
            {"attack", "handling"} & set(fit.names)
        )
        covers[i] = np.mean([fit.estimate(name).covers(truth[name]) for name in names])
        holds[i] = [fit.estimate(name).covers(truth[name]) for name in targets_of(model)]
        status.append("ok" if fit.sampling["trusted"] else "did not converge")
    return {
        "target": Field(TARGETS, "what the interval is for", dims=("target",)),
        "holds": Field(holds, "1 if the 95% interval holds the truth", dims=("dataset", "target")),
        "covers": Field(covers, "share of 95% intervals that hold the truth", dims=("dataset",)),
        "status": Field(status, "ok, or what went wrong", dims=("dataset",)),
        "failed": Field(sum(one != "ok" for one in status), "fits refused or not converged"),
    }
