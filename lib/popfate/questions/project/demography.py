"""The numbers that a life cycle's mean matrix gives, with the doubt that its priors leave."""

from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.structured import growth
from popfate.dynamics.structured.process import Structured
from popfate.inference.posterior import Estimate, summary_of
from popfate.questions.drawn import Drawn

KEYS = ("lambda", "log_stochastic_growth", "generation_time", "matrix")
KEYS_BY_STAGE = ("stable_stages", "reproductive_values", "elasticities")
_MOST_WORK, _FEWEST_DRAWS = 2e9, 30  # the first is draws times the cube of the stages
_STEPS, _MOST_PATHS, _MOST_FLOWS = 250, 4000, 1e5  # the last is paths times flows
_Z = 1.96


def demography(process: Structured, drawn: Drawn, draws: int, key: int) -> dict[str, Any]:
    """All are per step, and at low density. They are None for several species with no total."""
    if not process.model.total:
        return dict.fromkeys([*KEYS, *KEYS_BY_STAGE])
    draws = (
        int(min(draws, max(_MOST_WORK / process.species**3, _FEWEST_DRAWS))) if drawn.free else 1
    )
    matrices = growth.mean_matrices(process, drawn.repeated(1, draws), draws)
    rates, matrix = growth.dominant_root(matrices.projection), matrices.projection.mean(axis=0)
    stable, values = growth.dominant_vector(matrix), growth.dominant_vector(matrix.T)
    # Under `next` survivors are not told from offspring.
    times = growth.generation_times(matrices, rates, process.discrete)
    known = (process.model.staged or not process.discrete) and np.isfinite(times).mean() > 0.5
    return {
        "lambda": summary_of(rates),
        "log_stochastic_growth": _stochastic_growth(process, drawn, rates, stable, key),
        "generation_time": summary_of(times[np.isfinite(times)]) if known else None,
        "matrix": matrix,
        "stable_stages": stable,
        "reproductive_values": values / values[values > 0][0],
        "elasticities": growth.elasticities(matrix, stable, values),
    }


def _stochastic_growth(
    process: Structured, drawn: Drawn, rates: Array, stable: Array, key: int
) -> Estimate:
    """With nothing in doubt, its interval is that of the simulation's error."""
    model = process.model
    varies = (
        model.randoms or process.catastrophes.size or process.timed or model.has("environment_sd")
    )
    if not varies or not rates.all():
        return summary_of(np.log(rates.clip(1e-300)))
    each = int(max(min(_MOST_PATHS, _MOST_FLOWS / len(process.events)) / rates.size, 2))
    densities = Structured(model.without_immigrants(), growth.RARE**2)
    logs = growth.log_growth_of_paths(
        densities, drawn.repeated(each, rates.size), stable, each * rates.size, _STEPS, key
    ).reshape(rates.size, each)
    mean, noise = float(logs.mean()), float(logs.var(axis=1, ddof=1).mean() / each)
    if rates.size == 1:
        return Estimate(mean, noise**0.5, mean - _Z * noise**0.5, mean + _Z * noise**0.5)
    offsets = logs.mean(axis=1) - mean
    return summary_of(mean + offsets * np.sqrt(max(1 - noise / max(offsets.var(), 1e-300), 0)))
