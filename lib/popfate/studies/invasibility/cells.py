"""Each model's true chance of invasion, beside both formulas with inferred parameters."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.exact.invasion import diffusion_chance, wkb_chance
from popfate.grid.cell import Field, Fields, Streams
from popfate.observations.surveys import Surveys
from popfate.questions.invasibility.estimator import Estimator, Noise
from popfate.studies.invasibility.chains import exact_chances
from popfate.studies.invasibility.lottery import Forest, Lottery, Moran
from popfate.studies.invasibility.procedure import fit_in_log
from popfate.studies.invasibility.simulation import Invasion, abundance_series, simulated_chance
from popfate.tables.contents.steps import dwell_time, steps_of
from popfate.tables.layouts.read import read_table

_STEPS, _PARTS = 40, 5
# Simulated recruitment: lognormal, the same law for both species, and independent.
_YEARS, _MEDIAN_RECRUITS, _LOG_SD = 2000, 2.0, 0.4


def _series(model: Invasion, count: int, target: int, random: np.random.Generator) -> Surveys:
    """Short series from all over the invader's range, as a long one would leave it at once."""
    starts = np.exp(random.uniform(0, np.log(target), count)).astype(np.int64)
    sizes = abundance_series(model, starts, steps=_STEPS, ceiling=2 * target, random=random)
    return Surveys.of(np.arange(_STEPS + 1), sizes)


