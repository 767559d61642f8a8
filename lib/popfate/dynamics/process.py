"""A model's rates as machine code, which kernels call by its address."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.layout import layout_of
from popfate.dynamics.machine_code import Formulas, write_rates
from popfate.dynamics.structured.process import Structured
from popfate.lanes.kernels import Constant, Kernel, per_lane
from popfate.models.formula import Formula
from popfate.models.model import GROWTH_EFFECT, Model

_MULTIPLIER = "the site's capacity multiplier"
# Between two surveys, where rates use t: enough to follow seasons within one gap.
_STEPS_FOR_SEASONS = 12


class Process(NamedTuple):
    """A model as kernels take it. Its compartments are the species, then any event counters."""

    address: int  # of a function of the sizes, the values, and where to put the rates
    changes: Array  # event by compartment
    species: int
    # 1 for individuals. Densities have no demographic noise, and this is a negligible one.
    unit: float
    whole: bool
    timed: int  # the fewest steps between two surveys if the rates use t, or else 0
    discrete: bool  # if so, the rates are the next generation's mean sizes
    hidden: bool = False  # whether the values hold a hidden quantity

    @property
    def compiled_in(self) -> tuple[str, ...]:
        return ("changes", "species")


@lru_cache(256)
def formulas_of(
    model: Model, whole: bool = True, pooled: bool = False, counting: bool = False
) -> Formulas:
    """Gather the rates and their changes. With `counting`, those of the counters too.

    If `pooled`, the values go on with a site's capacity multiplier k, and its effect on each
    species' growth. Its rates are k a(n / k), whatever the model calls its capacity.
    """
    rates, species = [event.rate for event in model.events.values()], tuple(model.species)
    changes = np.hstack([model.changes, model.counted]) if counting else model.changes
    slots = layout_of(model, pooled).slots
    if pooled:
        effects = [f"{GROWTH_EFFECT} on {name}" for name in species]
        slots += (_MULTIPLIER, *effects)
        rates = [
            ("*", _MULTIPLIER, _per_site(rate, species, effects[0]))
            for rate in model.rates_with_growth_effect
        ]
    if pooled and not model.growth_term and model.discrete:
        factors = (("exp", ("*", effect, "generation_time")) for effect in effects)
        rates = [("*", *pair) for pair in zip(rates, factors, strict=True)]
    elif pooled and not model.growth_term:  # the effect adds births or deaths of its own
        pairs = list(zip(species, effects, strict=True))
        rates += [("*", ("*", sign, n), effect) for sign in (1.0, -1.0) for n, effect in pairs]
        each = np.eye(len(species), changes.shape[1])
        changes = np.vstack([changes, each, -each])
    counters = tuple(f"counter {i}" for i in range(len(species), changes.shape[1]))
    events = tuple(zip(rates, map(tuple, changes.tolist()), strict=True))
    return Formulas(events, species + counters, slots, whole)


def process_of(
    model: Model, negligible: float | None = None, pooled: bool = False, counting: bool = False
) -> Any:
    """Compile the process of individuals; or of densities, given one that is `negligible`.

    It is a `Process`, or a `Structured` one, which every filter and `future_sizes` also take.
    """
    if model.structured:
        return Structured(model, negligible, counting)
    formulas = formulas_of(model, negligible is None, pooled, counting)
    rates, changes = zip(*formulas.events, strict=True)
    timed = 0
    if "t" in model.used:
        timed = (not _has_waves(*rates) and model.adapt.steps_per_gap) or _STEPS_FOR_SEASONS
    return Process(
        address_of(formulas),
        np.array(changes),
        len(model.species),
        float(negligible or 1),
        formulas.whole,
        timed,
        model.discrete,
        model.hidden is not None,
    )


@lru_cache(256)
def address_of(formulas: Formulas) -> int:
    return _rates.address(Constant(formulas), *[per_lane(1)] * 3)


def _has_waves(*parts: Formula) -> bool:
    return any(
        isinstance(p, tuple) and (p[0] in ("sin", "cos") or _has_waves(*p[1:])) for p in parts
    )


def _per_site(part: Formula, species: tuple[str, ...], effect: str) -> Formula:
    if isinstance(part, tuple):
        return (part[0], *(_per_site(one, species, effect) for one in part[1:]))
    if part == GROWTH_EFFECT:
        return effect
    return ("/", part, _MULTIPLIER) if part in species else part


@Kernel
def _rates(formulas: Formulas, sizes: Array, values: Array, out: Array) -> None:
    write_rates(formulas, sizes, values, out)
