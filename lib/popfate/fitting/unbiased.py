"""The cheapest likelihood of a problem that has no bias: the exact one, or a particle filter's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import POISSON
from popfate.dynamics.draws import key_from
from popfate.filters.master_equation import Box, box_around, lattice_likelihood
from popfate.filters.particle import Estimates, particle_filter
from popfate.fitting.problem import Problem

# The variance of the particle filter's log-likelihood to aim for. More noise saves little,
# except with several species, whose particles are costly.
_NOISE = 0.4
_FEWEST_PARTICLES, _MOST_PARTICLES = 8, 20_000
_FEW_ROWS = 150
# At this many events a row, the exact likelihood is taken without trying particles.
_CHEAP_ROW = 1500
# A box is wide enough if a wider one moves the log-likelihood by less than this.
_SAME = 2e-3


class Unbiased(NamedTuple):
    name: str
    estimate: Callable[[Array], Estimates]  # of the kernels' values
    cost: float  # of one draw, in events
    particles: int | None = None


def choose(
    problem: Problem, pilot: Array, wanted: str, affordable: float, random: np.random.Generator
) -> Unbiased | None:
    """`pilot` holds a few typical points, and one draw may cost up to `affordable` events."""
    if wanted == "exact":
        return _exact(problem, pilot, affordable, random) if problem.has_lattice else None
    if wanted == "particle" or not problem.has_lattice:
        return _particles(problem, pilot, affordable, random)
    cheap = min(_CHEAP_ROW * problem.panel.time.size, affordable)
    if exact := _exact(problem, pilot, cheap, random):
        return exact
    particles = _particles(problem, pilot, affordable, random)
    # Noise wastes draws, so particles have to be clearly cheaper.
    worth = min(2 * particles.cost, affordable) if particles else affordable
    return (_exact(problem, pilot, worth, random) if worth > cheap else None) or particles


def _exact(
    problem: Problem, pilot: Array, affordable: float, random: np.random.Generator
) -> Unbiased | None:
    process, panel, values = problem.process, problem.panel, problem.values(pilot[:3])
    trace = problem.trace(pilot)

    def run(box: Box, values: Array, most: float = np.inf) -> tuple[Estimates, Array]:
        return lattice_likelihood(process, panel, box, values, key_from(random), most)

    tried: list[tuple[Box, Estimates]] = []
    for width in (4.5, 6.5, 9.5, 14):
        box = box_around(process, panel, trace, width)
        # Even one step over every window would take this long.
        if box is None or np.diff(box.windows).sum() > 4 * affordable * len(tried or [0]):
            return None
        most = affordable * (1 + 4 * len(tried))
        if not run(box, values[:1], most)[0].cost[0] < most:
            return None
        found, failed = run(box, values)
        if tried and np.allclose(tried[-1][1].log_likelihood, found.log_likelihood, 0, _SAME):
            if np.isfinite(found.log_likelihood).any():
                kept, cost = tried[-1][0], float(tried[-1][1].cost.mean())
                return Unbiased("exact", lambda v, kept=kept: run(kept, v)[0], cost)  # type: ignore[misc]
            if len(tried) > 1 and (run(box, problem.values(pilot))[1] >= 0).all():
                raise problem.impossible(int(failed.max()))
        tried.append((box, found))
    return None


def _particles(
    problem: Problem, pilot: Array, affordable: float, random: np.random.Generator
) -> Unbiased | None:
    values, count, rows = problem.values(pilot).repeat(2, axis=0), 16, problem.panel.time.size

    def run(values: Array, count: int) -> Estimates:
        return particle_filter(problem.process, problem.panel, values, count, key_from(random))

    # Noise adds up over the rows, and no data need fewer particles than this.
    if 10 * rows * max(rows / 8, _FEWEST_PARTICLES) > affordable:
        return None
    while True:
        found = run(values, count)
        with np.errstate(invalid="ignore"):
            gaps = np.diff(found.log_likelihood.reshape(-1, 2))
        noise = float(np.nan_to_num(gaps**2 / 2, nan=8.0).clip(max=8).mean())
        each = found.cost.mean() / count
        needed = int(count * noise / _NOISE / min(len(problem.model.species), 2))
        if noise < 2:
            # Short of work, up to three times the noise is still worth having.
            count = max(min(needed, int(affordable / each / 2)), needed // 3, _FEWEST_PARTICLES)
            break
        if 4 * count * each > affordable or 4 * count > _MOST_PARTICLES:
            # Samples are forgiving, so particles that die on a few dozen show a model that fails.
            if problem.panel.observation != POISSON or rows > _FEW_ROWS:
                return None
            break
        count *= 4
    if count * each > affordable:
        return None
    return Unbiased("particle", lambda values: run(values, count), count * each, count)
