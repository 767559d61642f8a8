"""How the mean and covariance of a structured model's sizes change, for many draws at once.

Rates are taken as straight in the sizes, around their mean. So the moments are exact where no rate
depends on a size. Means are compartment by draw; covariances are a matrix for each draw.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from popfate.arrays import Array
from popfate.dynamics.structured.luck import Luck
from popfate.dynamics.structured.process import Structured, Values, step_length, steps_between
from popfate.models.events import EVENT, FATE, MOVE, OFFSPRING
from popfate.models.formula import evaluate

_NUDGE = 1e-4  # of a size, for finite differences
RARE = 1e-9  # a size at which nothing is crowded
_STEPS = 12  # of events between two surveys


class Rates(NamedTuple):
    mean: Array  # flow by draw, over the luck
    slopes: Array | None  # draw by flow by compartment; None if no rate uses a size
    covariance: Array | None  # from the luck: draw by lucky flow by lucky flow


class Moments:
    def __init__(self, process: Structured, values: Values, draws: int) -> None:
        self.process, self.values, self.draws = process, dict(values), draws
        model = process.model
        self._kept: Rates | None = None
        self.nodes = list(Luck(model, values).nodes())
        self.usual = {n: (w * v).sum(axis=0) for own, w, _ in self.nodes for n, v in own.items()}
        self.lucky = process.using(model.randoms)
        self.dependent = {
            i: f for i, n in enumerate(model.species) if (f := process.using({n})).size
        }
        self.is_steady = not (self.dependent or process.timed or model.columns)

    def rates(self, mean: Array, time: float, slopes: bool = True) -> Rates:
        if self._kept is not None and self.is_steady:
            return self._kept
        process = self.process
        known = process.with_sizes(self.values, mean) | self.usual | {"t": time}
        centre = np.empty((len(process.events), self.draws))
        process.fill_rates(centre, known, range(len(centre)))
        average, covariance = self._over_luck(known, centre)
        change = None
        if self.dependent and slopes:
            change, moved = np.zeros((self.draws, len(centre), process.compartments)), centre.copy()
            for i, flows in self.dependent.items():
                by, name = _NUDGE * (mean[i] + 1e-9 * process.unit), list(process.model.species)[i]
                process.fill_rates(moved, known | {name: mean[i] + by}, flows)
                change[:, flows, i] = ((moved[flows] - centre[flows]) / by).T
        self._kept = Rates(self._possible(average), change, covariance)
        return self._kept

    def _over_luck(self, known: Values, centre: Array) -> tuple[Array, Array | None]:
        """Add up what each draw does alone to the rates' mean and covariance."""
        if not self.lucky.size:
            return centre, None
        process, average = self.process, centre.copy()
        covariance = np.zeros((self.draws, self.lucky.size, self.lucky.size))
        for values, weights, shared in self.nodes:
            flows = process.using(values)
            at_nodes = np.empty((len(centre), len(weights), self.draws))
            process.fill_rates(at_nodes, {**known, **values}, flows)
            own = (weights * at_nodes[flows]).sum(axis=1)
            average[flows] += own - centre[flows]
            offsets = ((at_nodes[flows] - own[:, None]) * np.sqrt(weights)).transpose(2, 0, 1)
            site, places = process.site_of_flow[flows], np.searchsorted(self.lucky, flows)
            correlation = np.where(site == site[:, None], 1.0, shared)
            covariance[:, places[:, None], places] += offsets @ offsets.swapaxes(1, 2) * correlation
        return average, covariance

    def _possible(self, rates: Array) -> Array:
        """Scale down chances that sum past 1, as a simulation does."""
        rates = rates.clip(0)
        for flows in self._groups:
            rates[flows] /= rates[flows].sum(axis=0).clip(1)
        return rates

    @cached_property
    def _groups(self) -> list[list[int]]:
        return [flows for kind in (FATE, MOVE) for flows in self.process.shared_out(kind).values()]

    def advance(
        self, mean: Array, covariance: Array, origin: float, start: float, stop: float
    ) -> tuple[Array, Array]:
        """Move on to `stop`, as `Simulation.advance` does."""
        process, counters = self.process, slice(self.process.species, None)
        if stop > start:
            mean[counters], covariance[:, counters], covariance[:, :, counters] = 0.0, 0.0, 0.0
        if process.discrete:
            length = step_length(self.values)
            for number in steps_between(origin, start, stop, length):
                rates = self.rates(mean, origin + number * length)
                mean, covariance = self._flow(mean, covariance, rates, self._breeding)
                if self._moving.flows.size:
                    mean, covariance = self._flow(
                        mean, covariance, rates._replace(slopes=None), self._moving
                    )
                mean, covariance = self._shocked(mean, covariance, length)
        elif stop > start:
            length = (stop - start) / _STEPS
            for time in start + length * np.arange(_STEPS):
                mean, covariance = self._shocked(
                    *self._events(mean, covariance, time, length), length
                )
        return mean, covariance

    @cached_property
    def _breeding(self) -> "_Phase":
        kept = np.arange(self.process.compartments) >= self.process.species
        return _Phase.of(self.process, self.process.flows(FATE, OFFSPRING), kept, self.lucky)

    @cached_property
    def _moving(self) -> "_Phase":
        return _Phase.of(
            self.process, self.process.flows(MOVE), np.ones(self.process.compartments), self.lucky
        )

    def _flow(
        self, mean: Array, covariance: Array, rates: Rates, phase: "_Phase"
    ) -> tuple[Array, Array]:
        """Each flow is its rate times its source. Fates are multinomial, and offspring Poisson."""
        process, size = self.process, len(mean)
        heads, rate = np.vstack([mean, np.ones(self.draws)])[phase.source], rates.mean[phase.flows]
        flows = heads * rate
        linear = (rate.T @ phase.by_source).reshape(self.draws, size, size) + np.diag(phase.kept)
        if rates.slopes is not None:
            linear += phase.changes.T @ (heads.T[..., None] * rates.slopes[:, phase.flows])
        after = linear @ covariance @ linear.swapaxes(1, 2)
        if process.whole:
            variances = flows.copy()
            known = (
                process.with_sizes(self.values, mean) | self.usual if process.overdispersion else {}
            )
            for flow in process.overdispersion.keys() & set(phase.flows.tolist()):
                variances[phase.flows == flow] *= 1 + evaluate(process.overdispersion[flow], known)
            first, second = phase.rivals
            after += (
                variances.T @ phase.alone - (flows[first] * rate[second]).T @ phase.paired
            ).reshape(after.shape)
        if rates.covariance is not None and phase.lucky.size:
            source, changes = phase.source[phase.lucky], phase.changes[phase.lucky]
            own = heads[phase.lucky].T
            squares = np.pad(covariance, [(0, 0), (0, 1), (0, 1)])[:, source[:, None], source]
            squares += own[:, :, None] * own[:, None]
            after += (
                changes.T
                @ (squares * rates.covariance[:, phase.among[:, None], phase.among])
                @ changes
            )
        return (phase.kept[:, None] * mean + phase.changes.T @ flows).clip(0), after

    def _events(
        self, mean: Array, covariance: Array, time: float, length: float
    ) -> tuple[Array, Array]:
        """Take a midpoint step of the linear noise approximation, and then the catastrophes."""
        changes = self.process.changes
        middle = (mean + changes.T @ self.rates(mean, time, False).mean * length / 2).clip(
            mean / 10
        )
        rates = self.rates(middle, time + length / 2)
        half = np.eye(len(mean))[None]
        if rates.slopes is not None:
            slope = changes.T @ rates.slopes * length / 2
            half = half + slope + slope @ slope / 2
        noise = (changes.T * rates.mean.T[:, None]) @ changes * length * self.process.whole
        covariance = half @ (half @ covariance @ half.swapaxes(1, 2) + noise) @ half.swapaxes(1, 2)
        mean = (mean + changes.T @ rates.mean * length).clip(mean / 10)
        for flow in self.process.catastrophes:
            chance = -np.expm1(-rates.mean[flow] * length)
            mean, covariance = self._struck(mean, covariance, flow, chance, time)
        return mean, covariance

    def survival(self, mean: Array, flow: int, time: float) -> tuple[Array, Array]:
        """Return the mean of a catastrophe's chances, by compartment, and their covariance."""
        known = self.process.with_sizes(self.values, mean) | self.usual | {"t": time}

        def chances(values: Values, nodes: int) -> Array:
            found = np.ones((len(mean), nodes, self.draws))
            for name, formula in self.process.events[flow].survive:
                found[self.process.model.places[name]] = evaluate(
                    formula, {**known, **values}
                ).clip(0, 1)
            return found

        centre = chances({}, 1)[:, 0]
        average, covariance = centre.copy(), np.zeros((self.draws, len(mean), len(mean)))
        for values, weights, _ in self.nodes:
            at_nodes = chances(values, len(weights))
            own = (weights * at_nodes).sum(axis=1)
            offsets = ((at_nodes - own[:, None]) * np.sqrt(weights)).transpose(2, 0, 1)
            average, covariance = (
                average + own - centre,
                covariance + offsets @ offsets.swapaxes(1, 2),
            )
        return average, covariance

    def _struck(
        self, mean: Array, covariance: Array, flow: int, chance: Array, time: float
    ) -> tuple[Array, Array]:
        survival, scatter = self.survival(mean, flow, time)
        kept = scatter + _outer(survival)
        squares, diagonal = covariance + _outer(mean), np.arange(len(mean))
        thinned = squares * kept
        thinned[:, diagonal, diagonal] += (
            (survival.T - kept[:, diagonal, diagonal]) * mean.T * self.process.whole
        )
        mean = mean * (1 - chance * (1 - survival))
        return mean, squares + chance[:, None, None] * (thinned - squares) - _outer(mean)

    def _shocked(self, mean: Array, covariance: Array, length: float) -> tuple[Array, Array]:
        process, variance = self.process, np.atleast_1d(self.values["environment_sd"]) ** 2 * length
        if not variance.any():
            return mean, covariance
        living, stage = (
            np.arange(len(mean)) < process.species,
            np.arange(len(mean)) % len(process.model.stages),
        )
        tied = np.maximum(np.eye(len(mean)), process.model.shared * (stage == stage[:, None]))
        factor = np.exp(np.outer(living, variance) / 2)
        added = np.expm1(variance[:, None, None] * tied * np.outer(living, living))
        return mean * factor, _outer(factor) * (covariance + (covariance + _outer(mean)) * added)

    def when_rare(self) -> tuple[Array, Array]:
        """Return the mean matrices of offspring and of survivors, as draw by to by from.

        For events they are of rates: those that add to the numbers, and all the others.
        """
        process, size = self.process, self.process.compartments
        rare = np.full((size, self.draws), RARE)
        rates = self.rates(rare, 0.0)
        adds = (
            process.changes.sum(axis=1) > 0 if not process.discrete else process.kind == OFFSPRING
        )
        parts = []
        for chosen in (adds, ~adds & np.isin(process.kind, (EVENT, FATE))):
            flows, matrix = np.flatnonzero(chosen), np.zeros((self.draws, size, size + 1))
            for flow, target in zip(*np.nonzero(process.changes * chosen[:, None]), strict=True):
                matrix[:, target, process.source[flow]] += (
                    process.changes[flow, target] * rates.mean[flow]
                )
            matrix, whole = matrix[..., :size], flows[process.source[flows] == size]
            if rates.slopes is not None:  # of the flows whose rates are not per head
                matrix = matrix + process.changes[whole].T @ rates.slopes[:, whole]
            parts.append(matrix)
        for flow in process.catastrophes:
            lost = (1 - self.survival(rare, flow, 0.0)[0]) * rates.mean[flow]
            parts[1][:, range(size), range(size)] -= lost.T
        moves = np.tile(np.eye(size), (self.draws, 1, 1))
        for flow in process.flows(MOVE):
            moves[:, :, process.source[flow]] += np.outer(rates.mean[flow], process.changes[flow])
        return moves @ parts[0], moves @ parts[1]


