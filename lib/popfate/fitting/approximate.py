"""The posterior under the moment filter: fast, and approximate."""

from dataclasses import replace

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.linear_noise import LARGEST
from popfate.errors import InputError
from popfate.filters.moment import BEFORE, FLOOR, LOG_P
from popfate.fitting.problem import Problem
from popfate.inference.importance import sample_importance
from popfate.inference.optimise import climb, find_modes
from popfate.inference.posterior import Posterior, evaluate
from popfate.inference.priors import no_wider_than_prior
from popfate.inference.quadrature import integrate
from popfate.models.one_species import explosion

Rounds = tuple[tuple[float, int], ...]
SAMPLERS = ("auto", "ensemble", "metropolis")
_FEW = 40
_FIRST = np.zeros(1, dtype=np.int64)
_ROUNDS = ((0.6, 1), (2, 3), (3, 4), (5, 6), (8, 6), (16, 8))
# Draws times rows that one model's sampling may take: some ten seconds.
_MOST_WORK = 1.2e8


def _affordable(problem: Problem, effective_size: int, rounds: Rounds) -> Rounds:
    """All shrink alike, since a proposal gains more from many rounds than from large ones."""
    work = sum(multiple for multiple, _ in rounds) * effective_size * problem.panel.time.size
    return tuple((multiple * min(_MOST_WORK / work, 1), parts) for multiple, parts in rounds)


def first_look(problem: Problem, effective_size: int, random: np.random.Generator) -> Posterior:
    """By importance sampling, from the highest peak that the best of many guesses lead to."""
    space, size = problem.space, len(problem.space.names)
    guesses = space.guesses(60 * size or 1, random)
    heights = evaluate(problem.density, guesses[None], _FIRST)[0]
    if not np.isfinite(heights).any():
        _refuse_if_hopeless(problem, guesses[0])
        raise InputError(f"Model {problem.model.name} gives these counts no probability.")
    if not size:
        _refuse_if_hopeless(problem, guesses[0])
        return Posterior(guesses, np.ones(1), np.inf, "no free parameters", "", heights[0])
    if space.bounds:
        guess = np.array([space.bounds])
        return integrate(problem.density, guess, space.bounds, nodes=33, resolution=3000)[0]
    peaks = find_modes(problem.density, guesses[np.argsort(-heights)[: 2 + size // 6]], 0.02)
    best = [peaks.value.argmax()]
    _refuse_if_hopeless(problem, peaks.point[best[0]])
    start = peaks.point[best], no_wider_than_prior(peaks.covariance[best])
    return sample_importance(
        problem.density, *start, effective_size=effective_size, random=random, rounds=_ROUNDS
    )[0]


def look_from(
    problem: Problem,
    starts: Array,
    covariance: Array,
    effective_size: int,
    hopeless: float,
    random: np.random.Generator,
) -> Posterior:
    """From the best of `starts`. A model whose evidence is below `hopeless` gets a normal curve."""
    heights, size = evaluate(problem.density, starts[None], _FIRST)[0], starts.shape[1]
    if not np.isfinite(heights).any():
        _refuse_if_hopeless(problem, starts[0])
        raise InputError(f"Model {problem.model.name} gives these counts no probability.")
    peak = climb(
        problem.density, starts[heights.argmax()], covariance + 1e-10 * np.eye(size), hopeless
    )
    _refuse_if_hopeless(problem, peak.point)
    evidence = float(peak.value + np.linalg.slogdet(2 * np.pi * peak.covariance)[1] / 2)
    if evidence < hopeless:
        draws = random.multivariate_normal(peak.point, peak.covariance, _FEW)
        return Posterior(draws, np.full(_FEW, 1 / _FEW), 0.0, "normal", "", evidence)
    for again in (True, False):
        start = peak.point[None], peak.covariance[None]
        [found] = sample_importance(
            problem.density,
            *start,
            effective_size=effective_size,
            random=random,
            rounds=_ROUNDS[:3],
        )
        if again and 0 < found.effective_size < 5:  # a few draws found a higher peak
            peak = climb(
                problem.density, found.draws[found.weights.argmax()], peak.covariance, hopeless
            )
        else:
            break
    return found


def refined(
    problem: Problem,
    first: Posterior,
    effective_size: int,
    sampler: str,
    minor: bool,
    random: np.random.Generator,
) -> Posterior:
    """With more draws. Markov chains take over if asked to, or if importance sampling falls
    short for a model that is not `minor`."""
    if not first.draws.shape[1] or (sampler == "auto" and first.effective_size >= effective_size):
        return first
    found, few, pooled = first, first.effective_size <= 5, bool(problem.panel.effects)
    is_long = problem.panel.time.size > (1000 if pooled else 5000)
    wanted = ((0.3, 1), *_ROUNDS[1 : 4 if is_long else None])
    rounds = _affordable(problem, effective_size, wanted) if is_long else wanted
    costly, padding = pooled or is_long, 0.02 * few * min(2000 / problem.panel.time.size, 1) ** 2
    # One stray weight can spoil a try, and a second costs far less than a chain.
    tries = 1 if costly or minor else 2
    enough = effective_size / 12
    for _ in range(tries if first.method in ("importance", "normal") else 0):
        [found] = sample_importance(
            problem.density,
            *(first.mean[None], first.covariance[None] + padding * np.eye(first.mean.size)),
            effective_size=effective_size,
            random=random,
            rounds=rounds,
        )
        if found.effective_size > enough:
            break
    if sampler == "auto" and found.effective_size > enough:
        return replace(found, problem="")
    if sampler == "auto" and (costly or minor):
        return found
    from popfate.inference.mcmc import sample_mcmc  # slow to import, and seldom needed

    most = 6 * effective_size if sampler == "auto" else np.inf  # a minor model gets a short chain
    chain = sample_mcmc(
        problem.density,
        found.mean,
        found.covariance + 1e-8 * np.eye(found.mean.size),
        move="ensemble" if sampler == "auto" else sampler,
        effective_size=effective_size // 2,
        random=random,
        max_steps=int(np.clip(min(4e6 / problem.panel.counts.size, most), 500, 16_000)),
    )
    return replace(chain, log_evidence=found.log_evidence)


def _refuse_if_hopeless(problem: Problem, point: np.ndarray) -> None:
    """Even at its best, the model explodes, or a count lies wholly outside what it can reach."""
    trace, unit = problem.trace(point[None])[0], problem.process.unit
    centre = trace[..., BEFORE][..., 0]
    if (centre > LARGEST / 2).any():
        row = int((centre > LARGEST / 2).any(axis=1).argmax())
        values = problem.space.quantities(point) | {"t": problem.panel.time[row]}
        values |= dict(zip(problem.model.columns, problem.panel.columns[row], strict=True))
        raise explosion(problem.model, centre[row], values)
    hopeless = ~np.isfinite(trace[..., LOG_P]) | (centre < 3 * FLOOR * unit) & (
        problem.panel.counts > 0
    )
    if hopeless.any():
        raise problem.impossible(int(hopeless.any(axis=1).argmax()))
