"""Cells with a constant number of predators. Only attack * z and handling / z matter, so z = 1."""

from dataclasses import replace

import numpy as np

from popfate.exact.equilibria import fixed_points
from popfate.exact.lifetimes import log10_mean_times, quasi_stationary
from popfate.grid.cell import Field, Fields, Streams
from popfate.models.predation import Predation

PREY = Predation(birth=1.5, death=0.5, ceiling=150)  # thesis section 3.3.4
SHORTEST_HANDLING = 0.001
_SIZES = np.arange(151)
# Thesis Fig. 3.2: exponent, handling and attack. As printed, F has neither its stated equilibrium
# of 50 nor the three fixed points of section 3.6.1. It has both with its two values swapped, and
# 0.037 read as 0.0378 cut short. F* is another name for it.
_CURVES = {
    "A": (0, 0.001, 0.5),
    "B": (0, 0.02, 1.0),
    "C": (0, 0.03, 2.05),
    "D": (1, 0.001, 0.01),
    "E": (1, 0.02, 0.02),
    "F": (1, 0.0378, 0.18),
    "F*": (1, 0.0378, 0.18),
    "F as printed": (1, 0.18, 0.037),
}


def foraging(streams: Streams, **parameters: float) -> Fields:
    model = replace(PREY, **parameters)
    extinct, *positive = fixed_points(model)
    stable = [point.size for point in positive if point.stable]
    unstable = [point.size for point in positive if not point.stable]
    return {
        "fixed_points": Field(len(positive), "number of positive fixed points"),
        "extinction_stable": Field(int(extinct.stable), "1 if the extinct state is stable"),
        "equilibrium": Field(max(stable, default=0.0), "largest stable fixed point", "individuals"),
        "threshold": Field(max(unstable, default=np.nan), "unstable fixed point", "individuals"),
        "log10_mte": Field(
            quasi_stationary(model).log10_mean_time, "log10 mean time from the QSD", "log10 day"
        ),
    }


def distribution(streams: Streams, **parameters: float) -> Fields:
    settled = quasi_stationary(replace(PREY, **parameters))
    return foraging(streams, **parameters) | {
        "size": Field(_SIZES, "size", "individuals", ("size",)),
        "qsd": Field(settled.probability, "quasi-stationary probability", dims=("size",)),
    }


def response(streams: Streams, *, curve: str) -> Fields:
    parameters = dict(zip(("exponent", "handling", "attack"), _CURVES[curve], strict=True))
    sizes = np.linspace(0.01, PREY.ceiling, 300)
    births, deaths = PREY.rates(sizes)
    return foraging(streams, **parameters) | {
        "size": Field(sizes, "size", "individuals", ("size",)),
        "eaten": Field(
            replace(PREY, **parameters).eaten(sizes), "deaths by predation", "1/day", ("size",)
        ),
        "growth": Field(
            (births - deaths) / sizes, "growth per head without predators", "1/day", ("size",)
        ),
        "exponent": Field(parameters["exponent"], "exponent q"),
        "handling": Field(parameters["handling"], "h/z", "day"),
        "attack": Field(parameters["attack"], "alpha z", "1/day"),
        "log10_mte_from_one": Field(
            log10_mean_times(PREY)[1], "log10 mean time of one prey without predators", "log10 day"
        ),
        "log10_mte_alone": Field(
            quasi_stationary(PREY).log10_mean_time, "log10 mean time without predators", "log10 day"
        ),
    }


def held(streams: Streams, *, exponent: float, n0: int, steps: int) -> Fields:
    """Along the handling times at which some attack rate holds a stable equilibrium at `n0`."""
    shape = replace(PREY, exponent=exponent)
    h0, h1 = shape.handling_limits(n0)
    handling = np.linspace(SHORTEST_HANDLING, min(h0, h1), steps, endpoint=False)
    models = [replace(shape, handling=h).holding(n0) for h in handling.tolist()]
    points = [fixed_points(model) for model in models]
    settled = [quasi_stationary(model) for model in models]
    along, both = ("step",), ("step", "size")
    return {
        "size": Field(_SIZES, "size", "individuals", ("size",)),
        "h0": Field(h0, "h/z at which the attack rate diverges", "day"),
        "h1": Field(h1, "h/z at which the equilibrium turns unstable", "day"),
        "handling": Field(handling, "h/z", "day", along),
        "attack": Field([model.attack for model in models], "alpha z", "1/day", along),
        "stability": Field(
            [min(found, key=lambda point: abs(point.size - n0)).slope for found in points],
            "stability coefficient",
            "1/day",
            along,
        ),
        "extinction_stable": Field(
            [int(found[0].stable) for found in points],
            "1 if the extinct state is stable",
            dims=along,
        ),
        "bistable": Field(
            [int(len(found) == 4) for found in points], "1 if two sizes are stable", dims=along
        ),
        "log10_mte": Field(
            [one.log10_mean_time for one in settled],
            "log10 mean time from the QSD",
            "log10 day",
            along,
        ),
        "qsd": Field(
            [one.probability for one in settled], "quasi-stationary probability", dims=both
        ),
        "log10_mte_from": Field(
            [log10_mean_times(model) for model in models],
            "log10 mean time from a size",
            "log10 day",
            both,
        ),
    }
