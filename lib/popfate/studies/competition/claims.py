"""The lecture's tables, and what it says of them."""

from functools import partial

import numpy as np
import xarray as xr

from popfate.studies.claims import Bound, Claims, Cubes, Finding, Near, NotTestable, Value, at
from popfate.studies.competition.settings import ABOUT, STRONG_EFFECT

claims = Claims(ABOUT)
SOURCE = "Lecture notes (2021)"
_GROWTH, _ROUNDING = "growth of two competitors", "rounding to whole animals"
_OUTCOMES, _CHANCE = "coexistence and suppression", "extinction by chance"

_HALF_LAST_DIGIT = 5.01e-6  # the tables print five decimals
_SETTLED = 0.05  # individuals a generation, which is below the digits that we show
_NEAR_CAPACITY = 15  # the lecture has only words; this is our measure of "near", out of 100
_LOW = 25  # and this of "low": a quarter of capacity
_UNSURPRISING = 0.05  # one run can show any outcome that is not rare
_STRONG_EFFECTS = dict(
    zip((STRONG_EFFECT.closest, *STRONG_EFFECT.others), (0.9, 0.7, 0.5), strict=True)
)

# As printed: species 1, then species 2, over ten generations.
# fmt: off
TABLES: dict[tuple[str, str], list[list[float]]] = {
    ("coexistence", "deterministic"): [
        [15, 17.475, 20.23976, 23.2857, 26.59264, 30.13172, 33.86916, 37.76787, 41.7857, 45.87321],
        [25, 34.1875, 45.13861, 57.06365, 68.64979, 78.49793, 85.75463, 90.41044, 93.03812,
         94.33289],
    ],
    ("coexistence", "rounded"): [
        [15, 17, 20, 23, 26, 29, 33, 37, 41, 45],
        [25, 34, 45, 57, 69, 79, 86, 91, 93, 94],
    ],
    ("slow", "deterministic"): [
        [15, 15.12375, 15.24831, 15.37367, 15.49984, 15.62683, 15.75462, 15.88324, 16.01266,
         16.14291],
        [25, 25.18375, 25.36836, 25.55382, 25.74013, 25.92728, 26.11528, 26.30412, 26.49379,
         26.6843],
    ],
    ("slow", "rounded"): [[15] * 10, [25] * 10],
}
# fmt: on


def _table(cubes: Cubes, example: str, kind: str) -> Finding:
    ours = at(cubes["examples"], example=example, generation=range(10))[kind].values
    return Finding(
        Value(ours),
        "All ten rows are compared; the last is shown. The notes give no parameters, so ours are "
        "worked out from the unrounded tables.",
    )


for (_example, _kind), _rows in TABLES.items():
    _rounded = _kind == "rounded"
    claims(
        SOURCE,
        f"Table of ten generations: {'slow' if _example == 'slow' else 'fast'} growth, {_kind}",
        Near(np.transpose(_rows), 0 if _rounded else _HALF_LAST_DIGIT, "{:.7g}", wrong_by=1e-4),
        figure="rounding",
        topic=_ROUNDING if _rounded else _GROWTH,
    )(partial(_table, example=_example, kind=_kind))


@claims(
    SOURCE,
    "A species that feels no competition settles at its own capacity",
    Near(100, _SETTLED, "{:.2f}", wrong_by=1),
    figure="deterministic",
    topic=_GROWTH,
)
def no_competition(cubes: Cubes) -> Finding:
    sizes = at(cubes["coefficients"], alpha12=0, species=1).deterministic
    return Finding(
        Value([float(sizes.min()), float(sizes.max())]),
        "The least and greatest last size of species 1 at α₁₂ = 0, over every α₂₁.",
    )


@claims(
    SOURCE,
    "With small coefficients both species settle near capacity",
    Near(100, _NEAR_CAPACITY, "{:.1f}", "near 100"),
    figure="deterministic",
    topic=_OUTCOMES,
)
def coexistence(cubes: Cubes) -> Finding:
    sizes = at(cubes["examples"], example="coexistence").deterministic.values
    if np.abs(sizes[-1] - sizes[-2]).max() > _SETTLED:
        raise NotTestable("The run is too short to settle.")
    return Finding(Value(sizes[-1]), "With the coefficients of its tables.")


def suppressed_species(cubes: Cubes) -> xr.Dataset:
    alpha12 = _STRONG_EFFECTS[cubes.reading(STRONG_EFFECT)]
    return at(cubes["coefficients"], alpha12=alpha12, alpha21=0.1, species=1)


@claims(
    SOURCE,
    "A strong competitor keeps species 1 low",
    Bound("below", _LOW, "low numbers", "{:.1f}"),
    figure="deterministic",
    topic=_OUTCOMES,
)
def suppression(cubes: Cubes) -> Finding:
    return Finding(
        Value(suppressed_species(cubes).deterministic),
        "Its size in the last generation. We take low to mean under a quarter of capacity.",
    )


@claims(
    SOURCE,
    "With Poisson offspring the suppressed species can die out",
    Bound("above", _UNSURPRISING, "it does in the example", "{:.1%}"),
    figure="stochastic",
    topic=_CHANCE,
)
def stochastic_extinction(cubes: Cubes) -> Finding:
    species = suppressed_species(cubes)
    return Finding(
        Value(species.extinct, species.extinct_error),
        "The share of simulated runs extinct by the last generation. One example shows only that "
        "extinction is not rare.",
    )
