"""The moment filter of a structured model.

It carries the mean and covariance of the sizes. At a survey, the family updates the sum that it
sees, and the compartments follow by regression on that sum.
"""

from collections.abc import Iterator

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.structured.moments import Moments
from popfate.dynamics.structured.process import Structured, Values
from popfate.filters.panel import RELEASED, REMOVED, Panel
from popfate.filters.sums import FLOOR
from popfate.filters.surveying import Seen

# First sizes that are not known: the sd of the log that those of a site share, and that of each.
SITE_START_SD, OWN_START_SD = 1.5, 0.7
_WIDE = 3  # for a channel's first counts the sizes are so vague that they are regressed in logs
_CELLS = 400_000  # draws times covariances in one pass, which keeps them in the cache
_MOMENTS = 8  # in a trace


def log_start(process: Structured, panel: Panel, series: int) -> Array:
    """Return the covariance of the first log sizes, whose medians are the panel's."""
    unknown = panel.start_sd[series] > 0
    site = np.r_[process.site, -np.ones(process.compartments - process.species)]
    covariance = SITE_START_SD**2 * (site == site[:, None]) + OWN_START_SD**2 * np.eye(site.size)
    return covariance * np.outer(unknown, unknown)


def structured_moments(
    process: Structured, panel: Panel, values: Array, rows: Array
) -> tuple[Array, Array]:
    """Return the log-likelihoods and the trace, as `moment_filter` does."""
    logs, slots = np.zeros(len(values)), {row: i for i, row in enumerate(rows.tolist())}
    trace = np.zeros((len(values), rows.size, len(panel.tracked), _MOMENTS))
    for part in _parts(process, len(values)):
        for row, log_p, before, mean, covariance in filtered(
            process, panel, values[part], set(slots)
        ):
            logs[part] += log_p.sum(axis=0)
            if before is not None:
                kept = trace[part, slots[row]]
                after = [_size(process, mean, covariance, members) for members in panel.tracked]
                kept[..., :3], kept[..., 3:6] = (
                    np.transpose(before, (2, 0, 1)),
                    np.transpose(after, (2, 0, 1)),
                )
                kept[:, : len(log_p), 6] = log_p.T
    if rows.size > 1:  # a departure lasts, as far as the doubt at the next row leaves room for it
        doubt, known = (trace[..., i] + np.log1p(trace[..., i + 1]) for i in (1, 4))
        trace[:, 1:, :, 7] = np.sqrt(doubt[:, 1:] / known[:, :-1].clip(1e-300)).clip(max=1)
    return np.where(np.isnan(logs), -np.inf, logs), trace


def sizes_at_rows(
    process: Structured, panel: Panel, values: Array, rows: Array
) -> tuple[Array, Array]:
    """Return the mean and covariance of the log sizes after these rows, by draw and row."""
    size, slots = process.compartments, {row: i for i, row in enumerate(rows.tolist())}
    centres, spreads = (
        np.empty((len(values), rows.size, size)),
        np.empty((len(values), rows.size, size, size)),
    )
    for part in _parts(process, len(values)):
        for row, _, _, mean, covariance in filtered(process, panel, values[part], set()):
            if row in slots:
                centres[part, slots[row]], spreads[part, slots[row]] = _in_logs(
                    mean.clip(FLOOR * process.unit), covariance
                )
            if row == rows.max():
                break
    return centres, spreads


def _parts(process: Structured, draws: int) -> Iterator[slice]:
    each = max(
        _CELLS // (process.compartments * max(process.compartments, len(process.events) // 4)), 16
    )
    return (slice(first, first + each) for first in range(0, draws, each))


def filtered(
    process: Structured, panel: Panel, rows: Array, traced: set[int]
) -> Iterator[tuple[int, Array, list[Array] | None, Array, Array]]:
    """Yield each row, its counts' log-probabilities, the sizes before them if it is `traced`, and
    the mean and covariance after them."""
    values, draws, model = process.named(rows), len(rows), process.model
    moments = Moments(process, values, draws)
    for series, origin in enumerate(panel.start_time):
        spread, time, first = log_start(process, panel, series), origin, panel.rows[series]
        start = panel.start[series] * np.exp(np.diag(spread) / 2)
        mean = np.tile(start[:, None], draws)
        covariance = np.tile(np.outer(start, start) * np.expm1(spread), (draws, 1, 1))
        sightings = np.zeros(len(panel.channels))
        for row in range(first, panel.rows[series + 1]):
            with np.errstate(all="ignore"):
                if row > first:
                    _act(process, panel.moved[row - 1], values, mean, covariance)
                moments.values |= dict(
                    zip(model.columns, panel.columns[max(row - 1, first)], strict=True)
                )
                mean, covariance = moments.advance(mean, covariance, origin, time, panel.time[row])
                time, log_p, before = panel.time[row], np.zeros((len(panel.channels), draws)), []
                for c, members in enumerate(
                    panel.tracked if row in traced else panel.tracked[: len(log_p)]
                ):
                    counted = c < len(log_p) and not np.isnan(panel.counts[row, c])
                    if counted or row in traced:
                        before.append(_size(process, mean, covariance, members))
                    if counted:
                        log_p[c], after = Seen(model, panel, row, c, values, draws).update(
                            before[-1]
                        )
                        mean, covariance = _conditioned(
                            mean,
                            covariance,
                            list(members),
                            after,
                            bool(sightings[c] < _WIDE and spread.any()),
                        )
                        sightings[c] += 1
            yield row, log_p, before if row in traced else None, mean, covariance


