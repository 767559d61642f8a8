"""What a lane does at a call, a subscript or a loop, and when it must wait for the others."""

import ast
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import count
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from popfate.lanes.arguments import UNWRITABLE
from popfate.lanes.code import LANES, on_numbers, plain
from popfate.lanes.interpreter.numbers import Word, call_on_numbers
from popfate.lanes.interpreter.rewriting import as_generator
from popfate.lanes.primitives import PRIMITIVES, any_lane, largest, local, shared, summed

Position = tuple[int, ...]


class Wait(NamedTuple):
    """Lanes at one position go on together, each with `combine` of all their values."""

    position: Position
    combine: Callable[[list[Any]], Any]
    value: Any = None


class OwnArray(np.ndarray):
    """An array that no other lane sees, so that its lane need not wait to use it."""


def _largest(values: list[Any]) -> float:
    idle = [-math.inf] * (LANES - len(values))
    return float(np.fmax.reduce([*values, *idle], dtype=float))


_ACROSS_LANES: dict[Any, Callable[[list[Any]], Any]] = {
    any_lane: any,
    largest: _largest,
    summed: lambda values: float(np.cumsum(values, dtype=float)[-1]),  # in the lanes' order
    shared: lambda values: int(np.fmax(_largest(values), -(2.0**62))),
}


def _range(*bounds: Any) -> Iterable[Any]:
    """As `range`, but a bound may be a real number, as whole numbers are once lanes differ."""
    if all(isinstance(one, int) for one in bounds):
        return range(*bounds)
    start, stop, step = (0, *bounds, 1) if len(bounds) == 1 else (*bounds, 1)[:3]
    return _counted(start, stop, step)


def _counted(item: float, stop: float, step: int) -> Iterator[float]:
    while item < stop if step > 0 else item > stop:
        yield item
        item += step


def _local(*shape: int) -> OwnArray:
    return np.full(shape, 0.0, dtype=object).view(OwnArray)  # it may hold words too


_REPLACED: dict[Any, Callable[..., Any]] = {range: _range, local: _local}


class Element:
    """A part of an array or tuple. `stored` has what the lanes have put in shared memory."""

    def __init__(self, owner: Any, index: Any) -> None:
        self.owner, self.index = owner, index
        self.stored: dict[int, Any] = {}

    def in_turn(self, position: Position) -> Generator[Wait, Any, "Element"]:
        """In shared memory a lane must see all earlier stores, and no later one."""
        if type(self.owner) is np.ndarray and self.owner.flags.writeable:
            self.stored = yield Wait(position, lambda _: {})
        return self

    def load(self) -> Any:
        value = self.owner[self.index]
        if isinstance(self.owner, OwnArray) and isinstance(value, np.integer):
            return Word(value)
        return plain(value)

    def _store(self, value: Any) -> None:
        if not self.owner.flags.writeable:
            raise TypeError(UNWRITABLE)
        if len(self.index) < self.owner.ndim:
            raise TypeError("A kernel stores one element at a time. Give every index.")
        if type(self.owner) is np.ndarray:
            earlier = self.stored.setdefault(self.owner[(*self.index, ...)].ctypes.data, value)
            if not np.array_equal(earlier, value, equal_nan=True):
                raise ValueError(
                    f"Lanes store both {earlier} and {value} in one element of a shared array. "
                    "Use summed or largest, or add LANE to the index."
                )
        self.owner[self.index] = value if isinstance(value, int) else float(value)

    value = property(fset=_store)


class Lane(NamedTuple):
    number: int

    def operate(self, name: str, a: Any, b: Any) -> Any:
        return on_numbers(getattr(ast, name), a, b)

    def turns(self, position: Position, items: Any = None) -> Iterator[tuple[Position, Any]]:
        """Each turn's position and item. A `while` loop has no items."""
        for turn, item in enumerate(count() if items is None else items):
            yield (*position, turn), plain(item)

    def element(self, owner: Any, index: Any, from_end: bool) -> Element:
        """`from_end` says whether the index is written with a minus sign, as in `a[-1]`."""
        if not isinstance(owner, np.ndarray):
            return Element(owner, index)
        indices = tuple(map(int, index if isinstance(index, tuple) else [index]))
        if min(indices) < 0 and not from_end and owner.dtype != object:
            raise IndexError(f"In a kernel, a computed index such as {index} does not wrap round.")
        return Element(owner, indices)

    def callee(self, function: Any) -> Callable[..., Generator[Wait, Any, Any]]:
        """A generator to call in its place, with this lane and the position first."""
        if isinstance(function, MethodType):
            method = self.callee(function.__func__)
            return lambda lane, at, *rest: method(lane, at, function.__self__, *rest)
        if isinstance(function, FunctionType) and function not in PRIMITIVES:
            return as_generator(function)
        return partial(_primitive, function)


def _primitive(
    function: Any, lane: Lane, position: Position, *arguments: Any
) -> Generator[Wait, Any, Any]:
    if function in _ACROSS_LANES:
        return (yield Wait(position, _ACROSS_LANES[function], *arguments))
    return call_on_numbers(_REPLACED.get(function, function), *arguments)
