"""Scoring forecasts of counts, and the random walk that they have to beat (Ward et al. 2014)."""

import numpy as np
from scipy.special import stdtrit

from popfate.arrays import Array
from popfate.fitting.sizes import LEVELS


def score(quantiles: Array, seen: Array, unit: float = 1.0) -> Array:
    """Return twice the mean pinball loss on log(count + unit). Levels are the first axis."""
    miss = np.log(seen + unit) - np.log(quantiles + unit)
    return 2 * np.moveaxis(miss, 0, -1) @ np.array(LEVELS) / len(LEVELS) - 2 * miss.clip(
        max=0
    ).mean(axis=0)


def holds(quantiles: Array, seen: Array, inner: bool = False) -> Array:
    """Whether the 95% interval, or the `inner` 50% one, holds each count."""
    return (quantiles[int(inner)] <= seen) & (seen <= quantiles[-1 - inner])


def random_walk(
    time: Array, count: Array, ahead: Array, *, unit: float | None = None, drift: bool = False
) -> Array:
    """Quantiles, level by time, of a walk in log(count + 1); or of densities, with their `unit`.

    With `drift` it is the diffusion of Dennis, Munholland & Scott (1991).
    """
    logs, waits = np.log(count + (unit or 1)), ahead - time[-1]
    moved = np.diff(time) > 0
    steps, gaps = np.diff(logs)[moved], np.diff(time)[moved]
    trend = steps.sum() / gaps.sum() * drift
    freedom = max(steps.size - drift, 1)
    variance = ((steps - trend * gaps) ** 2 / gaps).sum() / freedom
    spread = np.sqrt(variance * waits * (1 + drift * waits / gaps.sum()))
    log_quantiles = logs[-1] + trend * waits + np.outer(stdtrit(freedom, LEVELS), spread)
    counts = (np.exp(log_quantiles.clip(max=100)) - (unit or 1)).clip(0)
    return counts if unit else counts.round()
