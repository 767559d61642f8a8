"""Calling a kernel, and laying out rows of data for its lanes. See docs/kernels.md."""

import os
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, update_wrapper
from math import prod
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.lanes.arguments import UNWRITABLE, Constant, PerLane, encode, start_of
from popfate.lanes.code import LANES
from popfate.lanes.interpreter.lockstep import interpret
from popfate.lanes.native import Loaded, assembly, load
from popfate.lanes.syntax import KernelError

_LOCK = threading.RLock()
# For the interpreter: the Python function behind each address, with its constants given.
BY_ADDRESS: dict[int, Callable[..., None]] = {}


def per_lane(*shape: int, dtype: Any = float) -> PerLane:
    """Zeros, placed so that no vector straddles two cache lines."""
    size = prod(shape) * LANES
    padded = np.zeros(size + LANES, dtype)
    first = -start_of(padded) // 8 % LANES
    return PerLane(padded[first : first + size].reshape(*shape, LANES))


def blocks_of(rows: int) -> int:
    """How many blocks of lanes these rows fill."""
    return -(-rows // LANES)


def into_lanes(rows: Array) -> PerLane:
    """Rows in blocks, one to a lane. The last row fills the last block."""
    blocks, whole = per_lane(blocks_of(len(rows)), *rows.shape[1:]), len(rows) // LANES
    by_row = blocks.array.transpose(0, -1, *range(1, rows.ndim))
    by_row[:whole] = rows[: whole * LANES].reshape(whole, LANES, *rows.shape[1:])
    if left := len(rows) % LANES:
        by_row[-1, :left], by_row[-1, left:] = rows[-left:], rows[-1]
    return blocks


def from_lanes(blocks: PerLane, rows: int) -> Array:
    """The first `rows` rows, as they were before `into_lanes`."""
    shape = blocks.array.shape
    return blocks.array.transpose(0, -1, *range(1, len(shape) - 1)).reshape(
        shape[0] * LANES, *shape[1:-1]
    )[:rows]


class Kernel:
    """A function that runs in all lanes at once, compiled once for each kind of arguments.

    It releases the GIL, and returns nothing: its results are what it stores in arrays.
    """

    interpreting = os.environ.get("POPFATE_INTERPRETED", "") not in ("", "0")

    def __init__(self, function: Callable[..., None]) -> None:
        update_wrapper(self, function)
        self.function = function
        self._loaded: dict[Any, Loaded] = {}

    def __call__(self, *arguments: Any) -> None:
        words: list[int] = []
        read_only: list[tuple[int, Array]] = []
        kinds = encode(arguments, words, read_only)
        if self.interpreting:
            return interpret(self.function, arguments)
        code = self._loaded.get(kinds) or self._load(kinds)
        for place, _ in read_only:
            if place in code.stores:
                raise KernelError(f"{code.stores[place]}: {UNWRITABLE}.")
        code.run(struct.pack(f"{len(words)}q", *words))

    def address(self, *arguments: Any) -> int:
        """Where the code for such arguments is, for other kernels to call. Constants come first."""
        kinds = encode(arguments, [], [])
        address = (self._loaded.get(kinds) or self._load(kinds)).address
        constants = [one.value for one in arguments if isinstance(one, Constant)]
        BY_ADDRESS[address] = partial(self.function, *constants)
        return address

    def assembly(self, *arguments: Any) -> str:
        """The instructions for such arguments, as text."""
        return assembly(self.function, encode(arguments, [], []))

    def _load(self, kinds: Any) -> Loaded:
        with _LOCK:
            if kinds not in self._loaded:
                self._loaded[kinds] = load(self.function, kinds)
            return self._loaded[kinds]


@contextmanager
def interpreted() -> Iterator[None]:
    """Run every kernel as Python, in all threads, as POPFATE_INTERPRETED=1 does."""
    before, Kernel.interpreting = Kernel.interpreting, True
    try:
        yield
    finally:
        Kernel.interpreting = before
