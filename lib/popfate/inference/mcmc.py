"""Markov chain Monte Carlo with emcee: its ensemble moves, or plain Metropolis-Hastings."""

import emcee
import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from popfate.arrays import Array
from popfate.errors import InputError, require_choice
from popfate.inference.posterior import LogDensity, Posterior, evaluate

MOVES = ("ensemble", "metropolis")
_WALKERS, _FIRST_STEPS = 32, 250  # the chains then double in length until they pass
# emcee's own rule: a chain shorter than this many autocorrelation times cannot measure them.
_TIMES_NEEDED = 50
# Walkers of 50 autocorrelation times reach 1.02 when they have mixed, so the usual 1.01 is too low.
_MAX_R_HAT = 1.05
# One stuck walker in 32 hardly moves R-hat. It shows by its mean, in standard errors from the
# others', or by moving this share as often as they do.
_STRAY, _SLUGGISH = 6, 0.1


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
        time, problem = diagnose(chain, effective_size)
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


def r_hat(chain: Array) -> Array:
    """Compute the split, rank-normalised R-hat of each parameter (Vehtari et al. 2021, section 4).

    `chain` is step by walker by parameter.
    """
    halves = np.concatenate(np.split(chain[len(chain) % 2 :], 2), axis=1)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    ratios = []
    for scores in map(_normal_scores, (halves, folded)):
        within, between = scores.var(axis=0, ddof=1).mean(axis=0), scores.mean(0).var(0, ddof=1)
        ratios.append(1 - 1 / len(scores) + between / within)
    return np.sqrt(np.maximum(*ratios))


def _normal_scores(chain: Array) -> Array:
    ranks = rankdata(chain.reshape(-1, chain.shape[2]), axis=0)
    return ndtri((ranks - 3 / 8) / (len(ranks) + 1 / 4)).reshape(chain.shape)


def diagnose(chain: Array, wanted: int) -> tuple[float, str]:
    """Return the longest autocorrelation time, and what is still wrong with the chain."""
    if (chain.var(axis=0) == 0).any():
        return float(len(chain)), "a chain never moved"
    time = max(float(emcee.autocorr.integrated_time(chain, tol=0).max()), 1.0)
    if len(chain) < _TIMES_NEEDED * time or len(chain) * chain.shape[1] / time < wanted:
        return time, f"the chains are only {len(chain) / time:.0f} autocorrelation times long"
    thinned = chain[:: max(int(time / 4), 1)]
    means, moves = _normal_scores(thinned).mean(axis=0), np.diff(chain, axis=0).any(axis=2).mean(0)
    strays = np.abs(means - np.median(means, axis=0)) > _STRAY * np.sqrt(time / len(chain))
    if strays.any() or moves.min() < _SLUGGISH * np.median(moves):
        return time, "a chain is stuck, away from the others"
    if r_hat(thinned).max() > _MAX_R_HAT:
        return time, "the chains disagree with each other"
    return time, ""