class _Phase(NamedTuple):
    """Flows that happen together, with the products of their changes as rows of flat matrices."""

    flows: Array
    source: Array
    changes: Array
    kept: Array  # by compartment: 1 if it stays as it is, but for the flows
    by_source: Any  # each flow's changes, in the column of its source
    alone: Any
    rivals: tuple[Array, Array]  # every two flows, or one twice, that share out one source
    paired: Any
    lucky: Array  # those that have random rates,
    among: Array  # and their places among all that do

    @classmethod
    def of(cls, process: Structured, flows: Array, kept: Array, lucky: Array) -> "_Phase":
        source, changes, size = process.source[flows], process.changes[flows], process.compartments
        shared_out = process.kind[flows] != OFFSPRING
        first, second = np.nonzero((source == source[:, None]) & shared_out & shared_out[:, None])

        def products(rows: Array, columns: Array) -> sparse.csr_array:
            return sparse.csr_array(
                (rows[:, :, None] * columns[:, None]).reshape(len(rows), size**2)
            )

        own = np.flatnonzero(np.isin(flows, lucky))
        return cls(
            flows,
            source,
            changes,
            kept.astype(float),
            products(changes, np.eye(size + 1)[source, :size]),
            products(changes, changes),
            (first, second),
            products(changes[first], changes[second]),
            own,
            np.searchsorted(lucky, flows[own]),
        )


def _outer(columns: Array) -> Array:
    return columns.T[:, :, None] * columns.T[:, None]
