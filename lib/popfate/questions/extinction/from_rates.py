"""How long will prey with known rates last?"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError, require_number, require_whole
from popfate.exact.equilibria import fixed_points
from popfate.exact.lifetimes import log10_mean_times, quasi_stationary
from popfate.exact.risk import log10_extinction_probability
from popfate.inference.posterior import Estimate
from popfate.models.birth_death import MAX_SIZE
from popfate.models.predation import Predation
from popfate.questions.extinction.simulated import lasting_sentences
from popfate.questions.result import Result, power_of_ten

_LARGEST_RATE, _PLOTTED_SIZES = 1e30, 2000


def extinction_from_rates(
    *,
    birth: float,
    death: float,
    ceiling: float,
    attack: float = 0.0,
    handling: float = 0.0,
    exponent: float = 0.0,
    predators: float = 1.0,
    n0: float | None = None,
    horizon: float | None = None,
) -> Result:
    """Equilibria and times to extinction of logistic prey."""
    rates = {
        "birth": birth,
        "death": death,
        "attack": attack,
        "handling": handling,
        "predators": predators,
    }
    for name, value in rates.items():
        if (
            0
            < require_number(f"--{name}", value, at_least=0, at_most=_LARGEST_RATE)
            < 1 / _LARGEST_RATE
        ):
            raise InputError(f"--{name} must be 0, or at least {1 / _LARGEST_RATE:g}.")
    require_number("--ceiling", ceiling, at_least=1, at_most=MAX_SIZE)
    require_number("--exponent", exponent, at_least=0, at_most=10)
    if n0 is not None and require_whole("--n0", n0, at_least=1) > ceiling:
        raise InputError(f"--n0 is {n0:,.0f}, which is above the ceiling of {ceiling:,.0f}.")
    if (
        horizon is not None
        and 0 < require_number("--horizon", horizon, at_least=0) < 1 / _LARGEST_RATE
    ):
        raise InputError(f"--horizon must be 0, or at least {1 / _LARGEST_RATE:g}.")

    model = Predation(ceiling=ceiling, exponent=exponent, **rates)
    points = fixed_points(model)
    stable = [point.size for point in points if point.stable and point.size > 0]
    start = int(n0 or max(round(max(stable, default=ceiling)), 1))
    from_start = float(log10_mean_times(model)[start])
    never = math.isinf(from_start)
    settled = None if never else quasi_stationary(model)
    answers: dict[str, Any] = {
        "status": "never" if never else "ok",
        "log10_mean_time": settled and settled.log10_mean_time,
        "log10_mean_time_from_n0": None if never else from_start,
        "p_extinct_by_horizon": None,
        "log10_p_extinct_by_horizon": None,
        "n0": start,
        "horizon": horizon,
        "equilibria": [{"size": p.size, "stable": p.stable, "slope": p.slope} for p in points],
    }
    if horizon is not None:
        log10_time = math.log10(horizon) if horizon else -math.inf
        [log10_p] = log10_extinction_probability(model, n0=start, log10_times=log10_time).tolist()
        answers |= {"p_extinct_by_horizon": 10**log10_p, "log10_p_extinct_by_horizon": log10_p}

    cube = _rates_cube(model, answers)
    if settled:
        cube = cube.merge(
            _times_cube(model, start, settled.probability, settled.log10_mean_time, from_start)
        )
    warnings = []
    if attack == 0 and (handling or exponent or predators != 1):
        warnings.append("--attack is 0, so the other predator settings have no effect.")
    if len(stable) > 1:
        warnings.append(
            "There are two stable sizes, so the time depends on which one it starts near."
        )
    if not never and from_start > 9:
        warnings.append(
            "Births and deaths alone would take an immense time. A changing environment, which "
            "this model leaves out, will then decide the real risk."
        )
    return Result(
        "extinction",
        answers,
        _summary(answers),
        warnings,
        cube,
        asdict(model) | {"n0": n0, "horizon": horizon},
        opening=_opening(from_start, start),
        methods_text=[
            "The population followed a logistic birth-death process in continuous time"
            + f", with a type {'III' if exponent else 'II'} predator" * bool(attack)
            + ".",
            "Times to extinction were solved exactly from its master equation (van Kampen 2007).",
        ],
    )


def _opening(log10_time: float, start: int) -> list[str]:
    assumed = "This assumes that the rates are known, and that the environment never changes."
    if math.isinf(log10_time):
        return ["The population never dies out, since nothing dies.", assumed]
    exact = Estimate(log10_time, 0, log10_time, log10_time)
    who = f"a population of {start:,} lasts"
    return [*lasting_sentences(exact, "of the rates' units of time", who), assumed]


def _rates_cube(model: Predation, answers: dict[str, Any]) -> xr.Dataset:
    sizes = np.unique(
        np.r_[np.linspace(0, model.ceiling, 301)[1:], model.ceiling * np.geomspace(1e-5, 0.1, 100)]
    )
    births, deaths = model.rates(sizes)
    points = answers["equilibria"]
    return xr.Dataset(
        {
            "births": ("density", births / sizes, {"long_name": "births per head"}),
            "deaths": ("density", deaths / sizes, {"long_name": "deaths per head"}),
            "equilibrium": ("point", [p["size"] for p in points], {"long_name": "fixed point"}),
            "slope": (
                "point",
                [p["slope"] for p in points],
                {"long_name": "stability coefficient"},
            ),
            "stable": ("point", [p["stable"] for p in points], {"long_name": "is stable"}),
            "n0": answers["n0"],
        },
        {"density": sizes},
    )


def _times_cube(
    model: Predation, n0: int, probability: Array, settled: float, from_n0: float
) -> xr.Dataset:
    """The curve covers the whole rise if that is short, and else its last few decades."""
    last = max(settled, from_n0) + 0.8
    first = min(-math.log10(model.rates(np.array([1.0]))[1][0] + model.birth) - 1, last - 3)
    first = (
        first
        if last - first < 9
        else max(from_n0 - 2.5, last - 3.3)
        if from_n0 > settled - 3
        else settled - 2.5
    )
    # Each point costs a few passes over all sizes.
    times = np.linspace(first, last, int(np.clip(1.5e7 / model.ceiling, 8, 80)))
    curve = 10.0 ** log10_extinction_probability(model, n0=n0, log10_times=times)
    sizes = np.flatnonzero(probability > 1e-9 * probability.max())
    sizes = sizes[:: 1 + sizes.size // _PLOTTED_SIZES]
    return xr.Dataset(
        {
            "qsd": ("size", probability[sizes], {"long_name": "quasi-stationary probability"}),
            "p_extinct": ("log10_time", curve, {"long_name": "probability of extinction from n0"}),
            "log10_mean_time_from_n0": from_n0,
        },
        {"size": sizes, "log10_time": times},
    )


def _summary(answers: dict[str, Any]) -> list[str]:
    points = (
        f"{p['size']:,.7g} ({'stable' if p['stable'] else 'unstable'})"
        for p in answers["equilibria"]
    )
    lines = [f"Equilibria: {', '.join(points)}"]
    if answers["status"] == "never":
        lines.append("Mean time to extinction: never, since nothing dies")
    else:
        from_n0 = power_of_ten(answers["log10_mean_time_from_n0"])
        lines += [
            f"Mean time to extinction, once settled: {power_of_ten(answers['log10_mean_time'])}",
            f"Mean time to extinction from a size of {answers['n0']:,}: {from_n0}",
        ]
    if answers["horizon"] is not None:
        risk = power_of_ten(answers["log10_p_extinct_by_horizon"])
        lines.append(f"Chance of extinction by time {answers['horizon']:g}: {risk}")
    return [*lines, "Times are in the unit of the rates."]
