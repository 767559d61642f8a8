"""Paths of any model into the future, each with its own parameters and starting sizes."""

from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.draws import seed_state
from popfate.dynamics.generations import breed_until
from popfate.dynamics.hidden import draw_first
from popfate.dynamics.layout import HIDDEN, SURVIVAL
from popfate.dynamics.linear_noise import LOWEST, VECTORS, scratch
from popfate.dynamics.process import Process
from popfate.dynamics.stepping import advance, survivors
from popfate.dynamics.structured.futures import sizes_and_lowest
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.threads import in_chunks
from popfate.lanes.code import LANES
from popfate.lanes.kernels import Kernel, blocks_of, from_lanes, into_lanes, per_lane
from popfate.lanes.primitives import LANE, local


class Future(NamedTuple):
    """Sizes as path by time by species. They are NaN from where a rate was not finite."""

    sizes: Array
    lowest: Array  # up to each time


def future_sizes(
    process: Process | Structured,
    values: Array,
    start: Array,
    times: Array,
    key: np.uint64,
    columns: Array | None = None,
    moved: Array | None = None,
) -> Future:
    """Simulate from `start` at `times[0]`.

    `columns`, path by time by column, fill the end of the values from each time until the next.
    `moved`, time by species, holds those released and those removed just after each time. A counter
    holds the events since the time before. A hidden quantity that is NaN in the values starts anew.
    """
    if isinstance(process, Structured):
        named = process.named(values)
        return Future(*sizes_and_lowest(process, named, start, times, key, moved, columns))
    held = (
        np.empty((len(start), times.size, 0)) if columns is None else np.ascontiguousarray(columns)
    )
    moved = np.zeros((times.size, process.species, 2)) if moved is None else moved
    paths, species = start.shape
    results = [per_lane(blocks_of(paths), times.size, species) for _ in Future._fields]
    given = [into_lanes(one) for one in (values, start, held)]

    def work(first: int, stop: int) -> None:
        _paths(process, *given, times, moved, key, first, stop, *results)

    in_chunks(work, blocks_of(paths), size=max(2000 // times.size, 1))
    return Future(*(from_lanes(one, paths) for one in results))


@Kernel
def _paths(
    p: Process,
    all_values: Array,
    start: Array,
    columns: Array,
    times: Array,
    moved: Array,
    key: np.uint64,
    first: int,
    stop: int,
    sizes: Array,
    lowest: Array,
) -> None:
    n, w, state = local(p.changes.shape[1]), scratch(p, 0), local(4)
    for block in range(first, stop):
        values, sound = all_values[block], True
        seed_state(state, key, (block * LANES + LANE + 1) * times.size - 1)  # no interval has it
        if p.hidden and np.isnan(values[HIDDEN]):
            values[HIDDEN] = draw_first(values, state)
        for i in range(n.size):
            n[i] = w[VECTORS, LOWEST, i] = start[block, i]
        for row in range(times.size):
            if row and sound:
                if p.discrete:
                    sound = breed_until(
                        p, n, values, w, (times[0], times[row - 1], times[row]), state
                    )
                else:
                    sound = advance(p, n, values, w, times[row - 1], times[row], state)
            for i in range(n.size):
                sizes[block, row, i] = n[i] if sound else np.nan
                lowest[block, row, i] = w[VECTORS, LOWEST, i] if sound else np.nan
            # A stream per interval keeps paths under different plans in step.
            seed_state(state, key, (block * LANES + LANE) * times.size + row)
            for i in range(p.species, n.size):
                n[i] = 0.0
            for i in range(p.species):
                released, removed = moved[row, i, 0], moved[row, i, 1]
                n[i] = max(n[i] - removed, 0.0) + survivors(p, released, values[SURVIVAL], state)
                w[VECTORS, LOWEST, i] = min(w[VECTORS, LOWEST, i], n[i])
            for c in range(columns.shape[2]):
                values[values.size - columns.shape[2] + c] = columns[block, row, c]
