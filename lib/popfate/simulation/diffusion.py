"""Paths of the diffusion approximation, dn = (B - D) dt + sqrt(B + D) dW (thesis eq. 1.10, 2.10).

By Euler-Maruyama steps. A size that reaches zero is held there until an event can raise it.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, Seed, as_times
from popfate.errors import InputError

# Events per individual in one step. Means and variances err by about this share.
_EVENTS_PER_STEP = 0.01
MAX_STEPS = 1_000_000  # each is a pass through NumPy, so more would take minutes


def diffusion_sizes(
    rates: Callable[[Array, float], Array],
    changes: Array,
    start: Array,
    times: ArrayLike,
    replicates: int,
    seed: Seed,
) -> Array:
    """Simulate sizes, as replicate by time by species. `rates` maps sizes and a time to replicate
    by event, and `changes` is event by species.
    """
    at, random = as_times(times), np.random.default_rng(seed)
    n, time = np.tile(start.astype(float), (replicates, 1)), 0.0
    sizes, steps = np.empty((replicates, at.size, start.size)), 0
    for column, until in enumerate(at.tolist()):
        while time < until:
            now = rates(n, time)
            pace = float((now @ np.abs(changes) / np.maximum(n, 1)).max())
            step = min(until - time, _EVENTS_PER_STEP / pace if pace else np.inf)
            if (
                not np.isfinite(pace)
                or steps + (at[-1] - time) * pace / _EVENTS_PER_STEP > MAX_STEPS
            ):
                raise InputError(
                    f"The diffusion needs over {MAX_STEPS:,} steps to reach time {at[-1]:g}. "
                    "Use a shorter time."
                )
            events = now * step + np.sqrt(now * step) * random.standard_normal(now.shape)
            n, time, steps = np.maximum(n + events @ changes, 0), time + step, steps + 1
        sizes[:, column] = n
    return sizes
