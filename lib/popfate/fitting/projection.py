"""Paths from each series' last survey on, over the models, their parameters and the present
size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.closed_form.data import BINOMIAL
from popfate.dynamics.draws import key_from
from popfate.dynamics.paths import future_sizes
from popfate.dynamics.process import BASELINE, DETECTED, READING_SD, SCATTER
from popfate.filters.panel import actions_in
from popfate.fitting.fit import Fit
from popfate.fitting.sizes import LEVELS
from popfate.fitting.surroundings import Surroundings
from popfate.inference.posterior import resampled
from popfate.progress import progress


class Paths(NamedTuple):
    """Of one series. A path with the same number in another series has the same parameters."""

    sizes: Array  # path by time by species
    lowest: Array
    scatter: Array  # each path's survey_sd; NaN where its surveys are censuses
    values: Array  # each path's special parameters
    draw: Array  # which draw of the present each path starts from


def forecast_paths(
    fit: Fit, times: Sequence[Array], count: int, each: int = 1, future: pd.DataFrame | None = None
) -> Iterator[Paths]:
    """`count` paths for each series in turn, at its `times`, none before its last row.

    They come in sets of `each` from one draw. `future` is like the counts' conditions, and may have
    blanks.
    """
    starts, numbers, count, gap = [], [], count // each, fit.counts.scales["gap"]
    for offset, (part, share) in enumerate(fit.shares(count)):
        present = part.outcome.present
        chosen = resampled(present.weights, share, fit.random).repeat(each)
        points = part.posterior.draws[present.draw[chosen]]
        starts.append((part, chosen, Surroundings(part.problem, points, times, fit.random)))
        numbers.append(chosen * len(fit.parts) + offset)
    draw = np.unique(np.concatenate(numbers), return_inverse=True)[1]
    census = np.concatenate(
        [np.full(chosen.size, p.problem.panel.observation == BINOMIAL) for p, chosen, _ in starts]
    )
    values = np.vstack([one.values[:, : READING_SD + 1] for *_, one in starts])
    panel = fit.best.problem.panel
    nothing = pd.DataFrame({"series": [], "time": []})
    plans = dict(
        list((nothing if future is None else future).sort_values("time").groupby("series"))
    )
    for series, wanted in enumerate(times):
        progress(f"Forecasting series {series + 1} of {len(times)}", series / len(times))
        last, plan = panel.rows[series + 1] - 1, plans.get(series, nothing)
        plan = plan[plan.time < wanted[-1]] if len(plan) else plan
        grid = _grid(panel.time[last], np.r_[wanted, plan.time], gap)
        moved = np.zeros((grid.size, *panel.moved.shape[1:]))
        moved[0] = panel.moved[last]
        if len(plan):
            np.add.at(moved, np.searchsorted(grid, plan.time), actions_in(plan, moved.shape[1]))
        futures = []
        for part, chosen, around in starts:
            sizes, key = part.outcome.present.sizes[chosen, series], key_from(fit.random)
            columns = around.columns(series, grid, plan)
            found = future_sizes(
                part.problem.process, around.values, sizes, grid, key, columns, moved
            )
            futures.append([one[:, np.searchsorted(grid, wanted)] for one in found])
        sizes, lowest = (np.concatenate(part) for part in zip(*futures, strict=True))
        yield Paths(sizes, lowest, np.where(census, np.nan, values[:, SCATTER]), values, draw)


def affordable_share(fit: Fit, duration: float) -> float:
    """Of the usual number of paths, where each has to go on for thousands of gaps."""
    return float(np.clip(500 * fit.counts.scales["gap"] / max(duration, 1e-300), 0.1, 1))


def _grid(start: float, wanted: Array, gap: float) -> Array:
    """The wanted times, with others between wherever they are much over a gap apart."""
    ends = np.union1d([start], wanted)
    gap = max(gap, np.ptp(ends) / 200)
    parts = np.rint(np.diff(ends) / gap).astype(int)
    pieces = (np.linspace(ends[i], ends[i + 1], parts[i] + 1) for i in np.flatnonzero(parts > 1))
    return np.unique(np.concatenate([ends, *pieces]))


def chance_and_error(happens: Array, draw: Array) -> tuple[float, float]:
    """Over paths, with a Monte Carlo error that allows for paths sharing their start."""
    chance = float(happens.mean())
    return chance, float(np.linalg.norm(np.bincount(draw, happens - chance))) / draw.size


def counted(paths: Paths, fit: Fit, fraction: Array) -> Array:
    """What surveys of `fraction`, by species, would find on each path."""
    random, sizes = fit.random, np.nan_to_num(paths.sizes)
    scatter = paths.scatter[:, None, None]
    fraction = fraction * paths.values[:, DETECTED, None, None]
    level = fraction * sizes * random.lognormal(0, np.nan_to_num(scatter), sizes.shape)
    if fit.counts.observation != "lognormal":
        thinned = (
            random.binomial(sizes.astype(np.int64), fraction) if np.isnan(scatter).any() else 0
        )
        return np.where(np.isnan(scatter), thinned, random.poisson(level.clip(max=1e18))).astype(
            float
        )
    if paths.values[:, READING_SD].any():
        baseline, sd = paths.values[:, [BASELINE, READING_SD], None, None].swapaxes(0, 1)
        level = random.normal(level + baseline, sd)
    panel = fit.best.problem.panel  # only a table that has zeros shows a limit of detection
    return level * (level >= panel.detection_limit * (panel.counts == 0).any(axis=0))


def last_fractions(fit: Fit) -> Array:
    """Series by species."""
    counts, found = fit.counts, np.ones(fit.best.problem.panel.start.shape)
    found[counts.surveys.series, counts.species] = counts.surveys.fraction  # the last one stays
    return found


def quantiles(values: Array) -> Array:
    """Level by the other axes. Each is one of the values, so those of whole numbers are whole."""
    return np.quantile(np.nan_to_num(values), LEVELS, axis=0, method="inverted_cdf")
