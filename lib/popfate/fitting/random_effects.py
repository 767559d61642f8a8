"""Series that differ in growth and capacity, and share good and bad periods.

Each series has its own room and its own push on growth, and each period a push on all series. They
are normal, with the sds `capacity_spread` (of log room), `growth_spread` and `shared_sd` (per root
time). Laplace's method integrates them out, by Fisher scoring, in time linear in the series.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.process import CAPACITY_SD, GROWTH_SD, PUSH, SHARED_SD, process_of
from popfate.dynamics.threads import in_chunks
from popfate.filters.moment import filter_with_slopes
from popfate.filters.panel import Panel
from popfate.fitting.problem import Problem
from popfate.fitting.specify import added_to_growth, with_defaults
from popfate.inference.posterior import Posterior
from popfate.lanes.code import LANES
from popfate.lanes.kernels import blocks_of
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

SPREADS = {
    "capacity_spread": {"lognormal": {"median": 0.5, "sd": 1}},
    "growth_spread": {"lognormal": {"median": "0.05 / gap", "sd": 1.2}},
    "shared_sd": {"lognormal": {"median": "0.15 / sqrt(gap)", "sd": 1.2}},
}
_MOST_SHARED = 60
# Scoring stops when a step promises less log-likelihood than this.
_CLOSE, _MOST_STEPS = 0.05, 15
_REMEMBERED = 200


def shared_edges(panel: Panel) -> Array:
    """The times at which several series were surveyed, if that is so of most surveys."""
    numbers = np.arange(panel.start_time.size)
    series, time = np.r_[numbers, panel.series], np.r_[panel.start_time, panel.time]
    visits = np.unique(
        np.column_stack([(time + panel.start_date[series]).round(6), series]), axis=0
    )
    dates, seen = np.unique(visits[:, 0], return_counts=True)
    edges, most = dates[seen > 1], _MOST_SHARED // panel.start.shape[1]
    if edges.size < 2 or seen[seen > 1].sum() < seen.sum() / 2:
        return np.empty(0)
    return edges[np.unique(np.linspace(0, edges.size - 1, most + 1).round().astype(int))]


def pooled(alike: Problem, shocks: bool) -> "PooledProblem":
    """From a problem in which all series are alike. A model's own priors for the sds stay."""
    model, wanted = alike.model, dict(SPREADS)
    if model.built_in and "capacity" not in model.parameters:
        del wanted["capacity_spread"]
    if not (shocks and shared_edges(alike.panel).size):
        del wanted["shared_sd"]
    model = with_defaults(model, wanted)
    # Pushed through events of its own, the noise would tell growth from the mean shock.
    model = added_to_growth(model, PUSH, {PUSH: 0}) or model
    found = PooledProblem(model, alike.counts, whole=alike.process.whole)
    found.alike = alike
    return found


