"""Where a kernel keeps things. A store changes only the lanes in its mask."""

import ast
import os
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import numpy as np

from popfate.lanes.code import (
    FLAG,
    INDEX,
    IOTA,
    LANES,
    REAL,
    RUN,
    TYPES,
    WORD,
    Code,
    Value,
    kind_of,
    lane_kind,
    like,
    require_bits,
)

# For developers: a kernel that reaches outside an array then stops the process at once.
CHECKED = os.environ.get("POPFATE_CHECKED", "") not in ("", "0")


class Variable:
    """A number or a tuple in which lanes may differ. Its first value sets its type."""

    def __init__(self, code: Code) -> None:
        self.code, self.kind, self.place = code, REAL, ""
        self.parts: tuple[Variable, ...] | None = None

    def load(self) -> Any:
        if self.parts is not None:
            return like(self.parts, (part.load() for part in self.parts))
        self.place = self.place or self.code.on_stack(self.kind)
        return self.code.make(self.kind, f"load {TYPES[self.kind]}, ptr {self.place}")

    def store(self, value: Any, mask: Any) -> None:
        if isinstance(value, tuple) and self.parts is None and not self.place:
            self.parts = like(value, (Variable(self.code) for _ in value))
        if self.parts is not None:
            if type(value) is not type(self.parts) or len(value) != len(self.parts):
                raise TypeError("a tuple changes its length or class at run time. Use another name")
            for part, one in zip(self.parts, value, strict=True):
                part.store(one, mask)
            return
        if not self.place:
            self.kind = lane_kind(value)
            self.place = self.code.on_stack(self.kind)
        if self.kind == WORD:
            require_bits(value)
        elif lane_kind(value) not in (self.kind, FLAG):
            raise TypeError(
                "a variable changes its type at run time. Start it as what it will hold: "
                "False, 0.0 or word(0)"
            )
        value = self.code.as_kind(self.kind, value)
        value = value if mask is True else self.code.select(mask, value, self.load())
        self.code.lines.append(f"store {value}, ptr {self.place}")


@dataclass(frozen=True)
class Local:
    """A small array of each lane's own, in registers. Its indices must be constants."""

    shape: tuple[int, ...]
    made_at: int  # the line of code that clears it
    cells: dict[tuple[int, ...], Variable] = field(default_factory=dict)
    place: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return prod(self.shape)

    def at(self, code: Code, index: int) -> "Local":
        place = (*self.place, range(self.shape[0])[index])
        return replace(self, shape=self.shape[1:], place=place)

    def _cell(self, code: Code) -> Variable:
        if self.place not in self.cells:
            cell = self.cells[self.place] = Variable(code)
            cell.place = code.on_stack(REAL)  # a word takes the same space
            code.lines[self.made_at] += f"\nstore {code.real(0)}, ptr {cell.place}"
        return self.cells[self.place]

    def load(self, code: Code, mask: Any) -> Value:
        return self._cell(code).load()

    def store(self, code: Code, value: Any, mask: Any) -> None:
        if self.place not in self.cells and kind_of(value) == WORD:
            self._cell(code).kind = WORD
        self._cell(code).store(value, mask)


