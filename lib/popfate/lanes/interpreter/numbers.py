"""Python's numbers, made to act as a kernel's: no operation raises, and words wrap round."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from popfate.lanes.code import plain, wrapped
from popfate.lanes.primitives import bits_of, from_bits, word


def _wrapping(operation: Callable[[int, int], int]) -> Callable[..., "Word"]:
    def method(a: int, b: int) -> "Word":
        return Word(wrapped(operation(int(a), int(operator.index(b)))))

    return method


class Word(int):
    """64 bits, held as a signed number."""

    __add__ = __radd__ = _wrapping(operator.add)
    __mul__ = __rmul__ = _wrapping(operator.mul)
    __and__ = __rand__ = _wrapping(operator.and_)
    __or__ = __ror__ = _wrapping(operator.or_)
    __xor__ = __rxor__ = _wrapping(operator.xor)
    __sub__ = _wrapping(operator.sub)
    __rsub__ = _wrapping(lambda a, b: b - a)
    __lshift__ = _wrapping(operator.lshift)
    __rshift__ = _wrapping(lambda a, b: a % 2**64 >> b)

    def __neg__(self) -> int:
        return self * -1


_ON_WORDS: dict[Any, Callable[..., Any]] = {
    word: lambda value: Word(wrapped(int(value))),
    bits_of: lambda value: Word(np.float64(value).view(np.int64)),
    from_bits: lambda bits: np.int64(wrapped(int(bits))).view(np.float64),
}
# What IEEE 754 gives where Python's own function raises.
_INSTEAD_OF_ERRORS: dict[Any, Callable[..., Any]] = {
    math.exp: np.exp, math.expm1: np.expm1, math.log: np.log, math.log1p: np.log1p,
    math.sqrt: np.sqrt, math.pow: np.float_power, math.sin: np.sin, math.cos: np.cos,
    math.fmod: np.fmod, math.lgamma: lambda x: math.inf, int: float,
}  # fmt: skip


def call_on_numbers(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function that needs no other lane."""
    try:
        return plain(_ON_WORDS.get(function, function)(*arguments))
    except (ValueError, OverflowError):
        if function not in _INSTEAD_OF_ERRORS:
            raise
        return plain(_INSTEAD_OF_ERRORS[function](*map(float, arguments)))
