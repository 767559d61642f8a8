"""Series that differ in growth and capacity, and share good and bad periods.

Each series has its own capacity multiplier and growth effect, and each period an effect on all
series. They are normal, with the sds `capacity_spread` (of the log), `growth_spread` and
`shared_sd` (per root time). Laplace's method integrates them out: with z the effects in those sds,

    log L = log L(z*) - |z*|^2 / 2 - log det(I + information) / 2,

where Fisher scoring finds the likeliest z*, in time linear in the series.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.layout import layout_of
from popfate.dynamics.process import process_of
from popfate.dynamics.threads import in_chunks
from popfate.filters.channels import channels_of
from popfate.filters.moment import filter_with_slopes
from popfate.filters.panel import Panel
from popfate.fitting.problem import Problem
from popfate.fitting.space import Space
from popfate.fitting.specify import SPREADS, with_spreads
from popfate.inference.posterior import Posterior
from popfate.lanes.code import LANES
from popfate.lanes.kernels import blocks_of
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

_MOST_SHARED = 60  # effects of periods, whose cost grows as their cube
# Scoring stops when a step promises less log-likelihood than this.
_CLOSE, _MOST_STEPS = 0.05, 15
_REMEMBERED = 200  # points whose effects are kept, to start later searches from


def shared_edges(panel: Panel) -> Array:
    """The times at which several series were surveyed, if that is so of most surveys."""
    numbers = np.arange(panel.start_time.size)
    series, time = np.r_[numbers, panel.series], np.r_[panel.start_time, panel.time]
    visits = np.unique(
        np.column_stack([(time + panel.start_date[series]).round(6), series]), axis=0
    )
    dates, seen = np.unique(visits[:, 0], return_counts=True)
    edges, most = dates[seen > 1], _MOST_SHARED // panel.moved.shape[1]
    if edges.size < 2 or seen[seen > 1].sum() < seen.sum() / 2:
        return np.empty(0)
    return edges[np.unique(np.linspace(0, edges.size - 1, most + 1).round().astype(int))]


def pooled(alike: Problem, shocks: bool) -> "PooledProblem":
    """Let the series of a problem differ; and with `shocks`, share periods where they can."""
    model = with_spreads(alike.model, shocks and bool(shared_edges(alike.panel).size))
    differing = PooledProblem(model, alike.counts)
    differing.alike = alike
    return differing


class PooledProblem(Problem):
    """A problem whose series differ. A complete point goes on with shared and own effects."""

    alike: Problem

    def __init__(self, model: Model, counts: Counts, space: Space | None = None) -> None:
        super().__init__(model, counts, space)
        series, self.species = len(self.panel.start), len(model.species)
        edges = shared_edges(self.panel) if model.has("shared_sd") else np.empty(0)
        self.lengths = np.diff(edges).repeat(self.species)
        count = self.lengths.size + series * (1 + self.species)
        formulas = channels_of(model, True, counts.observation)[1]
        effects = 1 + self.species + count
        self.panel = self.panel._replace(effects=effects, edges=edges, formulas=formulas)
        negligible = None if self.process.whole else self.process.unit
        self.process = process_of(model, negligible, pooled=True, counting=True)
        self.layout = layout_of(model, True)
        # The effects as a straight line in the parameters. It only saves steps.
        self._guide = np.zeros(len(self.space.names)), np.zeros((1 + len(self.space.names), count))
        self._best = -np.inf

    def on(self, counts: Counts) -> Problem:
        differing: Any = super().on(counts)
        differing.alike = self.alike.on(counts)
        return differing

    def split(self, points: Array) -> tuple[Array, Array]:
        """Split complete points into effects by period and species, and effects by series."""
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
        """Return the log posterior, with the effects integrated out unless points are complete."""
        if points.shape[-1] > len(self.space.names):
            return super().density(points)
        flat = points.reshape(points.shape[0] * points.shape[1], points.shape[2])
        log_likelihood, effects = self._integrate(flat, kept=_REMEMBERED)
        log_likelihood += self.log_prior(flat, super().values(flat))
        self._learn(flat[:_REMEMBERED], log_likelihood[:_REMEMBERED], effects)
        return log_likelihood.reshape(points.shape[:2])

    def completed(
        self, approximate: Posterior, count: int, random: np.random.Generator
    ) -> Posterior:
        points = approximate.resample(count, random)
        noise = random.standard_normal((count, self._guide[1].shape[1]))
        return replace(
            approximate,
            draws=np.hstack([points, self._integrate(points, noise)[1]]),
            weights=np.full(count, 1 / count),
            effective_size=min(approximate.effective_size, count),
        )

    def _learn(self, points: Array, log_density: Array, effects: Array) -> None:
        if not log_density.max() > self._best - 10 - points.shape[1]:
            return
        best, near = log_density.argmax(), log_density > log_density.max() - 30
        offsets, line = points[near] - points[best], self._guide[1].copy()
        if near.sum() > 2 * points.shape[1]:
            line = np.linalg.lstsq(np.c_[np.ones(near.sum()), offsets], effects[near], 1e-6)[0]
        elif log_density[best] > self._best:
            line[0] = effects[best]
        else:
            return
        self._guide, self._best = (points[best], line), max(log_density[best], self._best)

    def _integrate(
        self, points: Array, noise: Array | None = None, kept: int | None = None
    ) -> tuple[Array, Array]:
        """Return log-likelihoods, and the first `kept` points' effects: the likeliest, or draws."""
        values, (centre, line) = super().values(points), self._guide
        log_likelihood, effects = (
            np.empty(len(points)),
            np.empty((len(points[:kept]), line.shape[1])),
        )

        def work(first: int, stop: int) -> None:
            part = slice(first * LANES, stop * LANES)
            start = line[0] + (points[part] - centre).clip(-2, 2) @ line[1:]
            with np.errstate(all="ignore"):
                log_likelihood[part], own = self._score(
                    values[part], start, None if noise is None else noise[part]
                )
            effects[part] = own[: len(effects[part])]

        in_chunks(work, blocks_of(len(points)), size=max(3000 // self.panel.counts.size, 1))
        return log_likelihood, effects

    def _score(self, values: Array, effects: Array, noise: Array | None) -> tuple[Array, Array]:
        """Run Fisher scoring from `effects`. With `noise`, return draws in place of the peak."""
        series, own, shared = self.panel.start_time.size, 1 + self.species, self.lengths.size
        capacity_sd, growth_sd, shared_sd = np.hsplit(self.layout.read(values, *SPREADS), 3)
        own_sd = np.hstack([capacity_sd, *[growth_sd] * self.species])
        sd = np.hstack([shared_sd / np.sqrt(self.lengths), np.tile(own_sd, series)])
        sd = np.nan_to_num(sd).clip(1e-9, 1e9)
        gap = self.counts.scales["gap"]
        longest = np.r_[0.7 / self.lengths, np.tile([1.0, *[0.5 / gap] * self.species], series)]
        z = (effects / sd).clip(-6, 6)
        log_likelihood, last_step = np.full(len(z), -np.inf), np.zeros(z.shape)
        active, result = np.arange(len(z)), np.zeros(z.shape)
        for _ in range(_MOST_STEPS):
            at, scale = z[active], sd[active]
            rows = np.hstack([values[active], np.zeros((active.size, own)), at * scale])
            laplace, of_own, of_shared = filter_with_slopes(self.process, self.panel, rows)
            usable = np.isfinite(laplace + of_own.sum(axis=(1, 2, 3)) + of_shared.sum(axis=(1, 2)))
            of_own[~usable], of_shared[~usable] = 0.0, 0.0
            step, promised, volume, scatter = _newton(
                of_own,
                of_shared,
                at,
                scale[:, shared:][:, :own],
                scale[:, :shared],
                None if noise is None else noise[active],
            )
            laplace = np.where(usable, laplace - (at**2).sum(axis=1) / 2 - volume / 2, -np.inf)
            laplace += np.minimum(promised, _CLOSE * 4)
            # A step that overshot is halved. The score leaves out how variances change, so near
            # the end a slight fall is no fault.
            good = (laplace > log_likelihood[active] - 1 - 0.001 * z.shape[1]) & np.isfinite(
                promised
            )
            log_likelihood[active[good]] = laplace[good]
            reach = longest / scale
            step = np.where(good[:, None], step.clip(-reach, reach), -last_step[active] / 2)
            result[active[good]] = (at + step * (promised < 1)[:, None] + scatter)[good]
            z[active] += step
            last_step[active] = np.where(good[:, None], step, -step)
            done = good & (promised < _CLOSE * (1 + z.shape[1] / 500))
            if not (active := active[~done & np.isfinite(log_likelihood[active])]).size:
                break
        return log_likelihood, result * sd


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
    scatter = 0.0 if noise is None else solved(noise[:, :common], noise[:, common:])
    return solved(half, reduced[..., -1]), promised, 2 * volume, scatter
