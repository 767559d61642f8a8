"""The posterior under the moment filter: fast, and approximate."""

from dataclasses import replace

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.linear_noise import LARGEST
from popfate.errors import InputError
from popfate.filters.moment import BEFORE, LOG_P
from popfate.filters.sums import FLOOR
from popfate.fitting.budget import Budget
from popfate.fitting.problem import Problem
from popfate.inference.importance import sample_importance
from popfate.inference.optimise import climb, find_modes
from popfate.inference.posterior import Posterior, evaluate
from popfate.inference.quadrature import integrate
from popfate.models.laws import no_wider_than_prior
from popfate.models.one_species import explosion

Rounds = tuple[tuple[float, int], ...]
_ONLY_PROBLEM = np.zeros(1, dtype=np.int64)
# Of importance sampling: the draws of each round over those wanted, and the proposal's components.
_ROUNDS = ((0.6, 1), (2, 3), (3, 4), (5, 6), (8, 6), (16, 8))
_GUESSES = 60  # from the prior, for each parameter: enough to find the highest peak's slopes
_STRAYS = 5  # effective draws, which say only that a few landed far higher than the rest


def _affordable(rounds: Rounds, draw_rows: float, budget: Budget) -> Rounds:
    """Shrink all rounds alike to fit the budget: many rounds help more than large ones."""
    share = min(budget.sampling_rows / (sum(multiple for multiple, _ in rounds) * draw_rows), 1)
    return tuple((multiple * share, parts) for multiple, parts in rounds)


