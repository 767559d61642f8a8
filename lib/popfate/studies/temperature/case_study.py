"""Example series, and a simulated stand-in for the Paramecium counts, which are not public."""

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.arrhenius import ENERGY, LOG_ENERGY, direct, per_temperature
from popfate.closed_form.moments import moment_curves
from popfate.grid.cell import Field, Fields, Streams
from popfate.inference.regression import regress
from popfate.models.arrhenius import Arrhenius, inverse_energy, warming
from popfate.models.logistic import BIRTH, DEATH, coefficients
from popfate.observations.surveys import Surveys
from popfate.simulation.paths import simulate, survey
from popfate.studies.temperature.experiments import DAYS, N0, Experiments, thesis_model
from popfate.studies.temperature.methods import ENERGY_PER_SLOPE, FAILED

# Our own round numbers, not the thesis's estimates, so that nobody takes the result for theirs.
STAND_IN = Arrhenius(birth=3.0, death=1.0, ceiling=60_000, energy=0.65, capacity_energy=0.0)
_N0, _REPS, _CELSIUS = 1000, 3, np.arange(18.0, 29, 2)
_EFFECTIVE_SIZE, _SHOWN = 1000, 2
_TIMES, _RANGE = np.linspace(0, DAYS, 76), np.linspace(18, 28, 21)


def example(streams: Streams, *, activation_energy: float, temperature: float) -> Fields:
    law, days, fraction = thesis_model(activation_energy), np.arange(1, DAYS + 1), 0.01
    model, random = law.at(temperature), streams("data")
    counts = survey(
        simulate(model, n0=N0, times=days, seed=random)[0], fraction=fraction, seed=random
    )
    return {
        "day": Field(days, "day of the survey", "day", ("day",)),
        "time": Field(_TIMES, "time", "day", ("time",)),
        "celsius": Field(_RANGE, "temperature", "°C", ("celsius",)),
        "rate": Field(
            [law.at(t).growth_rate for t in _RANGE], "growth rate", "1/day", ("celsius",)
        ),
        "observed": Field(counts / fraction, "count over fraction", "individuals", ("day",)),
        "mean": Field(
            moment_curves(model.coefficients, float(N0), _TIMES)[0],
            "deterministic size",
            "individuals",
            ("time",),
        ),
    }


def _stand_in(random: np.random.Generator) -> Experiments:
    """Warm jars are surveyed more often, and dense ones in a smaller fraction."""
    times, sizes = [], []
    for celsius, last in zip(_CELSIUS, np.linspace(DAYS, 7, _CELSIUS.size), strict=True):
        days = np.round(2 * last * np.linspace(0.3, 1, 10) ** 2) / 2
        sizes += list(
            simulate(STAND_IN.at(celsius), n0=_N0, times=days, replicates=_REPS, seed=random)
        )
        times += [days] * _REPS
    fraction = np.select([np.less(sizes, 10_000), np.less(sizes, 30_000)], [1e-3, 5e-4], 3e-4)
    counts = survey(sizes, fraction=fraction, seed=random)
    return Experiments(Surveys.of(times, counts, fraction), _N0, _CELSIUS, _REPS)


def case_study(streams: Streams) -> Fields:
    """M1 and M2, M7 and M8 (on log K, as in thesis Fig. 1.6), and M10 with two energies."""
    experiment = _stand_in(streams("data"))
    points, bands, energies = [], [], []
    for likelihood in ("phenomenological", "corrected"):
        fits = per_temperature(
            experiment,
            likelihood,
            bayesian=likelihood == "corrected",
            effective_size=_EFFECTIVE_SIZE,
            random=streams(likelihood),
        )
        points.append(np.array([fits.log_r, fits.log_K])[:, :, 0])
        for name, (values, errors) in zip(("log_r", "log_K"), points[-1], strict=True):
            line = regress(inverse_energy(_CELSIUS), values, errors)
            bands.append(
                line.band(inverse_energy(_RANGE)) if line else np.full((3, _RANGE.size), np.nan)
            )
            energies.append(line.term(1, ENERGY_PER_SLOPE[name]) if line else FAILED)

    both = {"log_energy": LOG_ENERGY, "capacity_energy": ENERGY}
    model, [posterior] = direct(
        experiment, "corrected", both, effective_size=_EFFECTIVE_SIZE, random=streams("direct")
    )
    v = model.quantities(posterior.draws)
    for start, energy, sign in (
        (v["log_r"], np.exp(v["log_energy"]), 1),
        (v["log_K"], v["capacity_energy"], -1),
    ):
        lines = start + sign * np.outer(warming(_RANGE, _CELSIUS.max()), energy)
        bands.append(np.transpose([posterior.quantiles(one, [0.5, 0.025, 0.975]) for one in lines]))
        energies.append(posterior.summarise(energy) if posterior.trusted else FAILED)

    # One temperature's curves: its own r and K, and those of the direct fit, at one turnover.
    fitted = model.rates(posterior.mean)[_SHOWN]
    curves = [
        moment_curves(c, float(_N0), _TIMES)
        for c in (_own_rates(fitted, points[1][:, 0, _SHOWN]), fitted)
    ]
    shown = experiment.jars[experiment.surveys.series] == _SHOWN
    about = ("fit", "quantity")
    return {
        "fit": Field(["phenomenological", "indirect", "direct"], "method", dims=("fit",)),
        "quantity": Field(["r", "K"], "parameter", dims=("quantity",)),
        "temperature": Field(_CELSIUS, "temperature", "°C", ("temperature",)),
        "celsius": Field(_RANGE, "temperature", "°C", ("celsius",)),
        "time": Field(_TIMES, "time", "day", ("time",)),
        "points": Field(
            points,
            "log estimate, and its standard error",
            dims=("indirect_fit", "quantity", "moment", "temperature"),
        ),
        "band": Field(
            np.reshape(bands, (3, 2, 3, -1)),
            "log value: line, lower, upper",
            dims=(*about, "edge", "celsius"),
        ),
        "energy": Field(
            np.reshape([e.estimate for e in energies], (3, 2)), "activation energy", "eV", about
        ),
        "energy_sd": Field(
            np.reshape([e.sd for e in energies], (3, 2)), "its standard error", "eV", about
        ),
        "true_energy": Field(
            [STAND_IN.energy, STAND_IN.capacity_energy or 0.0],
            "simulated activation energy",
            "eV",
            ("quantity",),
        ),
        "shown_temperature": Field(_CELSIUS[_SHOWN], "temperature of the curves", "°C"),
        "curves": Field(
            curves,
            "mean and variance of the size: indirect, direct",
            dims=("curve", "moment", "time"),
        ),
        "survey_time": Field(experiment.surveys.time[shown], "time", "day", ("survey",)),
        "survey_size": Field(
            experiment.surveys.size[shown], "count over fraction", "individuals", ("survey",)
        ),
    }


def _own_rates(direct_rates: Array, logs: Array) -> Array:
    r, capacity = np.exp(logs)
    birth = r * direct_rates[BIRTH] / (direct_rates[BIRTH] - direct_rates[DEATH])
    return coefficients(birth, r / capacity, birth - r)
