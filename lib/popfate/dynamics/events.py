"""Exact paths of any model (Gillespie 1977), a path to a lane."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array, Seed
from popfate.dynamics.draws import draw_uniform, key_from, seed_state
from popfate.dynamics.layout import TIME, layout_of
from popfate.dynamics.machine_code import Formulas, write_rates
from popfate.dynamics.process import formulas_of
from popfate.dynamics.threads import in_chunks
from popfate.errors import InputError
from popfate.lanes.code import LANES
from popfate.lanes.functions import log_of_positive
from popfate.lanes.kernels import Kernel, PerLane, blocks_of, into_lanes, per_lane
from popfate.lanes.primitives import any_lane, local
from popfate.models.birth_death import MAX_SIZE
from popfate.models.model import Model
from popfate.models.one_species import explosion

MAX_HISTORY = 50_000_000  # events, which take 800 MB
# Steps in one call, a fraction of a second, so that Ctrl-C gets through.
_BURST = 2_000_000
# Rates that use t are held for at most this share of the whole time.
_HELD = 1e-3
# Events whose random numbers are drawn together. That loop has no waits, and few registers.
_BATCH = 32
# Rows of where each lane is. Its sizes follow.
_REPLICATE, _COLUMN, _CLOCK, _LOGGED, _FAILED, _SIZES = range(6)


class Chain(NamedTuple):
    """A Markov chain whose rates are `formulas` of the `values`, or a table, event by size."""

    changes: Array
    formulas: Formulas | None
    values: Any
    timed: bool
    top: float  # a path that passes this size fails

    @property
    def compiled_in(self) -> tuple[str, ...]:
        return "changes", "formulas"


class Failed(Exception):
    """A rate was not finite, or a size too large. It holds the path's sizes and time."""


class Paths:
    """Exact paths of a chain. The same seed gives the same ones, however they are read.

    `mend` is given a chain on which a path failed. It returns a better one, or raises an error.
    """

    def __init__(
        self, chain: Chain, start: Array, seed: Seed, mend: Callable[[Chain, Failed], Chain]
    ) -> None:
        self.chain, self.start, self.key, self.mend = chain, start, key_from(seed), mend

    @classmethod
    def of(cls, model: Model, start: Array, seed: Seed) -> "Paths":
        def refuse(_: Chain, failure: Failed) -> Chain:
            sizes, time = failure.args
            raise explosion(model, sizes.clip(max=MAX_SIZE), model.fixed_values | {"t": time})

        values = layout_of(model).rows(model.fixed_values, 1)
        chain = Chain(model.changes, formulas_of(model), values, "t" in model.used, float(MAX_SIZE))
        return cls(chain, start, seed, refuse)

    def sizes_at(self, times: Array, replicates: int, target: float | None = None) -> Array:
        """Simulate sizes, as replicate by time by species. With a `target`, the first column has
        the time at which the first species has that size.
        """
        sizes = np.empty((replicates, times.size, self.start.size))

        def work(first: int, stop: int) -> None:
            self._mended(times, sizes, first * LANES, min(stop * LANES, replicates), target, False)

        in_chunks(work, blocks_of(replicates))
        return sizes

    def history(self, until: float, replicate: int) -> Array:
        """Simulate one path: time 0 and every event, each with the first species' size."""
        last = np.empty((replicate + 1, 1, self.start.size))
        logs = self._mended(np.array([until]), last, replicate, replicate + 1, None, True)
        return np.vstack([[0, self.start[0]], *logs])

    def _mended(self, *arguments: Any) -> list[Array]:
        while True:
            try:
                return self._run(chain := self.chain, *arguments)
            except Failed as failure:
                self.chain = max(self.mend(chain, failure), self.chain, key=lambda one: one.top)

    def _run(
        self,
        chain: Chain,
        times: Array,
        sizes: Array,
        first: int,
        stop: int,
        target: float | None,
        log: bool,
    ) -> list[Array]:
        if chain.formulas:
            chain = chain._replace(values=PerLane(into_lanes(chain.values).array[0]))
        place, state, logs = per_lane(_SIZES + self.start.size), per_lane(4, dtype=np.uint64), []
        at, luck = place.array, per_lane(_BATCH, 2)
        at[_REPLICATE], at[_COLUMN] = first + np.arange(LANES), -1
        while at[_REPLICATE].min() < stop:
            record = np.empty((_BURST + _BATCH, 2)) if log else None
            _burst(
                chain,
                self.start,
                times,
                target,
                self.key,
                stop,
                _BURST,
                place,
                state,
                luck,
                sizes,
                record,
            )
            if at[_FAILED].any():
                lane = at[_FAILED].argmax()
                raise Failed(at[_SIZES:, lane], at[_CLOCK, lane])
            if record is not None:
                logs.append(record[: int(at[_LOGGED, 0])])
            if sum(map(len, logs)) > MAX_HISTORY:
                raise InputError(f"The history passes {MAX_HISTORY:,} events. Lower `until`.")
        return logs


