"""Paths from each series' last survey on, over the models, their parameters and the present
size."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.fitting.fit import Fit
from popfate.inference.posterior import resampled
from popfate.progress import progress
from popfate.simulation.compiled import SCATTER
from popfate.simulation.forecast import future_sizes
from popfate.simulation.streams import key_from


class Paths(NamedTuple):
    """Of one series. A path with the same number in another series has the same parameters."""

    sizes: Array  # path by time by species
    lowest: Array
    scatter: Array  # each path's survey_sd
    draw: Array  # which draw of the present each path starts from


def forecast_paths(fit: Fit, times: Sequence[Array], count: int) -> Iterator[Paths]:
    """`count` paths for each series in turn, at its `times`, none before its last row."""
    starts, numbers = [], []
    for offset, (part, share) in enumerate(fit.shares(count)):
        present = part.outcome.present
        chosen = resampled(present.weights, share, fit.random)
        starts.append(
            (part, chosen, part.problem.values(part.posterior.draws[present.draw[chosen]]))
        )
        numbers.append(chosen * len(fit.parts) + offset)
    draw = np.unique(np.concatenate(numbers), return_inverse=True)[1]
    scatter = np.concatenate([values[:, SCATTER] for _, _, values in starts])
    for series, wanted in enumerate(times):
        progress(f"Forecasting series {series + 1} of {len(times)}")
        futures = []
        for part, chosen, values in starts:
            panel = part.problem.panel
            last = panel.rows[series + 1] - 1
            grid = _grid(panel.time[last], wanted, fit.counts.scales["gap"])
            columns = np.tile(panel.columns[last], (grid.size, 1))
            sizes = part.outcome.present.sizes[chosen, series]
            found = future_sizes(
                part.problem.process, values, sizes, grid, columns, key_from(fit.random)
            )
            futures.append([one[:, np.searchsorted(grid, wanted)] for one in found])
        sizes, lowest = (np.concatenate(part) for part in zip(*futures, strict=True))
        yield Paths(sizes, lowest, scatter, draw)


def _grid(start: float, wanted: Array, gap: float) -> Array:
    """The wanted times, with others between wherever they are much over a gap apart."""
    ends = np.union1d([start], wanted)
    gap = max(gap, np.ptp(ends) / 200)
    pieces = (np.linspace(a, b, max(round((b - a) / gap), 1) + 1) for a, b in pairwise(ends))
    return np.unique(np.concatenate([ends, *pieces]))


def chance_and_error(happens: Array, draw: Array) -> tuple[float, float]:
    """Over paths, with a Monte Carlo error that allows for paths sharing their start."""
    chance = float(happens.mean())
    return chance, float(np.linalg.norm(np.bincount(draw, happens - chance))) / draw.size
