"""The particle filter of a structured model: particles move as the model does, with no guide."""

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.structured.simulation import Simulation
from popfate.filters.panel import Panel
from popfate.filters.structured_moments import log_start, sizes_at_rows, square_root
from popfate.filters.surveying import Seen
from popfate.models.events import EVENT

_CELLS = 300_000  # particles times compartments in one pass, which keeps them in the cache
_CAUTION = 1.3  # the first sizes are proposed with this many times the filter's variance
# The work of one particle, in the units of `Budget.events`: for a flow of a step, and of a row.
_FLOW_COST, _ROW_COST, _EVENT_TURNS = 1.0, 8.0, 20


def structured_particles(
    process: Structured, panel: Panel, rows: Array, particles: int, key: np.uint64
) -> tuple[Array, Array, Array]:
    """Return the fields of `Estimates`."""
    random, each = (
        np.random.default_rng(key),
        max(_CELLS // (particles * (process.compartments + 2)), 1),
    )
    logs, sizes = np.zeros(len(rows)), np.empty((len(rows), *panel.start.shape))
    for series in range(len(panel.start)):
        own = panel.of_series(series)
        for part in (slice(first, first + each) for first in range(0, len(rows), each)):
            with np.errstate(all="ignore"):
                log_p, sizes[part, series] = _filter(process, own, rows[part], particles, random)
            logs[part] += log_p
    turns = _EVENT_TURNS * panel.time.size if EVENT in process.kind else 0.0
    if process.discrete:
        length = process.named(rows[:1])["generation_time"]
        turns = (panel.time[panel.rows[1:] - 1] - panel.start_time).sum() / length
    cost = _FLOW_COST * turns * len(process.events) + _ROW_COST * np.isfinite(panel.counts).sum()
    return logs, sizes, np.full(len(rows), particles * cost)


def _filter(
    process: Structured, panel: Panel, rows: Array, particles: int, random: np.random.Generator
) -> tuple[Array, Array]:
    draws, model, [origin] = len(rows), process.model, panel.start_time
    values = {k: v.repeat(particles) if np.ndim(v) else v for k, v in process.named(rows).items()}
    start, weights = _start(process, panel, rows, particles, random)
    simulation, total, time = (
        Simulation(process, values, start, int(random.integers(2**63))),
        np.zeros(draws),
        origin,
    )
    for row in range(panel.time.size):
        if row:
            weights[simulation.act(panel.moved[row - 1])] = -np.inf
        simulation.values |= dict(zip(model.columns, panel.columns[max(row - 1, 0)], strict=True))
        simulation.advance(origin, time, panel.time[row])
        time, weights[simulation.failed] = panel.time[row], -np.inf
        for c in np.flatnonzero(~np.isnan(panel.counts[row])).tolist():
            seen = simulation.sizes[list(panel.channels[c].members)].sum(axis=0)
            weights += Seen(model, panel, row, c, values, weights.size).log_density(seen)
        log_mean, chosen = _resampled(weights.reshape(draws, particles), random)
        total, simulation.sizes = total + log_mean, simulation.sizes.take(chosen, axis=1)
        weights[:], simulation.failed[:] = 0.0, False
    last = np.arange(draws) * particles + random.integers(particles, size=draws)
    return total, simulation.sizes[:-1, last].T


def _start(
    process: Structured, panel: Panel, rows: Array, particles: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Draw the first sizes and their log weights. A count at that time guides the unknown ones."""
    sizes, weights = np.tile(panel.start.T, len(rows) * particles), np.zeros((len(rows), particles))
    if (unknown := np.flatnonzero(panel.start_sd[0])).size:
        prior = log_start(process, panel, 0)[unknown[:, None], unknown]
        middle = np.log(panel.start[0, unknown])
        centre, spread = np.tile(middle, (len(rows), 1)), prior[None]
        if panel.time[0] == panel.start_time[0]:
            centres, spreads = sizes_at_rows(process, panel, rows, np.arange(1))
            centre = np.nan_to_num(centres[:, 0, unknown]).clip(middle - 8, middle + 8)
            root = square_root(spreads[:, 0][:, unknown[:, None], unknown])
            # Rounding reaches a count from the sizes on either side of it.
            rounding = np.eye(unknown.size) * (0.5 / (np.exp(centre) + 0.5))[:, None] ** 2
            spread = _CAUTION * root @ root.swapaxes(1, 2) + rounding + 1e-10 * np.eye(unknown.size)
        root, z = (
            np.linalg.cholesky(spread),
            random.standard_normal((len(rows), unknown.size, particles)),
        )
        logs, prior_root = centre[..., None] + root @ z, np.linalg.cholesky(prior)
        plain = np.linalg.inv(prior_root) @ (logs - middle[:, None])
        volume = np.log(np.diagonal(root, 0, 1, 2)).sum(axis=1) - np.log(np.diag(prior_root)).sum()
        weights = ((z**2).sum(axis=1) - (plain**2).sum(axis=1)) / 2 + volume[:, None]
        sizes[unknown] = np.exp(logs.swapaxes(0, 1).reshape(unknown.size, -1).clip(max=34))
    return np.floor(sizes + random.random(sizes.shape)) if process.whole else sizes, weights.ravel()


def _resampled(log_weights: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Return each draw's log mean weight, and its particles chosen systematically by weight."""
    draws, particles = log_weights.shape
    log_weights = np.where(np.isnan(log_weights), -np.inf, log_weights)
    largest = log_weights.max(axis=1, keepdims=True)
    so_far = np.exp(np.where(largest > -np.inf, log_weights - largest, 0.0)).cumsum(axis=1)
    reached = np.ceil(so_far * (particles / so_far[:, -1:]) - random.random((draws, 1))).clip(
        0, particles
    )
    reached[:, -1] = particles
    copies = np.diff(reached, axis=1, prepend=0).astype(int).ravel()
    return largest[:, 0] + np.log(so_far[:, -1] / particles), np.arange(copies.size).repeat(copies)
