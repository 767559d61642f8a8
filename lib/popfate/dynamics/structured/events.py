"""Events in continuous time, for the paths of a structured model.

Where few are due, each is drawn (Gillespie 1977). Elsewhere a path leaps over many, with Poisson
counts at the rates of the leap's middle (Gillespie 2001). Catastrophes always keep their own times.
"""

from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.structured.process import Structured, Values
from popfate.errors import InputError
from popfate.models.formula import evaluate

_TURNOVER = 0.1  # the events per head of any species in one leap
_FEW = 3  # events in a leap, below which they are drawn singly
_STEPS_FOR_SEASONS = 12  # in one interval, where rates use t
_MOST_TURNS = 20_000  # in one interval
_FIRST_PURPOSE = 10  # the streams before this are the simulation's own


def run_events(simulation: Any, start: float, stop: float) -> None:
    """Move a `Simulation` from one time to the other."""
    process, random = simulation.process, simulation.random(_FIRST_PURPOSE)
    strikes, active = process.catastrophes, np.flatnonzero(~simulation.failed)
    time, due = np.full(simulation.paths, float(start)), random.exponential(size=simulation.paths)
    longest = (stop - start) / (_STEPS_FOR_SEASONS if process.timed else 1)
    involved = abs(process.effects[:, : process.species]).T
    for turn in range(1, _MOST_TURNS):
        if not active.size:
            return
        values = {k: v[active] if np.ndim(v) else v for k, v in simulation.values.items()}
        sizes, now = simulation.sizes[:, active], time[active]
        rates = _rates(process, values | {"t": now}, sizes)
        if not (sound := np.isfinite(rates.sum(axis=0))).all():
            simulation.error, simulation.failed[active[~sound]] = process.not_finite(rates), True
            active = active[sound]
            continue
        hazards, rates[strikes] = rates[strikes], 0.0
        total, hazard = rates.sum(axis=0), hazards.sum(axis=0)
        with np.errstate(divide="ignore"):
            pace = ((involved @ rates) / sizes[: process.species].clip(process.unit)).max(axis=0)
            leaps = (total * _TURNOVER > _FEW * pace) | (not process.whole)
            wait = np.where(leaps, _TURNOVER / pace, random.exponential(size=now.size) / total)
            strike = due[active] / hazard
        length = np.minimum(np.minimum(wait, strike), np.minimum(stop - now, longest))
        if (single := np.flatnonzero(~leaps & (length == wait))).size:
            sizes[:-1, single] += process.changes[_chosen(rates[:, single], random)].T
        if leaps.any():
            middle = sizes.copy()
            middle[:-1] = (sizes[:-1] + process.effects.T @ rates * length / 2).clip(0)
            rates = _rates(process, values | {"t": now + length / 2}, middle)
            rates = np.nan_to_num(rates) * (length * leaps)
            simulation.add(
                process.table,
                middle,
                rates,
                _FIRST_PURPOSE + turn,
                sizes := np.ascontiguousarray(sizes),
            )
            np.maximum(sizes, 0.0, out=sizes)
        due[active] -= hazard * length
        if (struck := np.flatnonzero(length == strike)).size:
            luck = simulation.luck.drawn(simulation.paths, simulation.key, simulation.turn, turn)
            known = process.with_sizes(
                values | {k: v[active] for k, v in luck.items()}, sizes.copy()
            )
            _strike(
                process,
                known | {"t": now + length},
                sizes,
                struck,
                strikes[_chosen(hazards[:, struck], random)],
                random,
            )
            due[active[struck]] = random.exponential(size=struck.size)
        simulation.sizes[:, active], time[active] = sizes, now + length
        if simulation.lowest.size:
            simulation.lowest[:, active] = np.minimum(
                simulation.lowest[:, active], simulation.groups @ sizes
            )
        active = active[length < stop - now]
    raise InputError(
        f"Model {process.model.name}: its events are too fast to follow, with over "
        f"{_MOST_TURNS * _TURNOVER:,.0f} per head between two times. Check the units of its rates."
    )


def _rates(process: Structured, values: Values, sizes: Array) -> Array:
    rates = np.empty((len(process.events), sizes.shape[1]))
    process.fill_rates(rates, process.with_sizes(values, sizes), range(len(rates)))
    for flow, i in zip(*np.nonzero(process.changes < 0), strict=True):  # none can take too many
        rates[flow, sizes[i] <= (-process.changes[flow, i] - 1) * process.whole] = 0.0
    return rates


def _chosen(rates: Array, random: np.random.Generator) -> Array:
    so_far = rates.cumsum(axis=0)
    return (so_far[:-1] <= random.random(rates.shape[1]) * so_far[-1]).sum(axis=0)


def _strike(
    process: Structured,
    known: Values,
    sizes: Array,
    struck: Array,
    flows: Array,
    random: np.random.Generator,
) -> None:
    for flow in np.unique(flows):
        paths = struck[flows == flow]
        for name, formula in process.events[flow].survive:
            chance = np.broadcast_to(evaluate(formula, known), sizes.shape[1])[paths]
            i, chance = process.model.places[name], np.nan_to_num(chance).clip(0, 1)
            before = sizes[i, paths]
            sizes[i, paths] = (
                random.binomial(before.astype(np.int64), chance)
                if process.whole
                else before * chance
            )