class PooledProblem(Problem):
    """A point holds the parameters; a complete one goes on with the shared and the own effects."""

    alike: Problem

    def __init__(self, model: Model, counts: Counts, **options: Any) -> None:
        super().__init__(model, counts, **options)
        series, self.species = self.panel.start.shape
        edges = shared_edges(self.panel) if model.has("shared_sd") else np.empty(0)
        self.lengths = np.diff(edges).repeat(self.species)
        count = self.lengths.size + series * (1 + self.species)
        self.panel = self.panel._replace(effects=1 + self.species + count, edges=edges)
        self.process = process_of(model, None if self.process.whole else self.process.unit, True)
        # The effects as a straight line in the parameters. It only saves steps.
        self._guide = np.zeros(len(self.space.names)), np.zeros((1 + len(self.space.names), count))
        self._best = -np.inf

    def on(self, counts: Counts) -> Problem:
        found: Any = super().on(counts)
        found.alike = self.alike.on(counts)
        return found

    def split(self, points: Array) -> tuple[Array, Array]:
        """Of complete points: pushes by period and species, and effects by series."""
        shared, own = np.split(points[:, len(self.space.names) :], [self.lengths.size], axis=1)
        periods = self.lengths.size // self.species
        return shared.reshape(len(points), periods, self.species), own.reshape(
            len(points), -1, 1 + self.species
        )

    def values(self, points: Array) -> Array:
        size = len(self.space.names)
        effects = points[:, size:] if points.shape[1] > size else self._integrate(points)[1]
        return np.hstack(
            [super().values(points), np.zeros((len(points), 1 + self.species)), effects]
        )

    def density(self, points: Array, _problems: Array | None = None) -> Array:
        """Of the parameters alone, with the effects integrated out; or given complete points."""
        if points.shape[-1] > len(self.space.names):
            return super().density(points)
        flat = points.reshape(points.shape[0] * points.shape[1], points.shape[2])
        found, effects = self._integrate(flat, kept=_REMEMBERED)
        found += self.log_prior(flat, super().values(flat))
        self._learn(flat[:_REMEMBERED], found[:_REMEMBERED], effects)
        return found.reshape(points.shape[:2])

    def completed(self, rough: Posterior, count: int, random: np.random.Generator) -> Posterior:
        points = rough.resample(count, random)
        noise = random.standard_normal((count, self._guide[1].shape[1]))
        return replace(
            rough,
            draws=np.hstack([points, self._integrate(points, noise)[1]]),
            weights=np.full(count, 1 / count),
            effective_size=min(rough.effective_size, count),
        )

    def _learn(self, points: Array, heights: Array, effects: Array) -> None:
        if not heights.max() > self._best - 10 - points.shape[1]:
            return
        best, near = heights.argmax(), heights > heights.max() - 30
        offsets, line = points[near] - points[best], self._guide[1].copy()
        if near.sum() > 2 * points.shape[1]:
            line = np.linalg.lstsq(np.c_[np.ones(near.sum()), offsets], effects[near], 1e-6)[0]
        elif heights[best] > self._best:
            line[0] = effects[best]
        else:
            return
        self._guide, self._best = (points[best], line), max(heights[best], self._best)

    def _integrate(
        self, points: Array, noise: Array | None = None, kept: int | None = None
    ) -> tuple[Array, Array]:
        """Log-likelihoods; and the likeliest effects of the first `kept` points, or draws of
        them."""
        values, (centre, line) = super().values(points), self._guide
        found, effects = np.empty(len(points)), np.empty((len(points[:kept]), line.shape[1]))

        def work(first: int, stop: int) -> None:
            part = slice(first * LANES, stop * LANES)
            start = line[0] + (points[part] - centre).clip(-2, 2) @ line[1:]
            with np.errstate(all="ignore"):
                found[part], own = self._score(
                    values[part], start, None if noise is None else noise[part]
                )
            effects[part] = own[: len(effects[part])]

        in_chunks(work, blocks_of(len(points)), size=max(3000 // self.panel.counts.size, 1))
        return found, effects

    def _score(self, values: Array, effects: Array, noise: Array | None) -> tuple[Array, Array]:
        series, own, shared = self.panel.start_time.size, 1 + self.species, self.lengths.size
        own_sd = values[:, [CAPACITY_SD, *[GROWTH_SD] * self.species]]
        sd = np.hstack([values[:, [SHARED_SD]] / np.sqrt(self.lengths), np.tile(own_sd, series)])
        sd = np.nan_to_num(sd).clip(1e-9, 1e9)
        gap = self.counts.scales["gap"]
        longest = np.r_[0.7 / self.lengths, np.tile([1.0, *[0.5 / gap] * self.species], series)]
        z = (effects / sd).clip(-6, 6)
        found, last_step = np.full(len(z), -np.inf), np.zeros(z.shape)
        active, result = np.arange(len(z)), np.zeros(z.shape)
        for _ in range(_MOST_STEPS):
            at, scale = z[active], sd[active]
            rows = np.hstack([values[active], np.zeros((active.size, own)), at * scale])
            height, of_own, of_shared = filter_with_slopes(self.process, self.panel, rows)
            usable = np.isfinite(height + of_own.sum(axis=(1, 2, 3)) + of_shared.sum(axis=(1, 2)))
            of_own[~usable], of_shared[~usable] = 0.0, 0.0
            step, promised, volume, shaken = _newton(
                of_own,
                of_shared,
                at,
                scale[:, shared:][:, :own],
                scale[:, :shared],
                None if noise is None else noise[active],
            )
            height = np.where(usable, height - (at**2).sum(axis=1) / 2 - volume / 2, -np.inf)
            height += np.minimum(promised, _CLOSE * 4)
            # A step that overshot is halved. The score leaves out how variances change, so near
            # the end a slight fall is no fault.
            good = (height > found[active] - 1 - 0.001 * z.shape[1]) & np.isfinite(promised)
            found[active[good]] = height[good]
            reach = longest / scale
            step = np.where(good[:, None], step.clip(-reach, reach), -last_step[active] / 2)
            result[active[good]] = (at + step * (promised < 1)[:, None] + shaken)[good]
            z[active] += step
            last_step[active] = np.where(good[:, None], step, -step)
            done = good & (promised < _CLOSE * (1 + z.shape[1] / 500))
            if not (active := active[~done & np.isfinite(found[active])]).size:
                break
        return found, result * sd


def _newton(
    own: Array, shared: Array, z: Array, own_sd: Array, shared_sd: Array, noise: Array | None
) -> tuple[Array, Array, Array, Any]:
    """For effects in prior sds: the step, its gain, the log determinant of the information, and
    `noise` with its inverse as covariance.

    Series meet only through the shared effects, so each is eliminated by itself.
    """
    (draws, series, each, _), common = own.shape, shared_sd.shape[1]
    own = own * own_sd[:, None, :, None] * np.c_[own_sd, shared_sd, np.ones(draws)][:, None, None]
    own[..., -1] -= z[:, common:].reshape(draws, series, each)
    shared = shared * shared_sd[:, :, None] * np.c_[shared_sd, np.ones(draws)][:, None]
    shared[..., -1] -= z[:, :common]
    own[..., :each] += np.eye(each)
    for i in range(each):  # Cholesky's elimination, of all series at once
        own[:, :, i] /= np.sqrt(own[:, :, i, i : i + 1].clip(1))
        own[:, :, i + 1 :] -= own[:, :, i, i + 1 : each, None] * own[:, :, i : i + 1]
    root, reduced = own[..., :each], own[..., each:].reshape(draws, series * each, common + 1)
    shared -= reduced[..., :-1].swapaxes(1, 2) @ reduced
    information = shared[..., :-1] + np.eye(common)
    try:
        lower = np.linalg.cholesky(information)
    except np.linalg.LinAlgError:  # rounding, where the information is huge: such points fail
        spectrum = np.linalg.eigvalsh(np.nan_to_num(information, posinf=0, neginf=0))
        lost = ~(spectrum[:, 0] > 1e-12 * spectrum[:, -1]) | ~np.isfinite(information).all((1, 2))
        information[lost], shared[lost] = np.eye(common), np.nan
        lower = np.linalg.cholesky(information)
    half = np.linalg.solve(lower, shared[..., -1:])[..., 0]

    def solved(shared_part: Array, own_part: Array) -> Array:
        first = np.linalg.solve(lower.swapaxes(1, 2), shared_part[..., None])
        rest = (own_part - (reduced[..., :-1] @ first)[..., 0]).reshape(draws, series, each)
        for i in reversed(range(each)):
            rest[..., i] /= root[..., i, i]
            rest[..., :i] -= root[..., :i, i] * rest[..., i : i + 1]
        return np.hstack([first[..., 0], rest.reshape(draws, -1)])

    promised = ((half**2).sum(axis=1) + (reduced[..., -1] ** 2).sum(axis=1)) / 2
    volume = np.log(np.diagonal(root, 0, 2, 3)).sum(axis=(1, 2)) + np.log(
        np.diagonal(lower, 0, 1, 2)
    ).sum(axis=1)
    shaken = 0.0 if noise is None else solved(noise[:, :common], noise[:, common:])
    return solved(half, reduced[..., -1]), promised, 2 * volume, shaken
