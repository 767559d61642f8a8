"""From the moment filter's posterior to the model's own (Vihola, Helske & Franks 2020).

Draws are reweighted by an unbiased likelihood over the filter's. Where those weights are too
uneven, the posterior is sampled again with the unbiased likelihood throughout.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import BINOMIAL
from popfate.errors import InputError
from popfate.filters.moment import AFTER
from popfate.fitting.problem import Problem
from popfate.fitting.sizes import draw_sizes
from popfate.fitting.unbiased import Unbiased, choose
from popfate.inference.importance import sample_importance
from popfate.inference.posterior import Posterior, resampled

_PILOT = 12
# Below this many effective draws per draw, the filter's posterior is not a useful proposal.
_UNEVEN = 0.12
# This share of the draws ignores the filter's weights, in case its tails are too light.
_GUARD = 0.1
# Log units lost by a model none of whose particles got through.
_NEVER_SEEN = 20
# A model that gets no more draws than this has too little weight to be sampled again.
_MINOR = 40
_MOST_SIZES, _MOST_ROWS = 300_000, 2_000_000


class Present(NamedTuple):
    """Sizes at each series' last row, each going with one of the posterior's draws."""

    draw: Array
    weights: Array
    sizes: Array  # by series by species


class Outcome(NamedTuple):
    posterior: Posterior
    present: Present
    likelihood: str
    correction: dict[str, Any]


def uncorrected(
    problem: Problem, rough: Posterior, why: str, random: np.random.Generator
) -> Outcome:
    panel, last = problem.panel, problem.panel.rows[1:] - 1
    draw = resampled(
        rough.weights,
        int(
            np.clip(
                _MOST_SIZES / panel.start.size,
                200,
                max(rough.weights.size, 200) if panel.effects else 2000,
            )
        ),
        random,
    )
    # Filtering a long table is costly, so each draw then gives several sizes.
    each = int(np.clip(draw.size * panel.time.size // _MOST_ROWS, 1, max(draw.size // _MINOR, 1)))
    draw = draw[: draw.size // each]
    chunks = np.array_split(rough.draws[draw], 1 + each * draw.size * last.size // 200_000)
    moments = (
        problem.trace(chunk, last)[..., AFTER].repeat(each, axis=0)
        for chunk in chunks
        if len(chunk)
    )
    sizes = np.concatenate([draw_sizes(one, problem.process.whole, random) for one in moments])
    draw = draw.repeat(each)
    if problem.process.whole:
        seen = np.nan_to_num(panel.counts[last])
        sizes = np.maximum(sizes, seen if panel.observation == BINOMIAL else seen > 0)
    present = Present(draw, np.full(draw.size, 1 / draw.size), sizes)
    name = "published" if problem.published else "filter"
    return Outcome(rough, present, name, {"corrected": False, "reason": why})


def corrected(
    problem: Problem,
    rough: Posterior,
    likelihood: str,
    effective_size: int,
    budget: float,
    random: np.random.Generator,
) -> Outcome:
    """`budget` is in events, some 30 million a second. Unlike time, it gives the same answer
    twice."""
    on_a_grid = rough.method == "quadrature"
    fewest = rough.weights.size if on_a_grid else 0.6 * effective_size
    method = choose(problem, rough.resample(_PILOT, random), likelihood, budget / fewest, random)
    if method is None and likelihood != "auto":
        raise InputError(
            f"These counts are too large or too many for the {likelihood} likelihood. The filter "
            "is accurate at large sizes: use it instead."
        )
    if method is None:
        return uncorrected(problem, rough, "an unbiased likelihood would take too long", random)

    most = int(budget / max(method.cost, 1))
    found, efficiency = _reweighted(problem, rough, method, effective_size, most, random)
    movable = rough.draws.shape[1] and not on_a_grid and not problem.panel.effects
    if efficiency < _UNEVEN and movable and effective_size > _MINOR:
        start = found[0] if found and found[0].effective_size > 10 else rough
        again = _resampled(problem, start, method, effective_size, most, random)
        if again and (not found or again[0].effective_size > found[0].effective_size):
            found = again
    if not found or found[0].effective_size < 10:
        # The draws are too few to use, but they show if the filter flattered this model.
        doubted = found[0].log_evidence if found else rough.log_evidence - _NEVER_SEEN
        rough = replace(rough, log_evidence=min(rough.log_evidence, doubted))
        return uncorrected(problem, rough, f"the {method.name} likelihood was too uneven", random)
    posterior, present = found
    short = posterior.effective_size < effective_size / 10
    trouble = f"only {posterior.effective_size:.0f} effective draws" * short
    sd = np.sqrt(posterior.weights @ (posterior.draws - posterior.mean) ** 2).clip(1e-12)
    moved = (np.abs(posterior.mean - rough.mean) / sd)[: len(problem.space.names)]
    about = {
        "corrected": True,
        "largest_shift_in_sd": float(moved.max(initial=0)),
        "log_evidence_change": posterior.log_evidence - rough.log_evidence,
        "particles": method.particles,
    }
    return Outcome(
        replace(posterior, problem=trouble or posterior.problem), present, method.name, about
    )


def _reweighted(
    problem: Problem,
    rough: Posterior,
    method: Unbiased,
    effective_size: int,
    most: int,
    random: np.random.Generator,
) -> tuple[tuple[Posterior, Present] | None, float]:
    """Also the effective draws gained per draw."""
    count, on_a_grid = rough.weights.size, rough.method == "quadrature"
    chance = (1 - _GUARD) * rough.weights + _GUARD / count
    chance = np.full(count, 1 / count) if on_a_grid else chance
    draw, logs, sizes = np.empty(0, dtype=int), np.empty(0), []
    more = count if on_a_grid else min(int(1.5 * effective_size), most)
    while more > 0:
        new = resampled(chance, more, random)
        points = rough.draws[new]
        values = problem.values(points)
        found = method.estimate(values)
        ratio = found.log_likelihood + problem.log_prior(points, values)
        ratio += np.log(rough.weights[new] / chance[new]) - problem.density(points[None])[0]
        draw, logs = np.r_[draw, new], np.r_[logs, np.where(np.isfinite(ratio), ratio, -np.inf)]
        sizes.append(found.sizes)
        if logs.max() == -np.inf:
            return None, 0.0
        total = np.logaddexp.reduce(logs)
        weights = np.exp(logs - total)
        pooled = np.bincount(draw, weights, count)  # a draw taken twice is still one draw
        efficiency = 1 / (weights @ weights) / draw.size
        reached = float(1 / (pooled @ pooled) if rough.draws.shape[1] else efficiency * draw.size)
        if on_a_grid or efficiency < _UNEVEN or reached >= effective_size:
            break
        wanted = draw.size * (1.3 * effective_size / reached - 1)
        more = int(min(wanted, min(most, 6 * effective_size) - draw.size))
    kept = pooled > 0
    posterior = replace(
        rough,
        draws=rough.draws[kept],
        weights=pooled[kept],
        effective_size=rough.effective_size if on_a_grid else min(reached, rough.effective_size),
        log_evidence=rough.log_evidence + total - np.log(draw.size),
    )
    alive = weights > 0
    present = Present(
        (np.cumsum(kept) - 1)[draw[alive]], weights[alive], np.concatenate(sizes)[alive]
    )
    return (posterior, present), efficiency


def _resampled(
    problem: Problem,
    start: Posterior,
    method: Unbiased,
    effective_size: int,
    most: int,
    random: np.random.Generator,
) -> tuple[Posterior, Present] | None:
    """Importance sampling stays right when its likelihood is only unbiased (Tran et al. 2013)."""
    sizes: dict[bytes, Array] = {}

    def density(points: Array, _: Array) -> Array:
        values = problem.values(points[0])
        found = method.estimate(values)
        sizes.update(zip((point.tobytes() for point in points[0]), found.sizes, strict=True))
        return (found.log_likelihood + problem.log_prior(points[0], values))[None]

    scale = min(most / effective_size / 7, 1)
    [posterior] = sample_importance(
        density,
        *(start.mean[None], 1.5 * start.covariance[None]),
        effective_size=effective_size,
        random=random,
        rounds=((0.7 * scale, 1), (1.3 * scale, 1), (5 * scale, 3)),
    )
    if not posterior.effective_size:
        return None
    last = np.array([sizes[point.tobytes()] for point in posterior.draws])
    present = Present(np.arange(len(last)), posterior.weights, last)
    return replace(posterior, problem="", method="importance, unbiased throughout"), present
