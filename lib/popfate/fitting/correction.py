"""From the moment filter's posterior to the model's own (Vihola, Helske & Franks 2020).

Each draw's weight is multiplied by L_unbiased / L_filter. Where those weights are too uneven, or
move it far, the posterior is sampled again with the unbiased likelihood throughout.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.linear_noise import LARGEST
from popfate.errors import InputError
from popfate.filters.moment import AFTER
from popfate.filters.structured_moments import sizes_at_rows, square_root
from popfate.fitting.budget import Budget
from popfate.fitting.community import CommunityProblem
from popfate.fitting.problem import Problem
from popfate.fitting.sizes import draw_hidden, draw_sizes
from popfate.fitting.unbiased import Unbiased, choose
from popfate.inference.importance import FEWEST_IN_ROUND, sample_importance
from popfate.inference.pareto import smoothed, smoothed_weights
from popfate.inference.posterior import Posterior, resampled

SAMPLED_AGAIN = "importance, unbiased throughout"
_AGAIN = ((0.7, 1), (1.3, 1), (5, 3))  # the rounds of `sample_importance` for sampling afresh
_DRAWS_TO_RESAMPLE = sum(multiple for multiple, _ in _AGAIN)  # per effective draw


class Present(NamedTuple):
    """Sizes at each series' last row, each going with one of the posterior's draws."""

    draw: Array
    weights: Array
    sizes: Array  # by series by compartment, and then any hidden quantity


class Outcome(NamedTuple):
    posterior: Posterior
    present: Present
    likelihood: str
    correction: dict[str, Any]


def uncorrected(
    problem: Problem,
    approximate: Posterior,
    why: str,
    random: np.random.Generator,
    likelihood: str = "filter",
) -> Outcome:
    """Keep the moment filter's posterior, and draw the present sizes from its moments."""
    panel, last = problem.panel, problem.panel.rows[1:] - 1
    worth = np.clip(2 * approximate.effective_size, 200, 2000)
    most = max(approximate.weights.size, 200) if panel.effects else worth
    count = int(np.clip(Budget.present_sizes / panel.start.size, 200, most))
    draw = resampled(approximate.weights, count, random)
    # Filtering a long table is costly, so each draw then gives several sizes.
    each = int(
        np.clip(
            draw.size * panel.time.size // Budget.present_rows,
            1,
            max(draw.size // Budget.fewest_draws, 1),
        )
    )
    draw = draw[: draw.size // each]
    chunks = np.array_split(approximate.draws[draw], 1 + each * draw.size * last.size // 200_000)
    sizes = np.concatenate([_states(problem, one, each, random) for one in chunks if len(one)])
    draw = draw.repeat(each)
    present = Present(draw, np.full(draw.size, 1 / draw.size), sizes)
    return Outcome(approximate, present, likelihood, {"corrected": False, "reason": why})


def _states(problem: Problem, points: Array, each: int, random: np.random.Generator) -> Array:
    """Draw so many states at the last rows for each point, from the moment filter's trace."""
    panel, process, last = problem.panel, problem.process, problem.panel.rows[1:] - 1
    # Stages are often seen only together, and so are drawn together.
    if problem.model.structured and not isinstance(problem, CommunityProblem):
        centres, spreads = sizes_at_rows(process, panel, problem.values(points), last)
        z = random.standard_normal((*centres.shape, each))
        logs = np.moveaxis(np.nan_to_num(centres)[..., None] + square_root(spreads) @ z, -1, 1)
        sizes = np.exp(logs.reshape(-1, *centres.shape[1:])).clip(max=LARGEST)
        if not process.whole:
            return sizes
        return np.maximum(np.floor(sizes + random.random(sizes.shape)), panel.fewest()[last])
    trace = problem.trace(points, last)[:, :, panel.compartments].repeat(each, axis=0)
    sizes = draw_sizes(trace[..., AFTER], process.whole, random)
    if process.whole:
        sizes = np.maximum(sizes, panel.fewest()[last])
    if process.hidden:
        return np.concatenate([sizes, draw_hidden(trace, sizes, process.unit, random)], axis=-1)
    return sizes


def corrected(
    problem: Problem,
    approximate: Posterior,
    effective_size: int,
    events: float,
    budget: Budget,
    random: np.random.Generator,
) -> Outcome:
    """Correct the posterior within that many `events`, or else say why that cannot be done."""
    likelihood = budget.likelihood
    on_a_grid = approximate.method == "quadrature"
    fewest = approximate.weights.size if on_a_grid else 0.6 * effective_size
    method = choose(
        problem, approximate.resample(budget.pilot_points, random), events / fewest, budget, random
    )
    if method is None and likelihood != "auto":
        raise InputError(
            f"These counts are too large or too many for the {likelihood} likelihood. The filter "
            "is accurate at large sizes: use it instead."
        )
    if method is None:
        return uncorrected(
            problem, approximate, "an unbiased likelihood would take too long", random
        )

    most = int(events / max(method.cost, 1))
    best, efficiency = _reweighted(problem, approximate, method, effective_size, most, random)
    movable = approximate.draws.shape[1] and not on_a_grid and not problem.panel.effects
    # Where the filter is far off, its draws can miss a tail without any weight showing it.
    far_off = (
        best is not None
        and most >= _DRAWS_TO_RESAMPLE * effective_size
        and _largest_shift(problem, approximate, best[0]) > budget.far_off
    )
    affordable = effective_size > Budget.fewest_draws and most >= len(_AGAIN) * FEWEST_IN_ROUND
    if (efficiency < Budget.uneven or far_off) and movable and affordable:
        start = best[0] if best and best[0].effective_size > budget.unusable else approximate
        again = _resampled(problem, start, method, effective_size, most, random)
        least = best[0].effective_size * (0.5 if far_off else 1) if best else 0
        if again and again[0].effective_size > least:
            best = again
    # At large counts the filter is closer than a few reweighted draws would be.
    fewest_usable = max(budget.unusable, 0 if problem.is_small else effective_size / 10)
    if not best or best[0].effective_size < fewest_usable:
        # The draws are too few to use, but they show if the filter flattered this model.
        doubted = best[0].log_evidence if best else approximate.log_evidence - budget.never_seen
        approximate = replace(approximate, log_evidence=min(approximate.log_evidence, doubted))
        return uncorrected(
            problem, approximate, f"the {method.name} likelihood was too uneven", random
        )
    posterior, present = best
    short = posterior.effective_size < effective_size / 10
    trouble = f"only {posterior.effective_size:.0f} effective draws" if short else ""
    about = {
        "corrected": True,
        "largest_shift_in_sd": _largest_shift(problem, approximate, posterior),
        "log_evidence_change": posterior.log_evidence - approximate.log_evidence,
        "particles": method.particles,
    }
    return Outcome(
        replace(posterior, problem=trouble or posterior.problem), present, method.name, about
    )


def _largest_shift(problem: Problem, approximate: Posterior, posterior: Posterior) -> float:
    """Measure how far the correction moved any parameter's mean, in its sds."""
    sd = np.sqrt(posterior.weights @ (posterior.draws - posterior.mean) ** 2).clip(1e-12)
    moved = np.abs(posterior.mean - approximate.mean) / sd
    return float(moved[: len(problem.space.names)].max(initial=0))


def _reweighted(
    problem: Problem,
    approximate: Posterior,
    method: Unbiased,
    effective_size: int,
    most: int,
    random: np.random.Generator,
) -> tuple[tuple[Posterior, Present] | None, float]:
    """Reweight draws of the filter's posterior. Also returns the effective draws per draw."""
    count, on_a_grid = approximate.weights.size, approximate.method == "quadrature"
    chance = (1 - Budget.guard) * approximate.weights + Budget.guard / count
    chance = np.full(count, 1 / count) if on_a_grid else chance
    draw, logs, sizes = np.empty(0, dtype=int), np.empty(0), []
    more = count if on_a_grid else min(int(1.5 * effective_size), most)
    while more > 0:
        new = resampled(chance, more, random)
        points = approximate.draws[new]
        values = problem.values(points)
        unbiased = method.estimate(values)
        ratio = unbiased.log_likelihood + problem.log_prior(points, values)
        with np.errstate(invalid="ignore"):  # where both likelihoods are 0
            ratio += (
                np.log(approximate.weights[new] / chance[new]) - problem.density(points[None])[0]
            )
        draw, logs = np.r_[draw, new], np.r_[logs, np.where(np.isfinite(ratio), ratio, -np.inf)]
        sizes.append(unbiased.sizes)
        if logs.max() == -np.inf:
            return None, 0.0
        total = np.logaddexp.reduce(logs)
        weights = np.exp(logs - total)
        pooled = np.bincount(draw, weights, count)  # a draw taken twice is still one draw
        efficiency = 1 / (weights @ weights) / draw.size
        reached = float(
            1 / (pooled @ pooled) if approximate.draws.shape[1] else efficiency * draw.size
        )
        if on_a_grid or efficiency < Budget.uneven or reached >= effective_size:
            break
        wanted = draw.size * (1.3 * effective_size / reached - 1)
        more = int(min(wanted, min(most, 6 * effective_size) - draw.size))
    if not on_a_grid:  # whose weights are no sample
        smooth, shape = smoothed_weights(weights)
        approximate = replace(approximate, pareto_k=shape)
        weights, pooled = smooth, np.bincount(draw, smooth, count)
        reached = float(1 / (pooled @ pooled)) if approximate.draws.shape[1] else reached
    kept = pooled > 0
    posterior = replace(
        approximate,
        draws=approximate.draws[kept],
        weights=pooled[kept],
        effective_size=approximate.effective_size
        if on_a_grid
        else min(reached, approximate.effective_size),
        log_evidence=approximate.log_evidence + total - np.log(draw.size),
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
    """Sample afresh by importance, with the unbiased likelihood throughout (Tran et al. 2013)."""
    sizes: dict[bytes, Array] = {}

    def density(points: Array, _: Array) -> Array:
        values = problem.values(points[0])
        unbiased = method.estimate(values)
        sizes.update(zip((point.tobytes() for point in points[0]), unbiased.sizes, strict=True))
        return (unbiased.log_likelihood + problem.log_prior(points[0], values))[None]

    scale = min(most / effective_size / _DRAWS_TO_RESAMPLE, 1)
    [posterior] = sample_importance(
        density,
        *(start.mean[None], 1.5 * start.covariance[None]),
        effective_size=effective_size,
        random=random,
        rounds=[(multiple * scale, components) for multiple, components in _AGAIN],
    )
    if not posterior.effective_size:
        return None
    last = np.array([sizes[point.tobytes()] for point in posterior.draws])
    posterior = smoothed(replace(posterior, problem="", method=SAMPLED_AGAIN))
    return posterior, Present(np.arange(len(last)), posterior.weights, last)
