"""Paths of a structured model through a list of times, under a plan."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.structured.simulation import Simulation

Settings = Mapping[int, Mapping[str, float]]  # by the number of a time: parameters set from then on


def futures(
    simulation: Simulation,
    times: Array,
    moved: Array | None = None,
    columns: Array | None = None,
    settings: Settings | None = None,
) -> Iterator[Simulation]:
    """Yield the simulation at each time, before that time's releases and removals.

    `moved` and `columns` are as `future_sizes` takes them.
    """
    base, values = simulation.process, dict(simulation.values)
    so_far: dict[str, float] = {}
    for row, time in enumerate(times):
        if row:
            simulation.advance(times[0], times[row - 1], time)
        yield simulation
        if settings and row in settings:
            so_far |= settings[row]
            simulation.use(*with_settings(base, values, so_far))
        if moved is not None:
            simulation.act(moved[row])
        for c, name in enumerate(base.model.columns if columns is not None else ()):
            simulation.values[name] = columns[:, row, c]  # type: ignore[index]


def with_settings(
    process: Structured, values: Mapping[str, Any], settings: Mapping[str, float]
) -> tuple[Structured, dict[str, Any]]:
    """Set parameters, and compute again those that follow from them."""
    old, new = process.model, process.model.given(**settings)
    free = {name: values[name] for name in old.priors}
    changed = {
        name: value
        for name, value in new.values(free, {}).items()
        if name not in values or new.derived.get(name) != old.derived.get(name)
    }
    counting = process.compartments > process.species
    return Structured(new, None if process.whole else process.unit, counting), {**values, **changed}


def sizes_and_lowest(
    process: Structured,
    values: Mapping[str, Any],
    start: Array,
    times: Array,
    key: np.uint64,
    *plan: Any,
) -> tuple[Array, Array]:
    """Return both as path by time by compartment. `plan` is as `futures` takes it."""
    each = [[i] for i in range(process.compartments)]
    sizes, lowest = np.empty((2, len(start), times.size, process.compartments))
    for row, now in enumerate(
        futures(Simulation(process, values, start.T, int(key), each), times, *plan)
    ):
        sizes[:, row], lowest[:, row] = now.sizes[:-1].T, now.lowest.T
        sizes[now.failed, row] = lowest[now.failed, row] = np.nan
    return sizes, lowest
