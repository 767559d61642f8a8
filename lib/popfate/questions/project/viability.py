"""Sizes and risks over time, gathered as the paths move on so that memory does not grow with it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.linear_noise import LARGEST
from popfate.dynamics.structured.simulation import Simulation
from popfate.fitting.sizes import LEVELS
from popfate.inference.chances import chances_from
from popfate.progress import progress

RISKS = ("p_extinct", "p_ever_extinct", "p_below_threshold")
Entry = dict[str, Any]


class Viability(NamedTuple):
    entries: list[Entry]  # for each group
    last: Array  # by group and path
    lowest: Array
    capped: bool  # whether some path reached the largest size


def viability(
    steps: Iterable[Simulation],
    names: Sequence[str],
    times: Array,
    threshold: float | None,
    each: int,
    certain: bool,
) -> Viability:
    """Summarise each of the simulation's groups. `each` paths in a row share their parameters."""
    sizes, counted = np.empty((len(names), len(LEVELS), times.size)), dict[str, list[Array]]()
    for row, now in enumerate(steps):
        progress("Projecting", row / times.size)
        if now.failed.any():
            raise now.error
        ranks = np.ceil(np.array(LEVELS) * now.paths).astype(int) - 1
        sizes[..., row] = np.sort(now.sums, axis=1)[:, ranks]
        happens = {"p_extinct": now.sums == 0, "p_ever_extinct": now.lowest == 0}
        if threshold:
            happens["p_below_threshold"] = now.lowest < threshold
        for name, on_paths in happens.items():
            counted.setdefault(name, []).append(_by_draw(on_paths, each, certain))
    successes = {name: np.stack(rows, axis=-1) for name, rows in counted.items()}
    entries = []
    for group, name in enumerate(names):
        entry = {"name": name, "times": times, "size": sizes[group]}
        for risk in RISKS:
            entry |= _risk(risk, successes, group, now.paths)
        entries.append(entry | {"extinction_time": _times_to(entry["p_ever_extinct"], times)})
    return Viability(entries, now.sums, now.lowest, bool(now.sizes.max() >= LARGEST))


def _by_draw(happens: Array, each: int, certain: bool) -> Array:
    """Count the paths of each draw. With nothing in doubt there is only one."""
    if certain:
        return np.array([[np.count_nonzero(group)] for group in happens])
    return happens.reshape(len(happens), -1, each).sum(axis=-1, dtype=np.int16)


def _risk(name: str, successes: Mapping[str, Array], group: int, paths: int) -> Entry:
    """Give the chance by time, its 95% range over the priors, and its Monte Carlo error."""
    if name not in successes:
        return dict.fromkeys([name, f"{name}_interval", f"{name}_error"])
    counts = successes[name][group]
    mean, each = counts.sum(axis=0) / paths, paths // len(counts)
    if len(counts) == 1:
        interval, error = np.array([mean, mean]), np.sqrt(mean * (1 - mean) / paths)
    else:
        interval = chances_from(counts, each).range_95()
        error = counts.std(axis=0) / each / np.sqrt(len(counts))
    return {name: mean, f"{name}_interval": interval, f"{name}_error": error}


def _times_to(risk: Array, times: Array) -> Array:
    """Find when the risk first reaches each of the levels: NaN if that is past the last time."""
    return np.append(times, np.nan)[np.searchsorted(risk, LEVELS)]
