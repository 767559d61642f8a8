"""Markov chain Monte Carlo with emcee: its ensemble moves, or plain Metropolis-Hastings."""

import emcee
import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_choice
from popfate.inference.posterior import LogDensity, Posterior, evaluate

MOVES = ("ensemble", "metropolis")
_WALKERS, _FIRST_STEPS = 32, 250  # the chains then double in length until they pass
# emcee's own rule: a chain shorter than this many autocorrelation times cannot measure them.
_TIMES_NEEDED = 50
_MAX_R_HAT = 1.05  # Gelman and Rubin's ratio, above which chains have not mixed


def sample_mcmc(
    log_density: LogDensity,
    centre: Array,
    covariance: Array,
    *,
    move: str,
    effective_size: int,
    random: np.random.Generator,
    max_steps: int = 16_000,
) -> Posterior:
    """Sample problem 0, starting around `centre`, until the chains are long enough or flagged."""
    require_choice("move", move, MOVES)

    def density(points: Array) -> Array:
        return evaluate(log_density, points[None], np.zeros(1, dtype=np.int64))[0]

    candidates = random.multivariate_normal(centre, covariance, 20 * _WALKERS)
    start = candidates[np.isfinite(density(candidates))][:_WALKERS]
    if len(start) < _WALKERS:
        raise InputError("The model gives these data no probability near the best fit found.")
    moves = _ensemble() if move == "ensemble" else _metropolis(covariance)
    sampler = emcee.EnsembleSampler(_WALKERS, centre.size, density, moves=moves, vectorize=True)
    # emcee would otherwise copy NumPy's global state.
    own_state = np.random.RandomState(random.integers(2**32)).get_state()
    state = emcee.State(start, random_state=own_state)
    while True:
        steps = min(max(sampler.iteration, _FIRST_STEPS), max_steps - sampler.iteration)
        state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        chain = sampler.get_chain(discard=sampler.iteration // 5)
        time, problem = _diagnose(chain, effective_size)
        if not problem or sampler.iteration >= max_steps:
            break
    draws = chain[:: max(int(time / 4), 1)].reshape(-1, centre.size)
    reached = len(chain) * _WALKERS / time
    return Posterior(draws, np.full(len(draws), 1 / len(draws)), reached, move, problem)


def _ensemble() -> list[tuple[emcee.moves.Move, float]]:
    return [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]


def _metropolis(covariance: Array) -> emcee.moves.Move:
    # emcee's GaussianMove gives every walker the same step, which ties the chains together.
    root = np.linalg.cholesky(covariance) * 2.38 / np.sqrt(len(covariance))

    def propose(points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        return points + random.standard_normal(points.shape) @ root.T, np.zeros(len(points))

    return emcee.moves.MHMove(propose)


def _diagnose(chain: Array, wanted: int) -> tuple[float, str]:
    """The longest autocorrelation time, and what is still wrong with the chain."""
    within = chain.var(axis=0, ddof=1)
    if (within == 0).any():
        return float(len(chain)), "a chain never moved"
    time = max(float(emcee.autocorr.integrated_time(chain, tol=0).max()), 1.0)
    if np.sqrt(chain.var(axis=(0, 1)) / within.mean(axis=0)).max() > _MAX_R_HAT:
        return time, "the chains disagree with each other"
    if len(chain) < _TIMES_NEEDED * time or len(chain) * _WALKERS / time < wanted:
        return time, f"the chains are only {len(chain) / time:.0f} autocorrelation times long"
    return time, ""