def _of_sum(mean: Array, covariance: Array, members: list[int]) -> tuple[Array, Array, Array]:
    """Return its mean, its variance, and its covariance with each compartment."""
    between = covariance[:, members].sum(axis=1).T
    return mean[members].sum(axis=0), between[members].sum(axis=0).clip(0), between


def _size(process: Structured, mean: Array, covariance: Array, members: tuple[int, ...]) -> Array:
    """Describe a sum as a `Size`. Up to Poisson's variance, its doubt is a Gamma's."""
    total, variance, _ = _of_sum(mean, covariance, list(members))
    total = total.clip(FLOOR * process.unit)
    relative = variance / total**2
    gamma = np.minimum(relative, process.whole / total)
    lognormal = np.log((1 + relative) / (1 + gamma))
    return np.array([total * np.exp(-lognormal / 2), lognormal, gamma])


def _in_logs(mean: Array, covariance: Array) -> tuple[Array, Array]:
    """Match a lognormal law, and return its logs' means, as draw by compartment, and covariance."""
    spread = np.log1p((covariance / (mean.T[:, :, None] * mean.T[:, None])).clip(-0.99))
    return np.log(mean.T) - np.diagonal(spread, 0, 1, 2) / 2, spread


def _conditioned(
    mean: Array, covariance: Array, members: list[int], after: Array, in_logs: bool
) -> tuple[Array, Array]:
    """Give the sum the law `after`."""
    goal = after[0] * np.exp(after[1] / 2)
    relative = np.expm1(after[1]) * (1 + after[2]) + after[2]
    if in_logs:
        mean = mean.clip(1e-12)
        total, variance, between = _of_sum(mean, covariance, members)
        (centre, spread), old, new = (
            _in_logs(mean, covariance),
            np.log1p(variance / total**2),
            np.log1p(relative),
        )
        slope = (np.log1p((between / (mean * total)).clip(-0.99)) / old.clip(1e-12)).T
        centre += slope * (np.log(goal.clip(1e-12) / total) - (new - old) / 2)[:, None]
        spread -= slope[:, :, None] * slope[:, None] * (old - new).clip(0)[:, None, None]
        mean = np.exp(centre + np.diagonal(spread, 0, 1, 2).clip(0) / 2).T
        mean[members] *= goal / mean[members].sum(axis=0)
        covariance = mean.T[:, :, None] * mean.T[:, None] * np.expm1(spread)
    total, variance, between = _of_sum(mean, covariance, members)
    slope = np.where(variance > 0, between / variance, 0.0)
    learnt = variance - goal**2 * relative
    covariance = covariance - slope.T[:, :, None] * (slope * learnt).T[:, None]
    # A regression knows no floor, so it may at most shrink a size tenfold.
    mean = np.maximum(mean + slope * (goal - total), mean / 10)
    mean[members] *= np.nan_to_num(goal / mean[members].sum(axis=0), posinf=0.0)
    return mean, covariance


def _act(process: Structured, moved: Array, values: Values, mean: Array, covariance: Array) -> None:
    survival = values["release_survival"]
    for i in np.flatnonzero(moved.any(axis=1)):
        mean[i] = (mean[i] - moved[i, REMOVED]).clip(mean[i] / 100) + survival * moved[i, RELEASED]
        covariance[:, i, i] += process.whole * moved[i, RELEASED] * survival * (1 - survival)


def square_root(covariance: Array) -> Array:
    """Factor covariances that rounding, or the match to a lognormal, has left not quite valid."""
    variances, axes = np.linalg.eigh(np.nan_to_num(covariance, posinf=0.0, neginf=0.0))
    return axes * np.sqrt(variances.clip(0))[..., None, :]
