"""Exact paths of any model file (Gillespie 1977), for several species or larger steps."""

import numpy as np

from popfate.arrays import Array, Seed
from popfate.errors import InputError
from popfate.jit import bare_kernel
from popfate.models.birth_death import MAX_SIZE
from popfate.models.model import Model
from popfate.models.one_species import explosion
from popfate.simulation.compiled import TIME, Process, fill_rates, process_of, value_rows
from popfate.simulation.draws import draw_exponential, draw_uniform, new_state, seed_state
from popfate.simulation.streams import key_from
from popfate.simulation.threads import in_chunks

# Events in one call, a fraction of a second, so that Ctrl-C gets through.
_BURST = 4_000_000
# Rates that use t are held for at most this share of the whole time.
_HELD = 1e-3
_DONE, _PAUSED, _FAILED = range(3)


class Paths:
    """The same seed gives the same paths, however they are read."""

    def __init__(self, model: Model, start: Array, seed: Seed) -> None:
        self.model, self.start, self.key = model, start, key_from(seed)
        self.process = process_of(model)

    def run(
        self,
        times: Array,
        sizes: Array,
        first: int,
        stop: int,
        target: float = -1,
        log: bool = False,
    ) -> list[Array]:
        """Fill `sizes` for these replicates. With a `target`, the first column gets the time at
        which the first species has that size. With `log`, returns every event's time and that
        size."""
        values = value_rows(self.model, self.model.fixed_values, 1)[0]
        n, state, rates = self.start.copy(), new_state(), np.empty(len(self.model.events))
        cursor, logs, outcome = np.array([first, -1.0, 0.0]), [], _PAUSED
        while outcome == _PAUSED:
            record = np.empty((_BURST // 8 * log, 2))
            place = n, values, rates, state, cursor
            outcome, count = _run(
                self.process, self.start, times, float(target), self.key, stop, place, sizes, record
            )
            logs.append(record[:count])
            if sum(map(len, logs)) > 50_000_000:
                raise InputError("The history passes 50,000,000 events. Lower `until`.")
        if outcome == _FAILED:
            known = self.model.fixed_values | {"t": values[TIME]}
            raise explosion(self.model, n.clip(max=MAX_SIZE), known)
        return logs

    def sizes_at(self, times: Array, replicates: int, target: float = -1) -> Array:
        """Replicate by time by species."""
        sizes = np.empty((replicates, times.size, self.start.size))

        def work(first: int, stop: int) -> None:
            self.run(times, sizes, first, stop, target)

        in_chunks(work, replicates)
        return sizes


@bare_kernel
def _run(
    p: Process,
    start: Array,
    times: Array,
    target: float,
    key: np.uint64,
    stop: int,
    place: tuple[Array, Array, Array, Array, Array],
    out: Array,
    record: Array,
) -> tuple[int, int]:
    """`place` says where a paused run is: its cursor holds the replicate, column and time."""
    n, values, rates, state, cursor = place
    replicate, column, time = int(cursor[0]), int(cursor[1]), cursor[2]
    (events, species), logged = p.changes.shape, 0
    held = _HELD * times[-1] if p.timed and times[-1] > 0 else np.inf
    for _ in range(len(record) or _BURST):
        if column < 0:
            column, time = 0, 0.0
            seed_state(state, key, replicate)
            for i in range(species):
                n[i] = start[i]
        window = np.floor(time / held + 1e-9)
        values[TIME], total = (window + 0.5) * held, 0.0
        fill_rates(p.address, n, values, rates)
        for e in range(events):
            total += rates[e]
        if not total < np.inf:
            return _FAILED, logged
        arrival = time if n[0] == target else np.inf
        following = time + draw_exponential(state) / total
        time = min(following, (window + 1) * held)
        while column < times.size and (times[column] < time or arrival < np.inf):
            for i in range(species):
                out[replicate, column, i] = n[i] if target < 0 else arrival
            column += 1
        if column == times.size:
            replicate, column = replicate + 1, -1
            if replicate == stop:
                return _DONE, logged
        elif time == following:
            event, choice = 0, draw_uniform(state) * total
            for e in range(events - 1):
                choice -= rates[e]
                event += choice > 0
            for i in range(species):
                n[i] += p.changes[event, i]
                if n[i] > MAX_SIZE:
                    return _FAILED, logged
            if len(record):
                record[logged, 0], record[logged, 1], logged = time, n[0], logged + 1
    cursor[0], cursor[1], cursor[2] = replicate, column, time
    return _PAUSED, logged