def example(streams: Streams, *, series: int, target: int, **parameters: Any) -> Fields:
    model = Lottery(**parameters)
    estimator = Estimator(steps_of(_series(model, series, target, streams("series")), 1))
    shown = abundance_series(
        model, np.full(4, target // 10), steps=300, ceiling=target, random=streams("shown")
    )
    return {
        "time": Field(np.arange(301), "time", "step", ("time",)),
        "sizes": Field(shown, "example series", "individuals", ("series", "time")),
        "bins": Field(estimator.binned(), "moments of steps by size", dims=("bin", "statistic")),
        "inferred_noise": Field(
            [estimator.in_n(), fit_in_log(estimator)],
            "growth, Vd, Ve, with the paper's fit",
            dims=("scale", "parameter"),
        ),
        "noise": Field(
            [estimator.in_n(), estimator.in_log()], "growth, Vd, Ve", dims=("scale", "parameter")
        ),
    }


def _chances(
    model: Invasion, streams: Streams, n0: list[int], target: int, series: int, paths: int
) -> Fields:
    surveys = _series(model, series, target, streams("series"))
    dwell = dwell_time(surveys) if isinstance(model, Forest) else 1
    steps = steps_of(surveys, dwell)
    estimator = Estimator(steps)

    part = surveys.series[steps.row] % _PARTS
    subsets: list[Array | float] = [1.0, *(1.0 * (part != i) for i in range(_PARTS))]
    diffusion = [diffusion_chance(n0, target, **estimator.in_n(one)._asdict()) for one in subsets]

    def formulas(in_log: Callable[[Estimator, Array | float], Noise]) -> tuple[Array, Array]:
        """Both chances, and their errors from a jackknife over groups of series."""
        wkb = [wkb_chance(n0, target, **in_log(estimator, one)._asdict()) for one in subsets]
        chances = np.stack([diffusion, wkb], axis=1)
        return chances[0], chances[1:].std(axis=0) * np.sqrt(_PARTS - 1)

    predicted, error = formulas(Estimator.in_log)
    inferred, inferred_error = formulas(fit_in_log)
    simulated = np.array(
        [simulated_chance(model, n, target, paths=paths, random=streams(f"from {n}")) for n in n0]
    )
    exact = (
        exact_chances(model, target)[n0] if isinstance(model, Lottery) else np.full(len(n0), np.nan)
    )
    generation = model.delta if isinstance(model, Lottery) else dwell * (1 - model.adult_survival)
    each, both = ("n0",), ("formula", "n0")
    return {
        "n0": Field(n0, "invaders", "individuals", each),
        "formula": Field(["diffusion", "wkb"], "formula", dims=("formula",)),
        "predicted": Field(predicted, "chance of invasion by formula", dims=both),
        "predicted_error": Field(error, "Monte Carlo error of that chance", dims=both),
        "inferred": Field(inferred, "chance by formula, with the paper's fit", dims=both),
        "inferred_error": Field(inferred_error, "Monte Carlo error of that chance", dims=both),
        "inferred_growth_rate": Field(
            fit_in_log(estimator).growth / generation,
            "mean growth rate when rare, with the paper's fit",
            "1/generation",
        ),
        "simulated": Field(simulated[:, 0], "simulated chance of invasion", dims=each),
        "interval": Field(simulated[:, 1:].T, "its 95% interval", dims=("end", "n0")),
        "exact": Field(exact, "chance from the backward equation", dims=each),
        "true": Field(
            np.where(np.isnan(exact), simulated[:, 0], exact),
            "exact chance, or else simulated",
            dims=each,
        ),
        "growth_rate": Field(
            estimator.in_log().growth / generation, "mean growth rate when rare", "1/generation"
        ),
        "noise": Field(
            [estimator.in_n(), estimator.in_log()], "growth, Vd, Ve", dims=("scale", "parameter")
        ),
        "dwell": Field(dwell, "dwell time", "step"),
    }


def lottery(
    streams: Streams, *, n0: list[int], target: int, series: int, paths: int, **parameters: Any
) -> Fields:
    model = Lottery(**parameters)
    in_n, in_log = (Noise(*one) for one in model.moments())
    known = [
        diffusion_chance(n0, target, **in_n._asdict()),
        wkb_chance(n0, target, **in_log._asdict()),
    ]
    return _chances(model, streams, n0, target, series, paths) | {
        "from_moments": Field(
            known, "chance by formula, from exact moments", dims=("formula", "n0")
        ),
        "exact_noise": Field([in_n, in_log], "exact growth, Vd, Ve", dims=("scale", "parameter")),
        "exact_growth_rate": Field(
            in_log.growth / model.delta, "exact mean growth rate when rare", "1/generation"
        ),
    }


def moran(
    streams: Streams, *, n0: list[int], target: int, series: int, paths: int, **parameters: Any
) -> Fields:
    steady = exact_chances(replace(Moran(**parameters), sigma=0), target)[n0]
    fields = _chances(Moran(**parameters), streams, n0, target, series, paths)
    return fields | {"steady": Field(steady, "exact chance in a fixed environment", dims=("n0",))}


def forest(
    streams: Streams,
    *,
    n0: list[int],
    target: int,
    series: int,
    paths: int,
    recruitment: str | None,
    **parameters: Any,
) -> Fields:
    if recruitment is None:
        random = streams("recruitment", ignoring=streams.coordinates)
        rates = _MEDIAN_RECRUITS * random.lognormal(0, _LOG_SD, (_YEARS // 2, 2))
        rates = np.vstack([rates, rates[:, ::-1]])  # so that neither species is fitter by chance
    else:
        table = read_table(recruitment)
        rates = np.column_stack(
            [table.numbers(table.column(name)) for name in ("invader", "resident")]
        )
        if np.isnan(rates).any():
            raise InputError(f"{recruitment}: every year needs both recruitment rates.")
    model = Forest(recruitment=rates, **parameters)
    fields = _chances(model, streams, n0, target, series, paths)
    alone = np.array(
        [
            simulated_chance(
                model, n, target, paths=paths, random=streams(f"{n} alone"), saplings=False
            )
            for n in n0
        ]
    )
    return fields | {
        "alone": Field(alone[:, 0], "simulated chance of adults with no saplings", dims=("n0",)),
        "alone_interval": Field(alone[:, 1:].T, "its 95% interval", dims=("end", "n0")),
        "recruitment": Field("supplied" if recruitment else "simulated", "source of recruitment"),
    }
