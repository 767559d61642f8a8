"""A model's rates as machine code, which kernels call by its address."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.machine_code import Formulas, costly_constants, write_rates
from popfate.lanes.kernels import Constant, Kernel, per_lane
from popfate.models.formula import Formula, names_in
from popfate.models.model import SPECIAL, Model

# The values that rates take are these, the other parameters, and then the table's columns.
TIME, ENVIRONMENT, SCATTER, SURVIVAL, DETECTED, CAPACITY_SD, GROWTH_SD, SHARED_SD = range(8)
GENERATION, OVERDISPERSION, FEMALES, BASELINE, READING_SD, START, START_SD = range(8, 15)
# A parameter that stands for the push. Without it, the push adds births or deaths of its own.
PUSH = "push_on_growth"


class Process(NamedTuple):
    address: int  # of a function of the sizes, the values, and where to put the rates
    changes: Array  # event by species
    # 1 for individuals. Densities have no demographic noise, and this is a negligible one.
    unit: float
    whole: bool
    timed: int  # the fewest steps between two surveys if the rates use t, or else 0
    discrete: bool  # if so, the rates are the next generation's mean sizes
    readings: bool  # whether surveys are an instrument's readings

    @property
    def compiled_in(self) -> tuple[str, ...]:
        return ("changes",)


@lru_cache(256)
def value_slots(model: Model) -> tuple[Any, ...]:
    """Between the parameters and the columns, the rates keep what they need not compute again."""
    own = [name for name in model.used if name in model.parameters and name not in SPECIAL]
    kept = costly_constants([event.rate for event in model.events.values()], (*model.species, PUSH))
    # Any parameter will do as a key that shows the first call.
    keys = ["survey_sd", *(name for name in names_in(*kept) if name in ("t", *model.columns))]
    return ("t", *SPECIAL, *own, *kept, *(("last", key) for key in keys), *model.columns)


def value_rows(model: Model, values: Mapping[str, Any], count: int) -> Array:
    """Draw by value. The kernels fill in the time and the columns."""
    known = SPECIAL | dict(values) | dict.fromkeys(["t", *model.columns], 0.0)
    slots = value_slots(model)
    columns = np.empty((len(slots), count))
    for i, name in enumerate(slots):
        columns[i] = known[name] if isinstance(name, str) else np.nan
    return columns.T


@lru_cache(256)
def formulas_of(model: Model, whole: bool = True, pooled: bool = False) -> Formulas:
    """If `pooled`, the values go on with a site's room, and a push on each species' growth."""
    rates, changes = [event.rate for event in model.events.values()], model.changes
    species, names = tuple(model.species), list(value_slots(model))
    if pooled:
        names += ["the room", *(f"push on {name}" for name in species)]
        rates = [("*", "the room", _per_room(rate, species)) for rate in rates]
    if pooled and PUSH not in model.used and model.discrete:
        pushes = (("exp", ("*", f"push on {n}", "generation_time")) for n in species)
        rates = [("*", *pair) for pair in zip(rates, pushes, strict=True)]
    elif pooled and PUSH not in model.used:
        rates += [("*", ("*", s, n), f"push on {n}") for s in (1.0, -1.0) for n in species]
        changes = np.vstack([changes, np.eye(len(species)), -np.eye(len(species))])
    events = tuple(zip(rates, map(tuple, changes.tolist()), strict=True))
    return Formulas(events, species, tuple(names), whole)


def process_of(model: Model, negligible: float | None = None, pooled: bool = False) -> Process:
    """Of individuals; or of densities, given one that is `negligible`."""
    formulas = formulas_of(model, negligible is None, pooled)
    address = _rates.address(Constant(formulas), *[per_lane(1)] * 3)
    rates, changes = zip(*formulas.events, strict=True)
    # The built-in models change slowly. A user's may have seasons within one gap.
    timed = ("t" in model.used) * (2 if model.built_in and not _has_waves(*rates) else 12)
    kinds = formulas.whole, timed, model.discrete, model.has("reading_sd")
    return Process(address, np.array(changes), float(negligible or 1), *kinds)


def _has_waves(*parts: Formula) -> bool:
    return any(
        isinstance(p, tuple) and (p[0] in ("sin", "cos") or _has_waves(*p[1:])) for p in parts
    )


def _per_room(part: Formula, species: tuple[str, ...]) -> Formula:
    """A site with k times the room has rates k a(n / k), whatever the model calls its capacity."""
    if isinstance(part, tuple):
        return (part[0], *(_per_room(one, species) for one in part[1:]))
    if part == PUSH:
        return f"push on {species[0]}"
    return ("/", part, "the room") if part in species else part


@Kernel
def _rates(formulas: Formulas, sizes: Array, values: Array, out: Array) -> None:
    write_rates(formulas, sizes, values, out)