@dataclass(frozen=True)
class Memory:
    """A NumPy array. If `per_lane`, it has a last axis of lanes, which the kernel does not see."""

    pointer: str
    dtype: str  # double or i64
    per_lane: bool
    shape: tuple[Any, ...]
    offset: Any = 0
    passed: tuple[Any, ...] = ()  # the lengths of the axes that `offset` has indexed
    argument: int = -1  # the number of its first word, if it was passed to the kernel

    @classmethod
    def table(cls, code: Code, values: np.ndarray) -> "Memory":
        """A constant array, placed in the code so that an index can vary."""
        name = f"@table{len(code.outside)}"
        listed = ", ".join(code.real(one).name[7:-1] for one in values.ravel())
        code.outside[f"{name} = private constant [{values.size} x double] [{listed}]"] = None
        return cls(name, "double", False, values.shape)

    def at(self, code: Code, index: Any) -> "Memory":
        if not isinstance(index, Value) and index < 0:
            index = code.operate(ast.Add, self.shape[0], index)
        offset = code.operate(ast.Add, code.operate(ast.Mult, self.offset, self.shape[0]), index)
        return replace(
            self, shape=self.shape[1:], offset=offset, passed=(*self.passed, self.shape[0])
        )

    def start(self, code: Code) -> str:
        """The address of its first element, which is the same for all lanes."""
        first = self
        while first.shape:
            first = first.at(code, 0)
        step = f"<{LANES} x {self.dtype}>" if self.per_lane else self.dtype
        return code.let(f"getelementptr {step}, ptr {self.pointer}, {code.index(first.offset)}")

    def _check(self, code: Code, mask: Any) -> None:
        """Write to a forbidden address if a lane is outside the array."""
        size: Any = 1
        for length in self.passed:
            size = code.operate(ast.Mult, size, length)
        outside = code.make(FLAG, f"icmp uge {code.word(self.offset)}, {code.word(size).name}")
        bits = code.let(f"bitcast {code.flag(code.both(mask, outside))} to i{LANES}")
        fault = code.let(f"icmp ne i{LANES} {bits}, 0")
        harmless = code.on_stack(REAL)
        place = code.let(f"select i1 {fault}, ptr inttoptr (i64 8 to ptr), ptr {harmless}")
        code.lines.append(f"store volatile i8 0, ptr {place}")

    def _access(self, code: Code, mask: Any) -> tuple[str, str]:
        """How the lanes' elements lie, and where."""
        kind = kind_of(self.offset)
        if CHECKED:  # with one index for all lanes, memory is touched whatever the mask
            self._check(code, kind in (None, INDEX) or mask)
        if kind in (None, INDEX):
            return "side by side" if self.per_lane else "shared", f"ptr {self.start(code)}"
        if kind == RUN and not self.per_lane:
            return "side by side", f"ptr {self.start(code)}"
        offset = code.word(self.offset)
        if self.per_lane:
            offset = code.operate(ast.Add, code.operate(ast.Mult, offset, LANES), Value(WORD, IOTA))
        return "apart", f"<{LANES} x ptr> " + code.let(
            f"getelementptr {self.dtype}, ptr {self.pointer}, {offset}"
        )

    def _masked(self, code: Code, action: str, how: str, *arguments: Any) -> str:
        element, vector = "f64" if self.dtype == "double" else "i64", f"<{LANES} x {self.dtype}>"
        name = f"masked.{action}.v{LANES}{element}.{f'v{LANES}' * (how == 'apart')}p0"
        return code.builtin(name, vector if action in ("load", "gather") else "void", *arguments)

    def load(self, code: Code, mask: Any) -> Value:
        (how, where), kind = self._access(code, mask), REAL if self.dtype == "double" else WORD
        if how == "shared":
            one = code.let(f"load {self.dtype}, {where}")
            return code.spread(REAL, f"double {one}") if kind == REAL else Value(INDEX, one)
        if how == "side by side" and (self.per_lane or mask is True):
            loaded = code.make(kind, f"load {TYPES[kind]}, {where}, align 8")
        else:
            action, empty = "gather" if how == "apart" else "load", code.as_kind(kind, 0)
            loaded = Value(
                kind, self._masked(code, action, how, where, "i32 8", code.flag(mask), empty)
            )
        return loaded if self.per_lane else code.real(loaded)  # a lane's own words stay bits

    def store(self, code: Code, value: Any, mask: Any) -> None:
        code.stores.setdefault(self.argument, code.where)
        how, where = self._access(code, mask)
        value = code.as_kind(REAL if self.dtype == "double" else WORD, value)
        if how == "shared":  # the running lanes store in turn, and the others not at all
            scatter = f"getelementptr i8, {where}, {code.word(0)}"
            how, where = "apart", f"<{LANES} x ptr> {code.let(scatter)}"
        if how == "side by side" and (self.per_lane or mask is True):
            value = value if mask is True else code.select(mask, value, self.load(code, mask))
            code.lines.append(f"store {value}, {where}, align 8")
        elif how == "apart":
            self._masked(code, "scatter", how, value, where, "i32 8", code.flag(mask))
        else:  # on AMD's processors a masked store takes ten times as long as a plain one
            plain, end = code.fresh(), code.fresh()
            code.leave_unless(code.any(code.negated(mask)), plain)
            self._masked(code, "store", how, value, where, "i32 8", code.flag(mask))
            code.go(end)
            code.arrive(plain)
            code.lines.append(f"store {value}, {where}, align 8")
            code.go(end)
            code.arrive(end)
