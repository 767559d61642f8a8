"""What each forecast path will meet: the table's columns, its site, and good and bad periods."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.dynamics.process import ENVIRONMENT, SHARED_SD
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem

_MOST_PERIODS = 200
# Real environments grow calmer or wilder, so the future's log sd differs from the past's by this.
# Small populations are spared, since their zeros are forecast too often already.
_DRIFT_OF_NOISE = 0.3


def persists(past: Array) -> Array:
    """By column: whether it moves slowly, as a treatment does, and unlike the weather."""
    steps = (np.diff(past, axis=0) ** 2).sum(axis=0)
    return (steps <= len(past) * past.var(axis=0)) | (len(past) < 5)  # autocorrelation above 0.5


class Surroundings:
    """For paths from `points`. One path meets the same periods in every series."""

    def __init__(
        self, problem: Problem, points: Array, times: Sequence[Array], random: np.random.Generator
    ) -> None:
        self.problem, panel = problem, problem.panel
        self.values = Problem.values(problem, points)
        if "noise" in problem.model.priors and problem.model.built_in and not problem.is_small:
            self.values[:, ENVIRONMENT] *= random.lognormal(0, _DRIFT_OF_NOISE, len(points))
        self.first = (panel.time[panel.rows[1:] - 1] + panel.start_date).min()
        self.first = min(self.first, panel.edges[-1]) if panel.edges.size else self.first
        end = max(own[-1] + date for own, date in zip(times, panel.start_date, strict=True))
        self.step = max(problem.counts.scales["gap"], (end - self.first) / _MOST_PERIODS)
        periods = int((end - self.first) / self.step) + 2
        self.luck = random.random((len(points), periods)) if problem.model.columns else None
        if not isinstance(problem, PooledProblem):
            return
        known, self.own = problem.split(points)
        edges = panel.edges if panel.edges.size else np.array([self.first])
        self.edges = np.r_[edges, edges[-1] + self.step * np.arange(1, periods + 1)]
        new = random.standard_normal((len(points), periods, problem.species))
        pushes = np.hstack([known, new * self.values[:, SHARED_SD, None, None] / self.step**0.5])
        shocks = np.cumsum(pushes * np.diff(self.edges)[:, None], axis=1)
        self.shocks = np.hstack([0 * shocks[:, :1], shocks])
        self.values = np.hstack([self.values, np.zeros(self.own[:, 0].shape)])

    def columns(self, series: int, grid: Array, plan: pd.DataFrame) -> Array:
        """Path by time by column, for `future_sizes`."""
        found = self._of_the_table(series, grid, plan)
        if not isinstance(self.problem, PooledProblem):
            return found
        own = self.own[:, series, None].repeat(grid.size, axis=1)
        own[..., 0] = np.exp(own[..., 0])
        place = np.interp(
            grid + self.problem.panel.start_date[series], self.edges, range(self.edges.size)
        )
        below = place.astype(int).clip(max=self.edges.size - 2)
        rise = self.shocks[:, below + 1] - self.shocks[:, below]
        so_far = self.shocks[:, below] + (place - below)[:, None] * rise
        own[:, :-1, 1:] += np.diff(so_far, axis=1) / np.diff(grid)[:, None]
        return np.concatenate([found, own], axis=2)

    def _of_the_table(self, series: int, grid: Array, plan: pd.DataFrame) -> Array:
        """A planned value holds until the next. Otherwise a slow column keeps its last value, and a
        changeable one takes those of past rows, at random."""
        panel = self.problem.panel
        if self.luck is None:
            return np.empty((len(self.values), grid.size, 0))
        past = panel.columns[slice(*panel.rows[series : series + 2])]
        period = ((grid + panel.start_date[series] - self.first) / self.step + 1e-9).astype(int)
        drawn = past[(self.luck[:, period] * len(past)).astype(int)]
        known = persists(past) | (grid < grid[0] + 0.99 * self.step)[:, None]
        found = np.where(known, past[-1], drawn)
        for c, name in enumerate(self.problem.model.columns):
            if name in plan and len(given := plan.dropna(subset=name)):
                latest = np.searchsorted(given.time, grid, "right") - 1
                found[:, latest >= 0, c] = given[name].to_numpy()[latest[latest >= 0]]
        return found
