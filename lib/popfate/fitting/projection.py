"""Paths from each series' last row on, over the models, their parameters and the present size."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.filters.panel import action_names
from popfate.fitting.ensemble import Calendar, Ensemble, Site
from popfate.fitting.part import Part
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.sizes import LEVELS
from popfate.inference.posterior import resampled
from popfate.progress import progress
from popfate.tables.contents.counts import Counts, Search

# Past this many periods, neighbours are joined. That overstates a column's effect, so it gets more.
_MOST_PERIODS, _MOST_WITH_COLUMNS = 200, 500
_NO_PLAN = pd.DataFrame({"series": [], "time": []})


class Paths(NamedTuple):
    """One series' future. The path with the same number in another has the same parameters."""

    times: Array
    sizes: Array  # path by time by compartment; a counter has the events since the time before
    lowest: Array  # up to each time
    draw: Array  # which draw of the present each path starts from
    sources: Sequence[tuple[Problem, Ensemble]]  # of the paths, in their order

    def total(self, members: Sequence[int]) -> Array:
        return self.sizes[..., list(members)].sum(axis=-1)

    def counted(self, search: Search, random: np.random.Generator) -> Array:
        """Draw what such a search would find, as path by time."""
        counts, first = [], 0
        for problem, ensemble in self.sources:
            family, members, _ = problem.panel.channels[search.channel]
            own = slice(first, first := first + len(ensemble.rows))
            values = {name: one[:, None] for name, one in ensemble.values.items()}
            timed = search._replace(columns=search.columns | {"t": self.times})
            survey = problem.survey(timed, values)
            # Only a table that has zeros shows a limit of detection.
            has_zeros = (problem.panel.counts[:, search.channel] == 0).any()
            survey = survey._replace(
                limit=problem.panel.detection_limit[search.channel] if has_zeros else 0.0,
                fraction=survey.fraction.clip(max=1 if family.thinning else np.inf),
            )
            sizes = np.nan_to_num(self.sizes[own][..., list(members)].sum(axis=-1))
            counts.append(family.sample(sizes, survey, random))
        return np.concatenate(counts).astype(float)


def project(
    shares: Sequence[tuple[Part, int]],
    times: Mapping[int, Array],
    each: int,
    plan: pd.DataFrame | None,
    steady: bool,
    random: np.random.Generator,
) -> Iterator[Paths]:
    """Do the work of `Fit.project`, for so many draws of each part."""
    problem = shares[0][0].problem
    panel, lasts = problem.panel, problem.panel.rows[1:] - 1
    end = max(own[-1] + panel.start_date[series] for series, own in times.items())
    gap, most = problem.counts.scales["gap"], _MOST_PERIODS
    if any(part.problem.model.columns for part, _ in shares):  # they change from row to row
        gap, most = min(gap, problem.counts.row_gap), _MOST_WITH_COLUMNS
    starts = [_Start(part, count, each, (end, gap, most), steady, random) for part, count in shares]
    numbers = [start.chosen * len(starts) + offset for offset, start in enumerate(starts)]
    draw = np.unique(np.concatenate(numbers), return_inverse=True)[1]
    plans = {} if plan is None else dict(list(plan.sort_values("time").groupby("series")))
    for number, (series, wanted) in enumerate(times.items()):
        progress(f"Forecasting series {number + 1} of {len(times)}", number / len(times))
        own, last = plans.get(series, _NO_PLAN), lasts[series]
        own = own[own.time < wanted[-1]] if len(own) else own
        if panel.moved[last].any():  # what was done just after the last survey
            done = dict(
                zip(action_names(panel.moved.shape[1]), panel.moved[last].ravel(), strict=True)
            )
            own = pd.concat([pd.DataFrame(done | {"time": [panel.time[last]]}), own])
        grid = _grid(panel.time[last], np.r_[wanted, own.time], gap, most)
        futures = [one.ensemble.run(one.site(series), grid, own, random) for one in starts]
        places, species = np.searchsorted(grid, wanted), problem.process.species
        sizes = np.concatenate([future.sizes[:, places] for future in futures])
        if species < sizes.shape[2]:
            so_far = np.concatenate([future.sizes[..., species:] for future in futures]).cumsum(
                axis=1
            )
            sizes[..., species:] = np.diff(so_far[:, places], axis=1, prepend=0)
        lowest = np.concatenate([future.lowest[:, places] for future in futures])
        yield Paths(wanted, sizes, lowest, draw, [(one.problem, one.ensemble) for one in starts])