def pilot_fit(problem: Problem, effective_size: int, random: np.random.Generator) -> Posterior:
    """Sample by importance, from the highest peak that the best of many guesses lead to."""
    space, size = problem.space, len(problem.space.names)
    guesses = space.guesses(_GUESSES * size or 1, random)
    log_density = evaluate(problem.density, guesses[None], _ONLY_PROBLEM)[0]
    if not np.isfinite(log_density).any():
        _refuse_if_hopeless(problem, guesses[0])
        raise InputError(f"Model {problem.model.name} gives these counts no probability.")
    if not size:
        _refuse_if_hopeless(problem, guesses[0])
        return Posterior(guesses, np.ones(1), np.inf, "no free parameters", "", log_density[0])
    if space.bounds:
        guess = np.array([space.bounds])
        return integrate(problem.density, guess, space.bounds, nodes=33, resolution=3000)[0]
    peaks = find_modes(problem.density, guesses[np.argsort(-log_density)[: 2 + size // 6]], 0.02)
    best = [peaks.value.argmax()]
    _refuse_if_hopeless(problem, peaks.point[best[0]])
    start = peaks.point[best], no_wider_than_prior(peaks.covariance[best])
    return sample_importance(
        problem.density, *start, effective_size=effective_size, random=random, rounds=_ROUNDS
    )[0]


def pilot_from(
    problem: Problem,
    starts: Array,
    covariance: Array,
    effective_size: int,
    hopeless: float,
    random: np.random.Generator,
) -> Posterior:
    """Sample from the best of `starts`. With evidence below `hopeless`, a normal law will do."""
    log_density, size = evaluate(problem.density, starts[None], _ONLY_PROBLEM)[0], starts.shape[1]
    if not np.isfinite(log_density).any():
        _refuse_if_hopeless(problem, starts[0])
        raise InputError(f"Model {problem.model.name} gives these counts no probability.")
    peak = climb(
        problem.density, starts[log_density.argmax()], covariance + 1e-10 * np.eye(size), hopeless
    )
    _refuse_if_hopeless(problem, peak.point)
    evidence = float(peak.value + np.linalg.slogdet(2 * np.pi * peak.covariance)[1] / 2)
    if evidence < hopeless:
        draws = random.multivariate_normal(peak.point, peak.covariance, Budget.fewest_draws)
        return Posterior(
            draws,
            np.full(Budget.fewest_draws, 1 / Budget.fewest_draws),
            0.0,
            "normal",
            "",
            evidence,
        )
    for again in (True, False):
        start = peak.point[None], peak.covariance[None]
        [posterior] = sample_importance(
            problem.density,
            *start,
            effective_size=effective_size,
            random=random,
            rounds=_ROUNDS[:3],
        )
        if again and 0 < posterior.effective_size < _STRAYS:
            peak = climb(
                problem.density,
                posterior.draws[posterior.weights.argmax()],
                peak.covariance,
                hopeless,
            )
        else:
            break
    return posterior


def approximate_posterior(
    problem: Problem,
    pilot: Posterior,
    effective_size: int,
    budget: Budget,
    minor: bool,
    random: np.random.Generator,
) -> Posterior:
    """Add draws to a pilot fit by importance sampling, until they are worth `effective_size`.

    Markov chains take over if asked to, or if that falls short for a model that is not `minor`.
    """
    sampler, rows = budget.sampler, problem.panel.time.size
    if not pilot.draws.shape[1] or (sampler == "auto" and pilot.effective_size >= effective_size):
        return pilot
    posterior, few, pooled = pilot, pilot.effective_size <= _STRAYS, bool(problem.panel.effects)
    is_long = rows > (budget.long if pooled else budget.very_long)
    wanted = ((0.3, 1), *_ROUNDS[1 : 4 if is_long else None])
    rounds = _affordable(wanted, effective_size * rows, budget) if is_long else wanted
    # A few draws understate the spread, by less the more rows have narrowed it.
    costly, padding = pooled or is_long, 0.02 * few * min(2000 / rows, 1) ** 2
    # One stray weight can spoil a try, and a second costs far less than a chain.
    tries = 1 if costly or minor else 2
    enough = effective_size * budget.usable_share
    for _ in range(tries if pilot.method in ("importance", "normal") else 0):
        [posterior] = sample_importance(
            problem.density,
            *(pilot.mean[None], pilot.covariance[None] + padding * np.eye(pilot.mean.size)),
            effective_size=effective_size,
            random=random,
            rounds=rounds,
        )
        if posterior.effective_size > enough:
            break
    if sampler == "auto" and posterior.effective_size > enough:
        return replace(posterior, problem="")
    if sampler == "auto" and (costly or minor):
        return posterior
    from popfate.inference.mcmc import sample_mcmc  # slow to import, and seldom needed

    most = 6 * effective_size if sampler == "auto" else np.inf  # a minor model gets a short chain
    chain = sample_mcmc(
        problem.density,
        posterior.mean,
        posterior.covariance + 1e-8 * np.eye(posterior.mean.size),
        move="ensemble" if sampler == "auto" else sampler,
        effective_size=effective_size // 2,
        random=random,
        max_steps=int(np.clip(min(4e6 / problem.panel.counts.size, most), 500, 16_000)),
    )
    return replace(chain, log_evidence=posterior.log_evidence)


def _refuse_if_hopeless(problem: Problem, point: np.ndarray) -> None:
    """Raise an error if, at its best `point`, the model explodes or cannot reach a count."""
    trace, unit = problem.trace(point[None])[0], problem.process.unit
    centre = trace[..., BEFORE][..., 0]
    if (centre > LARGEST / 2).any():
        row = int((centre > LARGEST / 2).any(axis=1).argmax())
        values = problem.space.quantities(point) | {"t": problem.panel.time[row]}
        values |= dict(zip(problem.model.columns, problem.panel.columns[row], strict=True))
        sizes = centre[row, problem.panel.compartments[: problem.process.species]]
        raise explosion(problem.model, sizes, values)
    counts = problem.panel.counts
    hopeless = ~np.isfinite(trace[:, : counts.shape[1], LOG_P])
    hopeless |= (centre[:, : counts.shape[1]] < 3 * FLOOR * unit) & (counts > 0)
    if hopeless.any():
        raise problem.impossible(int(hopeless.any(axis=1).argmax()))
