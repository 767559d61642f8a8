"""Draws of one model as paths, and what each will meet: columns, its site, good and bad periods."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.dynamics.draws import key_from
from popfate.dynamics.layout import HIDDEN, layout_of
from popfate.dynamics.paths import Future, future_sizes
from popfate.dynamics.process import Process
from popfate.dynamics.structured.futures import sizes_and_lowest
from popfate.dynamics.structured.process import Structured
from popfate.errors import InputError
from popfate.filters.panel import SET, actions_in, settings_in
from popfate.models.model import SPECIAL, Model


def persists(past: Array) -> Array:
    """Say of each column whether it moves slowly, as a treatment does, and unlike the weather."""
    steps = (np.diff(past, axis=0) ** 2).sum(axis=0)
    return (steps <= len(past) * past.var(axis=0)) | (len(past) < 5)  # autocorrelation above 0.5


class Calendar(NamedTuple):
    """The periods ahead, which all sites share."""

    first: float
    step: float
    periods: int


class Site(NamedTuple):
    sizes: Array  # path by compartment, at the start
    past: Array  # row by column of the model
    # Where sites differ, by path: the log capacity multiplier, and the effect on each species.
    effects: Array | None = None
    date: float = 0.0  # its time 0 on the calendar
    hidden: Array | None = None  # by path, where the model has such a quantity and it has begun


class Ensemble:
    """Draws of one model, ready to simulate. One path meets the same periods at every site.

    `fitted` is None if sites are alike. Otherwise it has the edges of the periods that were fitted,
    and their effects as path by period by species.
    """

    def __init__(
        self,
        model: Model,
        process: Process,
        values: Mapping[str, Any],
        count: int,
        calendar: Calendar,
        fitted: tuple[Array, Array] | None,
        random: np.random.Generator,
    ) -> None:
        self.model, self.process, self.calendar = model, process, calendar
        self.values = {k: np.broadcast_to(v, count) for k, v in (SPECIAL | dict(values)).items()}
        self.rows = layout_of(model, fitted is not None).rows(self.values, count)
        self.luck = random.random((count, calendar.periods if model.columns else 0))
        if fitted is not None:
            edges = fitted[0] if fitted[0].size else np.array([calendar.first])
            self.edges = np.r_[
                edges, edges[-1] + calendar.step * np.arange(1, calendar.periods + 1)
            ]
            sd = self.values["shared_sd"][:, None, None] / calendar.step**0.5
            ahead = sd * random.standard_normal((count, calendar.periods, process.species))
            shocks = np.cumsum(np.hstack([fitted[1], ahead]) * np.diff(self.edges)[:, None], axis=1)
            self.shocks = np.hstack([0 * shocks[:, :1], shocks])
            self.rows = np.hstack([self.rows, np.zeros((count, 1 + process.species))])

    def run(
        self, site: Site, grid: Array, plan: pd.DataFrame, random: np.random.Generator
    ) -> Future:
        """Simulate one site at the times in `grid`, which include those of the `plan`."""
        moved = np.zeros((grid.size, self.process.species, 2))
        if len(plan):
            np.add.at(
                moved, np.searchsorted(grid, plan.time), actions_in(plan, self.process.species)
            )
        columns = self._columns(site, grid, plan)
        if site.effects is not None:
            columns = np.concatenate(
                [columns, self._effects(site.effects, grid + site.date)], axis=2
            )
        if self.process.hidden:
            self.rows[:, HIDDEN] = np.nan if site.hidden is None else site.hidden
        key = key_from(random)
        if any(name.startswith(SET) for name in plan.columns):
            return self._with_settings(site, grid, key, moved, columns, settings_in(plan, grid))
        return future_sizes(self.process, self.rows, site.sizes, grid, key, columns, moved)

    def _with_settings(self, site: Site, grid: Array, key: np.uint64, *plan: Any) -> Future:
        """Only the engine of structured models can change a parameter on the way."""
        if site.effects is not None or self.process.hidden or self.model.has("female_share"):
            raise InputError(
                "A scenario can set parameters only with --pool full, and in a model with no "
                "hidden quantity or female_share."
            )
        process = Structured(self.model, None if self.process.whole else self.process.unit, True)
        return Future(*sizes_and_lowest(process, self.values, site.sizes, grid, key, *plan))

    def _effects(self, own: Array, dates: Array) -> Array:
        """Return path by time by effect, with each interval's share of the shared shocks."""
        effects = own[:, None].repeat(dates.size, axis=1)
        effects[..., 0] = np.exp(effects[..., 0])
        place = np.interp(dates, self.edges, range(self.edges.size))
        below = place.astype(int).clip(max=self.edges.size - 2)
        rise = self.shocks[:, below + 1] - self.shocks[:, below]
        so_far = self.shocks[:, below] + (place - below)[:, None] * rise
        effects[:, :-1, 1:] += np.diff(so_far, axis=1) / np.diff(dates)[:, None]
        return effects

    def _columns(self, site: Site, grid: Array, plan: pd.DataFrame) -> Array:
        """Return path by time by column. A planned value holds until the next. Otherwise a slow
        column keeps its last value, and a changeable one takes those of past rows, at random."""
        if not self.model.columns:
            return np.empty((len(self.rows), grid.size, 0))
        first, step, _ = self.calendar
        period = ((grid + site.date - first) / step + 1e-9).astype(int)
        drawn = site.past[(self.luck[:, period] * len(site.past)).astype(int)]
        known = persists(site.past) | (grid < grid[0] + 0.99 * step)[:, None]
        columns = np.where(known, site.past[-1], drawn)
        for c, name in enumerate(self.model.columns):
            if name in plan and len(given := plan.dropna(subset=name)):
                latest = np.searchsorted(given.time, grid, "right") - 1
                columns[:, latest >= 0, c] = given[name].to_numpy()[latest[latest >= 0]]
        return columns