class _Start:
    """Draws of one part's parameters, each with the present sizes that go with it."""

    def __init__(
        self,
        part: Part,
        count: int,
        each: int,
        reach: tuple[float, float, int],
        steady: bool,
        random: np.random.Generator,
    ) -> None:
        self.problem, self.present = problem, present = part.problem, part.outcome.present
        self.chosen = resampled(present.weights, count, random).repeat(each)
        points = part.posterior.draws[present.draw[self.chosen]]
        values, panel, change = (
            problem.space.quantities(points),
            problem.panel,
            problem.model.adapt.future_noise,
        )
        # Small populations are spared, since their zeros are forecast too often already.
        if change and change[0] in problem.model.priors and not (steady or problem.is_small):
            factor = random.lognormal(0, change[1], len(points))
            values["environment_sd"] = values.get("environment_sd", 0.0) * factor
        fitted, self.effects = None, None
        if isinstance(problem, PooledProblem):
            shared, self.effects = problem.split(points)
            fitted = panel.edges, shared
        end, gap, most = reach
        first = min([(panel.time[panel.rows[1:] - 1] + panel.start_date).min(), *panel.edges[-1:]])
        step = max(gap, (end - first) / most)
        calendar = Calendar(first, step, int((end - first) / step) + 2)
        self.ensemble = Ensemble(
            problem.model, problem.process, values, len(points), calendar, fitted, random
        )

    def site(self, series: int) -> Site:
        panel, sizes = self.problem.panel, self.present.sizes[self.chosen, series]
        hidden = None
        if self.problem.process.hidden:
            sizes, hidden = sizes[:, :-1], sizes[:, -1]
        sizes[:, self.problem.process.species :] = 0
        past = panel.columns[slice(*panel.rows[series : series + 2])]
        effects = None if self.effects is None else self.effects[:, series]
        return Site(sizes, past, effects, panel.start_date[series], hidden)


def path_counts(series: int, share: float = 1) -> tuple[int, int]:
    """Return the paths per series, and of those per draw. Many series get fewer each."""
    scale = min(1.0, (10 / series) ** 0.5)
    each = max(round(24 * scale), 4)
    return each * max(round(400 * scale * share), 100), each


def affordable_share(counts: Counts, duration: float) -> float:
    """Return the share of the usual paths to run, which falls if they last over 500 gaps."""
    return float(np.clip(500 * counts.scales["gap"] / max(duration, 1e-300), 0.1, 1))


def _grid(start: float, wanted: Array, gap: float, most: int) -> Array:
    """List the wanted times, with others between wherever they are much over a gap apart."""
    ends = np.union1d([start], wanted)
    gap = max(gap, np.ptp(ends) / most)
    parts = np.rint(np.diff(ends) / gap).astype(int)
    pieces = (np.linspace(ends[i], ends[i + 1], parts[i] + 1) for i in np.flatnonzero(parts > 1))
    return np.unique(np.concatenate([ends, *pieces]))


def chance_and_error(happens: Array, draw: Array) -> tuple[float, float]:
    """Average over paths, with a Monte Carlo error that allows for paths sharing their start."""
    chance = float(happens.mean())
    return chance, float(np.linalg.norm(np.bincount(draw, happens - chance))) / draw.size


def quantiles(values: Array) -> Array:
    """Return level by the other axes. Each is one of the values, so whole numbers stay whole."""
    return np.quantile(np.nan_to_num(values), LEVELS, axis=0, method="inverted_cdf")