@Kernel
def _burst(
    chain: Chain,
    start: Array,
    times: Array,
    target: float | None,
    key: np.uint64,
    stop: int,
    steps: int,
    place: Array,
    saved: Array,
    luck: Array,
    out: Array,
    record: Array | None,
) -> None:
    """Take about `steps` events in every lane. All that is rare waits behind one test.

    A lane whose path has ended rests until the next batch, and then starts another.
    """
    events, species = chain.changes.shape
    n, rates, state = local(species), local(events), local(4)
    replicate, column, time, logged = place[_REPLICATE], place[_COLUMN], place[_CLOCK], 0
    held = _HELD * times[-1] if times[-1] > 0 else np.inf
    for i in range(species):
        n[i] = place[_SIZES + i]
    for i in range(4):
        state[i] = saved[i]
    while any_lane(steps > 0 and replicate < stop and not any_lane(place[_FAILED])):
        steps -= len(luck)
        if column < 0:
            seed_state(state, key, replicate)
            time, column = 0.0, 0 if replicate < stop else -1
            for i in range(species):
                n[i] = start[i]
        for k in range(len(luck)):
            luck[k, 0], luck[k, 1] = draw_uniform(state), draw_uniform(state)
        for k in range(len(luck)):
            luck[k, 0] = -log_of_positive(luck[k, 0])
        due = np.inf  # the next time to record
        if column >= 0:
            due = times[column]
        for k in range(len(luck)):
            window = np.floor(time / held + 1e-9)
            total = _cumulative(chain, n, (window + 0.5) * held, rates)
            following, choice = time + luck[k, 0] / total, luck[k, 1] * total
            later = min(following, (window + 1) * held) if chain.timed else following
            sound = total < np.inf
            for i in range(species):
                sound = sound and n[i] <= chain.top
            arrived = target is not None and n[0] == target
            if any_lane(not later <= (due if sound and not arrived else -1.0)):
                if column >= 0 and not sound:
                    _keep(place, n, time)
                    place[_FAILED], column, due = 1.0, -1, np.inf
                if column >= 0:
                    while column < times.size and (times[column] < later or arrived):
                        for i in range(species):
                            out[replicate, column, i] = (
                                n[i] if target is None else time if arrived else np.inf
                            )
                        column += 1
                    if column == times.size:
                        replicate, column, due = replicate + LANES, -1, np.inf
                    else:
                        due = times[column]
            time = later
            if not chain.timed or later == following:
                for i in range(species):
                    step = chain.changes[events - 1, i]
                    for e in range(events - 2, -1, -1):
                        step = chain.changes[e, i] if choice < rates[e] else step
                    # A lane that rests may wander, which saves a test, but not off a table.
                    n[i] += step if chain.formulas is not None or column >= 0 else 0.0
                if record is not None and column >= 0:
                    record[logged, 0], record[logged, 1], logged = time, n[0], logged + 1
    place[_REPLICATE], place[_COLUMN], place[_LOGGED] = replicate, column, logged
    if not place[_FAILED]:
        _keep(place, n, time)
    for i in range(4):
        saved[i] = state[i]


def _keep(place: Array, n: Array, time: float) -> None:
    place[_CLOCK] = time
    for i in range(n.size):
        place[_SIZES + i] = n[i]


def _cumulative(chain: Chain, n: Array, time: float, rates: Array) -> float:
    """Fill in each event's rate added to those before it, and return the last."""
    if chain.formulas is None:
        for e in range(rates.size):
            rates[e] = chain.values[e, min(n[0], chain.top)]
    else:
        if chain.timed:
            chain.values[TIME] = time
        write_rates(chain.formulas, n, chain.values, rates)
    for e in range(1, rates.size):
        rates[e] += rates[e - 1]
    return rates[rates.size - 1]
