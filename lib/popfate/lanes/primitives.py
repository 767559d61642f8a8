"""What a kernel can ask for besides arithmetic. Each body shows what one lane alone would get."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from popfate.arrays import Array
from popfate.lanes.code import (
    INDEX,
    LANES,
    REAL,
    RUN,
    TYPES,
    WORD,
    Agreed,
    Value,
    is_index,
    kind_of,
)
from popfate.lanes.memory import Local

Function = TypeVar("Function", bound=Callable[..., Any])
# By function: what the compiler does in its place. That gets the compiler, then the arguments.
PRIMITIVES: dict[Any, Callable[..., Any]] = {}
# Each lane's number. An index that has it added reads neighbouring elements in one go.
LANE: Any = Value(RUN, "0")


def primitive(compiled: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compile calls to the decorated function by `compiled`. The interpreter runs its body."""

    def register(function: Function) -> Function:
        PRIMITIVES[function] = compiled
        return function

    return register


def _local(compiler: Any, *shape: int) -> Local:
    compiler.code.lines.append("")
    return Local(tuple(map(operator.index, shape)), len(compiler.code.lines) - 1)


@primitive(_local)
def local(*shape: int) -> Array:
    """An array of zeros for each lane, kept in registers. Its shape and indices are constants."""
    return np.zeros(shape)


def _reduced(name: str, idle: float, *first: str) -> Callable[..., Value]:
    def reduce(compiler: Any, value: Any) -> Value:
        code = compiler.code
        values = code.real(code.select(compiler.mask, value, idle))
        result = code.builtin(f"vector.reduce.{name}.v{LANES}f64", "double", *first, values)
        return code.spread(REAL, f"double {result}")

    return reduce


@primitive(_reduced("fadd", 0.0, "double 0.0"))
def summed(value: Any) -> Any:
    """The sum over the lanes that are running."""
    return value


@primitive(_reduced("fmax", -math.inf))
def largest(value: Any) -> Any:
    """The largest over the lanes that are running. It passes over NaN."""
    return value


def _any(compiler: Any, test: Any) -> Value:
    return Agreed(compiler.code, compiler.code.any(compiler.code.both(compiler.mask, test)))


@primitive(_any)
def any_lane(test: Any) -> bool:
    """Whether it holds in any running lane. A branch on this takes them all, and needs no mask."""
    return bool(test)


def _shared(compiler: Any, value: Any) -> Value:
    code = compiler.code
    if kind_of(value) in (None, INDEX):
        return code.index(value)
    most = code.word(code.on_reals("maxnum", PRIMITIVES[largest](compiler, value), -(2.0**62)))
    return code.make(INDEX, f"extractelement {most}, i32 0")


@primitive(_shared)
def shared(value: Any) -> int:
    """The largest over the lanes, as one whole number. A loop up to it is not unrolled."""
    return int(value)


def _cast(before: int, after: int) -> Callable[..., Value]:
    return lambda c, value: c.code.make(
        after, f"bitcast {c.code.as_kind(before, value)} to {TYPES[after]}"
    )


@primitive(_cast(REAL, WORD))
def bits_of(value: float) -> Any:
    """The word that holds a real number's IEEE 754 form."""
    return np.float64(value).view(np.uint64)


@primitive(_cast(WORD, REAL))
def from_bits(bits: Any) -> float:
    """The inverse of `bits_of`."""
    return float(np.uint64(bits).view(np.float64))


@primitive(lambda compiler, value: compiler.code.word(value))
def word(value: Any) -> Any:
    """A whole number as 64 bits, whose arithmetic wraps round."""
    return np.uint64(value)


def _extreme(test: type) -> Callable[..., Any]:
    def extreme(compiler: Any, best: Any, *others: Any) -> Any:
        """As in Python, a NaN wins only if it comes first."""
        code = compiler.code
        for other in others:
            if is_index(best) and is_index(other):
                name = "smin.i64" if test is ast.Lt else "smax.i64"
                best = Value(INDEX, code.builtin(name, "i64", code.index(best), code.index(other)))
            else:
                best = code.select(code.operate(test, other, best), other, best)
        return best

    return extreme


def _builtin(name: str) -> Callable[..., Value]:
    return lambda compiler, *values: compiler.code.on_reals(name, *values)


def _fmod(compiler: Any, a: Any, b: Any) -> Value:
    return compiler.code.make(REAL, f"frem {compiler.code.real(a)}, {compiler.code.real(b).name}")


PRIMITIVES |= {
    min: _extreme(ast.Lt),
    max: _extreme(ast.Gt),
    abs: _builtin("fabs"),
    math.sqrt: _builtin("sqrt"),
    math.copysign: _builtin("copysign"),
    math.fmod: _fmod,
    np.floor: _builtin("floor"),
    np.ceil: _builtin("ceil"),
    np.rint: _builtin("rint"),
    np.isnan: lambda compiler, value: compiler.code.operate(ast.NotEq, value, value),
    int: lambda c, value: value if value.kind == INDEX else c.code.on_reals("trunc", value),
    bool: lambda compiler, value: compiler.code.flag(value),
    float: lambda compiler, value: compiler.code.real(value),
}
