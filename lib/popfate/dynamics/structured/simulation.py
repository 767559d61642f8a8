"""Many paths of a structured model, moved on together."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from popfate.arrays import Array
from popfate.dynamics.linear_noise import LARGEST
from popfate.dynamics.structured.draws import Table, add_flows
from popfate.dynamics.structured.events import run_events
from popfate.dynamics.structured.luck import Luck, shared_normals
from popfate.dynamics.structured.process import Structured, Values, step_length, steps_between
from popfate.models.formula import evaluate

_SHOCK = 0.02  # the most variance of log size that the environment adds to events at once
_MOST_SHOCKS = 20  # in one interval
_FLOWS, _MOVES, _EXCESS, _ACTIONS, _ENVIRONMENT = range(5)  # each step has a stream for each


class Simulation:
    """`sizes` has a column for each path. `lowest` is that of the sum of each of the `groups`.

    A path on which a rate was not finite is `failed`, and has none left.
    """

    def __init__(
        self,
        process: Structured,
        values: Values,
        sizes: Array,
        key: int,
        groups: Sequence[Sequence[int]] = (),
    ) -> None:
        self.sizes, self.paths = np.vstack([sizes, np.ones(sizes.shape[1])]), sizes.shape[1]
        self.key, self.turn, self.failed = int(key), 0, np.zeros(self.paths, dtype=bool)
        members = np.array([i for group in groups for i in group], dtype=int)
        bounds = np.cumsum([0, *map(len, groups)])
        self.groups = sparse.csr_array(
            (np.ones(members.size), members, bounds), (len(groups), len(self.sizes))
        )
        self.sums = self.groups @ self.sizes
        self.lowest = self.sums.copy()
        self.use(process, values)

    def use(self, process: Structured, values: Values) -> None:
        """Go on with this model, which must have the same compartments."""
        model = process.model
        self.process, self.values = process, dict(values)
        self.luck, self.rates = (
            Luck(model, values, tabulated=True),
            np.empty((len(process.events), self.paths)),
        )
        self.varying = process.using({*model.varying, *model.columns, "t"})
        process.fill_rates(
            self.rates, values, np.setdiff1d(np.arange(len(self.rates)), self.varying)
        )
        self.rates[self.varying] = 0.0
        self._watch(range(len(self.rates)))

    def random(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.key, self.turn, purpose])

    def advance(self, origin: float, start: float, stop: float) -> None:
        """Move on to `stop`. Steps count from `origin`, and counters from `start`."""
        process = self.process
        if stop > start:
            self.sizes[process.species : -1] = 0.0
        if process.discrete:
            length = step_length(self.values)
            for number in steps_between(origin, start, stop, length):
                self._step(origin + number * length)
                self._end_turn(length)
        elif stop > start:
            variance = np.max(self.values["environment_sd"]) ** 2 * (stop - start)
            ends = np.linspace(
                start, stop, 1 + int(np.clip(np.ceil(variance / _SHOCK), 1, _MOST_SHOCKS))
            )
            for since, until in pairwise(ends):
                run_events(self, since, until)
                self._end_turn(until - since)

    def _step(self, time: float) -> None:
        process = self.process
        known = process.with_sizes(self.values, self.sizes) | {"t": time}
        known |= self.luck.drawn(self.paths, self.key, self.turn)
        process.fill_rates(self.rates, known, self.varying)
        self._watch(self.varying)
        plain = {flow: self.rates[flow].copy() for flow in process.overdispersion if process.whole}
        random = self.random(_EXCESS) if plain else None
        for flow, rate in plain.items():  # a Gamma mean makes them negative binomial
            heads = self.sizes[process.source[flow]].clip(1)
            excess = evaluate(process.overdispersion[flow], known).clip(1e-9)
            self.rates[flow] = random.gamma(heads * rate / excess) * excess / heads  # type: ignore[union-attr]
        after = np.zeros(self.sizes.shape)
        after[process.species :] = self.sizes[process.species :]
        self.add(process.table, self.sizes, self.rates, _FLOWS, after)
        if process.moves.flow.size:
            self.add(process.moves, after.copy(), self.rates, _MOVES, after)
        for flow, rate in plain.items():
            self.rates[flow] = rate
        self.sizes = after

    def add(self, table: Table, sizes: Array, rates: Array, purpose: int, after: Array) -> None:
        """Add the table's flows to `after`: random counts, or for densities their means."""
        if self.process.whole:
            seeds = np.random.SeedSequence([self.key, self.turn, purpose])
            add_flows(table, sizes, rates, seeds.generate_state(1, np.uint64)[0], after)
            return
        each, chances = np.diff(table.bounds), rates[table.flow]
        room = np.add.reduceat(chances, table.bounds[:-1]).clip(1) ** table.multinomial[:, None]
        means = chances * (sizes[table.source] / room).repeat(each, axis=0)
        after[:-1] += self.process.effects[table.flow].T @ means

    def _watch(self, flows: Iterable[int]) -> None:
        if not np.isfinite(sum(self.rates[flow].sum() for flow in flows)):
            self.error = self.process.not_finite(self.rates)
            self.failed |= ~np.isfinite(self.rates).all(axis=0)
            self.rates[:, self.failed] = 0.0

    def _end_turn(self, length: float) -> None:
        """Let the environment multiply each size, and keep the lowest."""
        process, sd = self.process, self.values["environment_sd"]
        sizes = self.sizes[: process.species]
        if np.any(sd):
            random, stages = self.random(_ENVIRONMENT), len(process.model.stages)
            z = shared_normals(process.sites, stages * self.paths, process.model.shared, random)
            sizes *= np.exp(sd * np.sqrt(length) * z.reshape(sizes.shape))
            if process.whole:
                np.floor(sizes + random.random(sizes.shape), out=sizes)
        np.minimum(sizes, LARGEST, out=sizes)
        self._keep_lowest()
        self.turn += 1

    def _keep_lowest(self) -> None:
        if self.lowest.size:
            self.sums = self.groups @ self.sizes
            np.minimum(self.lowest, self.sums, out=self.lowest)

    def act(self, moved: Array) -> Array:
        """Remove, and then release: species by those two. Return the paths that had too few."""
        too_few, survival = np.zeros(self.paths, dtype=bool), self.values["release_survival"]
        for i in np.flatnonzero(moved.any(axis=1)):
            (released, removed), size = moved[i], self.sizes[i]
            too_few |= size < removed
            if self.process.whole and np.any(survival < 1):
                random = np.random.default_rng([self.key, self.turn, _ACTIONS, int(i)])
                released = random.binomial(int(released), np.clip(survival, 0, 1), self.paths)
            elif not self.process.whole:
                released = released * survival
            self.sizes[i] = (size - removed).clip(0) + released
        if moved.any():
            self._keep_lowest()
        return too_few
