"""The master equation of one species whose events move it by any steps, such as litters.

The recursions for single births and deaths do not apply, so this is plain sparse algebra, and its
range is that of a float's digits.
"""

from typing import Any

import numpy as np
from scipy import sparse

from popfate.arrays import Array
from popfate.errors import InputError

MAX_STATES = 20_000
# A solver that subtracts keeps three digits of a mean time of this many events.
_MOST_EVENTS = 1e13


def generator(model: Any, top: int, time: float | None = None, *, absorbing: bool = False) -> Any:
    """From size (column) to size (row), 0 to `top`, where paths that would pass it are held."""
    if top > MAX_STATES:
        raise InputError(f"This model needs over {MAX_STATES:,} states, the limit. Simulate it.")
    n = np.arange(top + 1)
    rates = model.event_rates(n.astype(float), time) * ((n > 0) | (not absorbing))[:, None]
    ends = (n[:, None] + model.steps).clip(0, top)
    moves = sparse.csc_array(
        (rates.ravel(), (ends.ravel(), n.repeat(model.steps.size))), 2 * n.shape
    )
    return moves - sparse.diags_array(rates.sum(axis=1))


def chain_distribution(
    model: Any, n0: int, times: Array, tolerance: float, *, absorbing: bool = False
) -> tuple[Array, Array]:
    """Probabilities, time by size, and the mass that has reached the top state."""
    from scipy.integrate import solve_ivp

    top, (distinct, order) = 2 * n0 + 64, np.unique(times, return_inverse=True)
    while True:
        p, last = np.eye(1, top + 1, n0).T, sparse.diags_array(1.0 * (np.arange(top + 1) < top))

        def matrix(time: float, _: Any = None, top: int = top, last: Any = last) -> Any:
            return generator(model, top, time, absorbing=absorbing) @ last

        steady = None if "t" in model.model.used else matrix(0.0)
        if distinct[-1] > 0:
            p = solve_ivp(
                lambda time, y, q=steady, of=matrix: (of(time) if q is None else q) @ y,
                (0, distinct[-1]),
                p[:, 0],
                method="Radau",
                t_eval=distinct,
                jac=matrix if steady is None else steady,
                rtol=1e-8,
                atol=1e-13,
            ).y.clip(0)
        if p[-1, -1] <= max(tolerance, 1e-11):
            return p[:-1].T[order], p[-1, order]
        top *= 2


def _solver(model: Any, top: int) -> tuple[Any, Array]:
    """Of minus the generator on the living sizes, and the mean time from each."""
    from scipy.sparse.linalg import splu

    living = -generator(model, top)[1:, 1:]
    try:
        solver = splu(living.tocsc())
        times = solver.solve(np.ones(top), "T")
    except RuntimeError:
        times = np.full(top, np.inf)
    if not ((times > 0) & (times * living.diagonal().max() < _MOST_EVENTS)).all():
        raise InputError(
            f"This population lasts over {_MOST_EVENTS:.0e} events. Such times can be found only "
            "where every event is one birth or one death."
        )
    return solver, times


def chain_mean_times(model: Any, top: int) -> Array:
    return np.r_[0.0, _solver(model, top)[1]]


def chain_quasi_stationary(model: Any, top: int) -> tuple[Array, float]:
    """The probabilities by size, and the mean time from them, by inverse iteration."""
    solver, p = _solver(model, top)[0], np.eye(1, top)[0]
    for _ in range(10_000):
        following = solver.solve(p)
        before, p = p, following / following.sum()
        if np.abs(p - before).sum() < 1e-11:
            return np.r_[0.0, p.clip(0)], float(following.sum())
    raise InputError("The quasi-stationary distribution of these rates did not converge.")
