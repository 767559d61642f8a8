"""The functions of `math` for whole vectors, good to 3e-13. The C library's take one number."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from popfate.lanes.primitives import bits_of, from_bits

_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_PI_HIGH, _PI_LOW = 3.1415926218032837, 3.178650954705639e-08
_ROOT_HALF, _ONE, _MANTISSA = 0x3FE6A09E667F3BCD, 0x3FF0000000000000, 2**52 - 1
# Added to a number, it leaves the nearest whole number in the lowest bits.
_ROUNDER = 1.5 * 2**52


def _shortened(taylor: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """Keep a series' first term, and fit the rest with fewer by Chebyshev's economisation."""
    rest = Polynomial(taylor[1:]).convert([low, high], Chebyshev).truncate(terms - 1)
    return taylor[0], *np.real(rest.convert(kind=Polynomial).coef).tolist()


# Each series from its lowest term, for the range of arguments that it is given.
_EXPM1 = _shortened([1 / math.factorial(k + 1) for k in range(16)], -0.35, 0.35, 10)
_ATANH = _shortened([2 / (2 * k + 1) for k in range(14)], 0, 0.0295, 8)
_SINE = _shortened([(-1) ** k / math.factorial(2 * k + 1) for k in range(14)], 0, 2.56, 8)
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)


def _scaled_erfc(u: Any) -> Any:
    """log(erfc(x) exp(x^2) / t) at u = 2 t - 1, where t = 2 / (2 + x). It is smooth on [-1, 1]."""
    logs = []
    for t in (u + 1) / 2:
        x = tail = 2 / t - 2
        for k in range(60, 0, -1):  # Laplace's continued fraction
            tail = x + k / 2 / tail
        logs.append(
            math.log((math.erfc(x) * math.exp(x * x) if x < 5 else math.pi**-0.5 / tail) / t)
        )
    return logs


_ERFC = tuple(
    np.polynomial.chebyshev.cheb2poly(
        np.polynomial.chebyshev.chebinterpolate(_scaled_erfc, 23)
    ).tolist()
)


def series(x: float, terms: tuple[float, ...]) -> float:
    """Of an even number of terms. Odd and even ones go apart, which halves the wait for each."""
    square, even, odd = x * x, terms[-2], terms[-1]
    for k in range(len(terms) - 4, -1, -2):
        even, odd = even * square + terms[k], odd * square + terms[k + 1]
    return even + x * odd


def exp(x: float) -> float:
    held = min(max(x, -708.0), 710.0)
    rounded = held * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    rest = held - k * _LN2_HIGH - k * _LN2_LOW
    result = (2 + 2 * rest * series(rest, _EXPM1)) * from_bits((bits_of(rounded) + 1022) << 52)
    return 0.0 if x < -707 else result


def expm1(x: float) -> float:
    return x * series(x, _EXPM1) if abs(x) < 0.34 else math.exp(x) - 1


def log_of_positive(x: float) -> float:
    """For finite numbers above 1e-308."""
    bits = bits_of(x) + (_ONE - _ROOT_HALF)
    k = from_bits((bits >> 52) | 0x4330000000000000) - (2.0**52 + 1023)
    near_one = from_bits((bits & _MANTISSA) + _ROOT_HALF)
    s = (near_one - 1) / (near_one + 1)
    return k * math.log(2) + s * series(s * s, _ATANH)


def log(x: float) -> float:
    return log_of_positive(x) if 0 < x < np.inf else -np.inf if x == 0 else x if x > 0 else np.nan


def log1p(x: float) -> float:
    total = 1 + x
    return math.log(total) + ((x - (total - 1)) / total if 0 < total < 4 else 0.0)


def power(base: float, exponent: float) -> float:
    result = 1.0 if exponent == 0 or base == 1 else math.exp(exponent * math.log(abs(base)))
    if base < 0 and base > -np.inf and exponent != np.floor(exponent):
        return np.nan
    return -result if base < 0 and exponent % 2 == 1 else result


def sine_near_zero(x: float) -> float:
    """Within a quarter turn."""
    return x * series(x * x, _SINE)


def _sine(x: float, ahead: float) -> float:
    half_turns = np.rint(x / math.pi + ahead)
    rest = x - (half_turns - ahead) * _PI_HIGH - (half_turns - ahead) * _PI_LOW
    return sine_near_zero(min(max(rest, -1.6), 1.6)) * (1 - 2 * (half_turns % 2))


def sin(x: float) -> float:
    return _sine(x, 0.0)


def cos(x: float) -> float:
    return _sine(x, 0.5)


def lgamma(x: float) -> float:
    """For x above 0."""
    product = 1.0
    for _ in range(9):
        product, x = (product * x, x + 1) if x < 9 else (product, x)
    tail = series(1 / x**2, _STIRLING) / x
    return (x - 0.5) * math.log(x) - x + tail - math.log(product / math.sqrt(2 * math.pi))


def erfc(x: float) -> float:
    t = 2 / (2 + abs(x))
    tail = t * math.exp(series(2 * t - 1, _ERFC) - x * x)
    return 2 - tail if x < 0 else tail


def modulo(a: float, b: float) -> float:
    """a % b, exactly as Python has it: with the sign of b."""
    rest = math.fmod(a, b)
    return rest + b if rest and (rest < 0) != (b < 0) else rest


def floor_divide(a: float, b: float) -> float:
    """a // b. The floor of a / b is one too large where that rounds up to a whole number."""
    rest = math.fmod(a, b)
    return np.rint((a - rest) / b) - (rest != 0 and (rest < 0) != (b < 0)) if b else a / b


FOR_VECTORS: dict[Any, Any] = {
    math.exp: exp, math.expm1: expm1, math.log: log, np.log: log, math.log1p: log1p,
    math.pow: power, math.sin: sin, math.cos: cos, math.lgamma: lgamma, math.erfc: erfc,
}  # fmt: skip
