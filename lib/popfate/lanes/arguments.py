"""How a kernel's arguments reach its machine code.

Each has a kind, which is compiled in, and 64-bit words, which are passed. Truth values, None, text
and the fields that a NamedTuple lists as `compiled_in` are all kind, and have no words.
"""

import ctypes
import operator
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.lanes.code import INDEX, LANES, REAL, Code, Value, wrapped
from popfate.lanes.memory import Memory

_DTYPES = {np.dtype(float): "double", np.dtype(np.int64): "i64", np.dtype(np.uint64): "i64"}
UNWRITABLE = (
    "this array is strided, read-only or not of 64-bit numbers, so a kernel cannot store in it. "
    "Pass a C-contiguous array of float64 or int64, as np.zeros gives"
)
# The tables and models passed last, which come again and again. By id: each one, and its encoding.
_RECENT: dict[int, tuple[Any, Any, list[int], list[tuple[int, Array]]]] = {}


class PerLane(NamedTuple):
    """An array whose last axis is the lanes. In the kernel, each lane sees its own part."""

    array: Array


class Constant(NamedTuple):
    """A value to compile in. Each different one gets machine code of its own."""

    value: Any


def readable(array: Array) -> Array:
    """The array if machine code can read it, or else a read-only copy that it can."""
    if array.flags.c_contiguous and array.dtype in _DTYPES:
        return array
    if array.dtype.kind not in "fiub":
        raise TypeError(f"A kernel takes arrays of real or whole numbers, not of {array.dtype}.")
    copy = array.astype(float if array.dtype.kind == "f" else np.int64, "C")
    copy.flags.writeable = False
    return copy


def start_of(array: Array) -> int:
    """Where a contiguous array starts. NumPy's own way takes four times as long."""
    if array.size and array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    return array.ctypes.data


def fields_of(value: Any) -> Any:
    """A tuple's parts, with those that it lists as `compiled_in` made constants."""
    if not (fixed := getattr(value, "compiled_in", ())):
        return value
    return [Constant(v) if k in fixed else v for k, v in zip(value._fields, value, strict=True)]


def encode(value: Any, words: list[int], read_only: list[tuple[int, Array]]) -> Any:
    """Return the value's kind, and add to `words` those that carry it.

    `read_only` gets the arrays that must not be stored in, each after the number of its first word.
    It also keeps copies alive until the call ends.
    """
    if isinstance(value, PerLane | np.ndarray):
        lanes = isinstance(value, PerLane)
        array = value.array if isinstance(value, PerLane) else value
        if not array.flags.carray or array.dtype not in _DTYPES:
            read_only.append((len(words), array := readable(array)))
        shape = array.shape
        if lanes and shape[-1] != LANES:
            raise TypeError(f"The last axis of a PerLane must be {LANES} long. Use into_lanes.")
        words += [start_of(array), *(shape[:-1] if lanes else shape)]
        return "array", _DTYPES[array.dtype], lanes, len(shape) - lanes
    if isinstance(value, Constant):
        if isinstance(value.value, np.ndarray):
            return "table", value.value.shape, tuple(value.value.ravel().tolist())
        return "constant", type(value.value), value.value  # 1 equals True, but compiles otherwise
    if isinstance(value, tuple):
        return _encode_tuple(value, words, read_only)
    if value is None or isinstance(value, (bool, np.bool_, str)):
        return "constant", type(value), value
    if isinstance(value, (float, np.floating)):
        words += struct.unpack("q", struct.pack("d", value))
        return ("real",)
    try:
        words.append(wrapped(operator.index(value)))
    except TypeError:
        raise TypeError(f"A kernel cannot take {value!r}. Pass an array or a Constant.") from None
    return ("index",)


def _encode_tuple(value: Any, words: list[int], read_only: list[tuple[int, Array]]) -> Any:
    start, known = len(words), _RECENT.get(id(value))
    if known:
        words += known[2]
        for place, array in known[3]:
            read_only.append((start + place, array))
        return known[1]
    before, parts = len(read_only), fields_of(value)
    kind = "tuple", type(value), *[encode(part, words, read_only) for part in parts]
    if parts is not value:
        own = [(place - start, array) for place, array in read_only[before:]]
        if not any(array.flags.owndata for _, array in own):  # a copy would miss later changes
            if len(_RECENT) > 8:
                _RECENT.clear()
            _RECENT[id(value)] = value, kind, words[start:], own
    return kind


def decode(kind: Any, code: Code, places: Iterator[int]) -> Any:
    """Write the code that reads an argument from its words, whose numbers are the next `places`."""

    def read(what: str, place: int) -> str:
        address = code.let(f"getelementptr i64, ptr %words, i64 {place}")
        return code.let(f"load {what}, ptr {address}")

    match kind:
        case "array", dtype, lanes, axes:
            pointer = read("ptr", first := next(places))
            shape = tuple(Value(INDEX, read("i64", next(places))) for _ in range(axes))
            return Memory(pointer, dtype, lanes, shape, argument=first)
        case "table", shape, values:
            return np.reshape(values, shape)
        case "constant", _, value:
            return value
        case "tuple", made_by, *parts:
            return getattr(made_by, "_make", tuple)([decode(one, code, places) for one in parts])
        case ("real",):
            return code.spread(REAL, f"double {read('double', next(places))}")
    return Value(INDEX, read("i64", next(places)))
