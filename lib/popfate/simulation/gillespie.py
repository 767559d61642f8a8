"""Exact paths of a one-species model (Gillespie 1977).

For one seed, `sizes_at`, `event_history` and `first_passage_times` all read the same paths.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed, as_times
from popfate.errors import InputError, require_number, require_whole
from popfate.jit import kernel
from popfate.models.birth_death import MAX_SIZE, BirthDeath
from popfate.models.one_species import AnyModel, needs_general_chain, one_species
from popfate.simulation.events import Paths
from popfate.simulation.streams import State, U, bits, exponential, key_from, stream
from popfate.simulation.threads import in_chunks

MAX_HISTORY = 50_000_000
# By size: the mean wait 1 / (B + D), and the chance of a birth in units of 2^-63.
Table = tuple[Array, Array]


class History(NamedTuple):
    """Time 0 and the time of every event, with the size just after each."""

    times: Array
    sizes: Array


def sizes_at(model: BirthDeath, n0: int, times: ArrayLike, replicates: int, seed: Seed) -> Array:
    """Sizes, replicate by time."""
    at, key = as_times(times), key_from(seed)
    sizes = np.empty((replicates, at.size), dtype=np.int64)
    _run(
        model,
        n0,
        replicates,
        lambda table, first, stop: _sizes(table, n0, at, key, first, stop, sizes),
    )
    return sizes


def first_passage_times(
    model: AnyModel, *, n0: int, target: int, until: float, replicates: int = 1, seed: Seed = None
) -> Array:
    """When each path first has size `target`; infinite if it has not by time `until`."""
    n0, target = require_whole("n0", n0), require_whole("target", target)
    until = require_number("until", until, at_least=0)
    times = np.empty(require_whole("replicates", replicates, at_least=1))
    if paths := _general_paths(model := one_species(model), n0, seed):
        return paths.sizes_at(np.array([until]), times.size, target)[:, 0, 0]
    key = key_from(seed)

    def fill(table: Table, first: int, stop: int) -> int:
        return _passages(table, n0, target, until, key, first, stop, times)

    _run(model, n0, times.size, fill)
    return times


def extinction_times(
    model: AnyModel, *, n0: int, until: float, replicates: int = 1, seed: Seed = None
) -> Array:
    """When each path dies out; infinite if it is still alive at time `until`."""
    return first_passage_times(
        model, n0=n0, target=0, until=until, replicates=replicates, seed=seed
    )


def event_history(
    model: AnyModel, *, n0: int, until: float, replicate: int = 0, seed: Seed = None
) -> History:
    """Every birth and death of one replicate, up to time `until`."""
    n0, replicate = require_whole("n0", n0), require_whole("replicate", replicate)
    until = require_number("until", until, at_least=0)
    if paths := _general_paths(model := one_species(model), n0, seed):
        last = np.empty((replicate + 1, 1, 1))
        log = np.vstack(
            [[0, n0], *paths.run(np.array([until]), last, replicate, replicate + 1, log=True)]
        )
        return History(log[:, 0], log[:, 1].astype(np.int64))
    key, attempts = key_from(seed), []

    def fill(table: Table, _first: int, _stop: int) -> int:
        attempts.append(History(*_events(table, n0, until, key, replicate)))
        return int(attempts[-1].sizes[-1] < table[0].size)

    _run(model, n0, 1, fill)
    if attempts[-1].times.size > MAX_HISTORY:
        raise InputError(f"The history passes {MAX_HISTORY:,} events. Lower `until`.")
    return attempts[-1]


def _general_paths(model: Any, n0: int, seed: Seed) -> Paths | None:
    return Paths(model.model, np.array([float(n0)]), seed) if needs_general_chain(model) else None


def _run(
    model: BirthDeath, n0: int, replicates: int, fill: Callable[[Table, int, int], int]
) -> None:
    """Call `fill(table, first, stop)`, which returns the first replicate that outgrew the table."""
    top = max(n0, min(max(2 * n0, 1024), MAX_SIZE))

    @cache
    def table(top: int) -> Table:
        births, deaths = model.table(int(min(top, model.largest_size(n0))))
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = np.nan_to_num(births / (births + deaths))
            return 1 / (births + deaths), (chance * 2.0**63).astype(np.uint64)

    def work(first: int, stop: int) -> None:
        nonlocal top
        used = top
        while (first := fill(table(used), first, stop)) < stop:
            used = used + 1 if used == MAX_SIZE else min(4 * used, MAX_SIZE)
            top = max(top, used)

    in_chunks(work, replicates)


@kernel
def _next_event(
    wait: float, birth_below: np.uint64, n: np.uint64, time: float, state: State
) -> tuple[np.uint64, float, State]:
    """Sizes are unsigned, which spares every look-up a test for a negative index."""
    delay, state = exponential(state)
    choice, state = bits(state)
    return n + U(2) * U((choice >> U(1)) < birth_below) - U(1), time + delay * wait, state


@kernel
def _sizes(
    table: Table, n0: int, times: Array, key: np.uint64, first: int, stop: int, out: Array
) -> int:
    (waits, chances), end = table, U(table[0].size)
    for replicate in range(first, stop):
        n = U(n0)
        coming, time, state = _next_event(waits[n], chances[n], n, 0.0, stream(key, replicate))
        for column in range(times.size):
            until = times[column]
            while time <= until:
                n = coming
                if n == end:
                    return replicate
                coming, time, state = _next_event(waits[n], chances[n], n, time, state)
            out[replicate, column] = n
    return stop


@kernel
def _passages(
    table: Table,
    n0: int,
    target: int,
    until: float,
    key: np.uint64,
    first: int,
    stop: int,
    out: Array,
) -> int:
    (waits, chances), end = table, U(table[0].size)
    for replicate in range(first, stop):
        n, time, state = U(n0), 0.0, stream(key, replicate)
        while n != U(target) and time <= until:
            if n == end:
                return replicate
            n, time, state = _next_event(waits[n], chances[n], n, time, state)
        out[replicate] = time if time <= until else np.inf
    return stop


@kernel
def _events(
    table: Table, n0: int, until: float, key: np.uint64, replicate: int
) -> tuple[Array, Array]:
    (waits, chances), times, sizes = table, [0.0], [n0]
    n, time, state = U(n0), 0.0, stream(key, replicate)
    while n < waits.size and len(times) <= MAX_HISTORY:
        n, time, state = _next_event(waits[n], chances[n], n, time, state)
        if time > until:
            break
        times.append(time)
        sizes.append(int(np.int64(n)))
    return np.array(times), np.array(sizes)
