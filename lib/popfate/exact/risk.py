"""P(extinct by t), to full relative accuracy however small it is and however long t is.

The time to fall from n to n - 1 has the Laplace transform D / (D + s + B u[n + 1]), where u is one
minus that transform. Their product is inverted along a hyperbola (Weideman & Trefethen 2007)
through the saddle point, where the integrand is about as small as the answer, so nothing cancels.
"""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from popfate.arrays import Array, as_times
from popfate.errors import InputError, require_whole
from popfate.exact.lifetimes import LN_10
from popfate.exact.master import bounded_extinction_probability
from popfate.jit import kernel
from popfate.models.birth_death import MAX_SIZE, BirthDeath
from popfate.models.one_species import AnyModel, needs_general_chain, one_species

_STEP, _LEAN = 0.1, 0.45
_NODES = _STEP * np.arange(56)
_SEARCH_POINTS = 16
_RANGE = 1e60  # running values are rescaled when they leave this


def extinction_probability(model: AnyModel, *, n0: int, times: ArrayLike) -> Array:
    """Return the probability of having died out by each time.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
        n0: The size at time 0.
        times: Counted from the start.
    """
    if not _has_top(model := one_species(model), require_whole("n0", n0)):
        return bounded_extinction_probability(model, n0=n0, times=times)
    with np.errstate(divide="ignore"):
        log10_times = np.log10(as_times(times))
    return 10.0 ** log10_extinction_probability(model, n0=n0, log10_times=log10_times)


def _has_top(model: BirthDeath, n0: int) -> bool:
    with suppress(InputError):
        return not needs_general_chain(model) and model.finite_top(n0) <= MAX_SIZE
    return False


def log10_extinction_probability(model: AnyModel, *, n0: int, log10_times: ArrayLike) -> Array:
    """Return log10 of `extinction_probability`, for numbers beyond the range of a float.

    Args:
        model: A one-species model such as `Logistic`, or such a `Model` with its parameters given.
        n0: The size at time 0.
        log10_times: The times, as logarithms to base 10.
    """
    n0, logs = require_whole("n0", n0), np.atleast_1d(np.asarray(log10_times, dtype=float)) * LN_10
    if needs_general_chain(model := one_species(model)):
        with np.errstate(divide="ignore"):
            return np.log10(bounded_extinction_probability(model, n0=n0, times=np.exp(logs)))
    births, deaths = model.table(model.finite_top(n0))
    if n0 == 0 or not deaths[1 : n0 + 1].all():
        return np.full(logs.shape, -np.inf if n0 else 0.0)
    found = [_invert(births, deaths, n0, t) if t > -np.inf else -np.inf for t in logs.tolist()]
    return np.minimum(found, 0.0) / LN_10


def _invert(births: Array, deaths: Array, n0: int, log_time: float) -> float:
    def log_integrand(x: Array) -> Array:  # at s = x / t
        x = x.astype(complex)
        return (
            x
            - np.log(x)
            + _log_transform(births, deaths, n0, x.real.copy(), x.imag.copy(), -log_time)
        )

    # The saddle lies between 1 and n0 + 1. Close in on it until it is resolved.
    lower, upper = 0.7, 1.5 * (n0 + 1)
    while True:
        x = np.geomspace(lower, upper, _SEARCH_POINTS)
        heights = log_integrand(x).real
        best = int(np.clip(heights.argmin(), 1, x.size - 2))
        near = slice(best - 1, best + 2)
        if np.ptp(heights[near]) < 1:
            break
        lower, upper = x[best - 1], x[best + 1]
    width = min((2 * np.polyfit(x[near] - x[best], heights[near], 2)[0]) ** -0.5, x[best])
    path = x[best] + width * (1j * np.sinh(_NODES) - _LEAN * (np.cosh(_NODES) - 1))
    logs = log_integrand(path) - heights[best]
    terms = (
        np.exp(logs.real.clip(-700, 50) + 1j * logs.imag)
        * (np.cosh(_NODES) + 1j * _LEAN * np.sinh(_NODES))
    ).real
    terms = terms[: logs.real.argmin() + 1]  # past its least value the path could turn upright
    return float(heights[best] + math.log(width * _STEP / math.pi * (terms.sum() - terms[0] / 2)))


@kernel
def _log_transform(
    births: Array, deaths: Array, n0: int, real: Array, imag: Array, log_unit: float
) -> Array:
    """The log transform of the extinction time at s = (real + i imag) exp(log_unit).

    Real and imaginary parts are kept apart so that the points go through vector instructions.
    """
    count = real.size
    # u is held in units of exp(log_scale), since it can be as small as s.
    log_scale = min(log_unit, 0.0)
    scale, source = math.exp(log_scale), math.exp(log_unit - log_scale)
    u_real, u_imag = np.zeros(count), np.zeros(count)
    product_real, product_imag, log_product = np.ones(count), np.zeros(count), np.zeros(count)
    for n in range(births.size - 1, 0, -1):
        birth, death = births[n], deaths[n]
        if death == 0:  # no way back down
            u_real[:], u_imag[:], log_scale, scale, source = 1.0, 0.0, 0.0, 1.0, math.exp(log_unit)
            continue
        counted = scale / death if n <= n0 else 0.0
        for k in range(count):
            top_real = source * real[k] + birth * u_real[k]
            top_imag = source * imag[k] + birth * u_imag[k]
            a, b = death + scale * top_real, scale * top_imag
            inverse = 1 / (a * a + b * b)
            u_real[k] = (top_real * a + top_imag * b) * inverse
            u_imag[k] = (top_imag * a - top_real * b) * inverse
            a, b = 1 + counted * top_real, counted * top_imag  # one over this step's transform
            product_real[k], product_imag[k] = (
                product_real[k] * a - product_imag[k] * b,
                product_real[k] * b + product_imag[k] * a,
            )
        size = abs(u_real[0]) + abs(u_imag[0])
        if size > _RANGE or 0 < size < 1 / _RANGE:
            u_real /= size
            u_imag /= size
            log_scale += math.log(size)
            scale, source = math.exp(log_scale), math.exp(log_unit - log_scale)
        ends = abs(product_real[0]) + abs(product_real[-1]) + abs(product_imag[-1])
        if n <= n0 and (ends > _RANGE or n % 64 == 0):
            for k in range(count):
                size = abs(product_real[k]) + abs(product_imag[k])
                product_real[k], product_imag[k] = product_real[k] / size, product_imag[k] / size
                log_product[k] += math.log(size)
    return -log_product - np.log(product_real + 1j * product_imag)
