"""Typed values, and the text of the LLVM function that computes them."""

import ast
import operator
import struct
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

LANES = 8
# One for each lane: a real number, a truth value, 64 bits. One for all: a whole number, and the
# first of as many whole numbers as there are lanes.
REAL, FLAG, WORD, INDEX, RUN = range(5)
TYPES = (f"<{LANES} x double>", f"<{LANES} x i1>", f"<{LANES} x i64>", "i64", "i64")
IOTA = "<" + ", ".join(f"i64 {lane}" for lane in range(LANES)) + ">"
_REAL_IOTA = "<" + ", ".join(f"double {lane}.0" for lane in range(LANES)) + ">"

_PYTHON: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.Pow: operator.pow,
    ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.LShift: operator.lshift, ast.RShift: operator.rshift, ast.Eq: operator.eq,
    ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt,
    ast.GtE: operator.ge, ast.Is: operator.is_, ast.IsNot: operator.is_not,
}  # fmt: skip
_ON_REALS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_ON_INDICES = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_ON_WORDS = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.BitAnd: "and", ast.BitOr: "or",
    ast.BitXor: "xor", ast.LShift: "shl", ast.RShift: "lshr",
}  # fmt: skip
_TESTS = {
    ast.Eq: ("oeq", "eq"), ast.NotEq: ("une", "ne"), ast.Lt: ("olt", "slt"),
    ast.LtE: ("ole", "sle"), ast.Gt: ("ogt", "sgt"), ast.GtE: ("oge", "sge"),
}  # fmt: skip


class Value:
    """Known only when the code runs. Anything else is a constant."""

    __slots__ = ("kind", "name")

    def __init__(self, kind: int, name: str) -> None:
        self.kind, self.name = kind, name

    def __str__(self) -> str:
        return f"{TYPES[self.kind]} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError(
            "this is known only when the kernel runs, but a constant is needed. "
            "Use a loop of constant length, a Constant or a `compiled_in` field"
        )

    __index__ = __bool__

    def __eq__(self, other: object) -> bool:
        """Python would compare identities, as in a tuple or a property."""
        return bool(self)


class Agreed(Value):
    """A truth value that is the same in all lanes."""

    __slots__ = ("single",)

    def __init__(self, code: "Code", single: str) -> None:
        super().__init__(FLAG, code.spread(FLAG, f"i1 {single}").name)
        self.single = single


def kind_of(value: Any) -> int | None:
    return value.kind if isinstance(value, Value) else None


def is_index(value: Any) -> bool:
    """Whether it is a whole number that all lanes share."""
    return isinstance(value, int | np.integer) or kind_of(value) == INDEX


def wrapped(number: int) -> int:
    """Its lowest 64 bits, as a signed number."""
    return (number + 2**63) % 2**64 - 2**63


def plain(value: Any) -> Any:
    """A NumPy number as Python's, for NumPy's True + True is not 2."""
    return value.item() if isinstance(value, np.generic) else value


def on_numbers(op: type, a: Any, b: Any) -> Any:
    """Python's operator; but where that raises or gives a complex number, IEEE 754's answer."""
    with suppress(ZeroDivisionError, OverflowError):
        if not isinstance(result := _PYTHON[op](plain(a), plain(b)), complex):
            return result
    with np.errstate(all="ignore"):
        return float(_PYTHON[op](np.float64(a), np.float64(b)))


def like(model: tuple[Any, ...], parts: Iterable[Any]) -> tuple[Any, ...]:
    """A tuple of the same class as `model`."""
    return getattr(model, "_make", tuple)(parts)


class Code:
    """The lines of one LLVM function. Its methods add lines, and return the value computed."""

    def __init__(self) -> None:
        self.entry: list[str] = []
        self.lines: list[str] = []
        self.outside: dict[str, None] = {}  # declarations and tables
        self.where = ""  # the line of Python that is being compiled
        self.stores: dict[int, str] = {}  # by an argument's first word: a line that stores in it
        self.modules: set[str] = set()  # of the functions that are compiled in
        self._count = 0

    def fresh(self) -> str:
        self._count += 1
        return f"%v{self._count}"

    def let(self, text: str) -> str:
        self.lines.append(f"{(name := self.fresh())} = {text}")
        return name

    def make(self, kind: int, text: str) -> Value:
        return Value(kind, self.let(text))

    def on_stack(self, kind: int, count: int = 1) -> str:
        """The address of space for `count` values, which are zero at first."""
        name, shape = self.fresh(), TYPES[kind] if count == 1 else f"[{count} x {TYPES[kind]}]"
        self.entry += [f"{name} = alloca {shape}", f"store {shape} zeroinitializer, ptr {name}"]
        return name

    def go(self, label: str) -> None:
        self.lines.append(f"br label {label}")

    def leave_unless(self, test: str, label: str) -> None:
        """Go to `label` if `test` fails, and else to the next line."""
        following = self.fresh()
        self.lines.append(f"br i1 {test}, label {following}, label {label}")
        self.arrive(following)

    def arrive(self, label: str) -> None:
        self.lines.append(f"{label[1:]}:")

    def builtin(self, name: str, returns: str, *arguments: Any) -> str:
        """Call one of LLVM's own functions."""
        texts = list(map(str, arguments))
        kinds = ", ".join(
            text[: text.index(">") + 1] if text[0] == "<" else text.split()[0] for text in texts
        )
        self.outside[f"declare {returns} @llvm.{name}({kinds})"] = None
        call = f"call {returns} @llvm.{name}({', '.join(texts)})"
        if returns != "void":
            return self.let(call)
        self.lines.append(call)
        return ""

    def on_reals(self, name: str, *values: Any) -> Value:
        return Value(
            REAL, self.builtin(f"{name}.v{LANES}f64", TYPES[REAL], *map(self.real, values))
        )

    def any(self, mask: Any) -> str:
        return self.builtin(f"vector.reduce.or.v{LANES}i1", "i1", self.flag(mask))

    def spread(self, kind: int, scalar: str) -> Value:
        one = self.let(f"insertelement {TYPES[kind]} poison, {scalar}, i32 0")
        both = f"{TYPES[kind]} {one}, {TYPES[kind]} poison"
        return self.make(kind, f"shufflevector {both}, <{LANES} x i32> zeroinitializer")

    def real(self, value: Any) -> Value:
        if not isinstance(value, Value | int | float | np.number | np.bool_):
            raise TypeError(
                f"a number is needed, not {type(value).__name__}. Only numbers and tuples of them "
                "can depend on a branch or loop that is decided at run time"
            )
        if not isinstance(value, Value):
            return Value(REAL, f"splat (double 0x{struct.pack('>d', value).hex()})")
        if value.kind == FLAG:
            return self.make(REAL, f"select {value}, {self.real(1)}, {self.real(0)}")
        if value.kind in (INDEX, RUN):  # only AVX-512 can convert a whole vector of integers
            same = self.spread(REAL, "double " + self.let(f"sitofp {value} to double"))
            return same if value.kind == INDEX else self.make(REAL, f"fadd {same}, {_REAL_IOTA}")
        return (
            value
            if value.kind == REAL
            else self.make(REAL, f"sitofp {self.word(value)} to {TYPES[REAL]}")
        )

    def word(self, value: Any) -> Value:
        if not isinstance(value, Value):
            return Value(WORD, f"splat (i64 {wrapped(int(value))})")
        if value.kind in (INDEX, RUN):
            same = self.spread(WORD, str(value))
            return same if value.kind == INDEX else self.make(WORD, f"add {same}, {IOTA}")
        if value.kind == WORD:
            return value
        whole = self.make(WORD, f"fptosi {self.real(value)} to {TYPES[WORD]}")
        return self.make(WORD, f"freeze {whole}")  # idle lanes may hold anything

    def index(self, value: Any) -> Value:
        return value if isinstance(value, Value) else Value(INDEX, str(int(value)))

    def flag(self, value: Any) -> Value:
        if not isinstance(value, Value):
            return Value(FLAG, f"splat (i1 {'true' if value else 'false'})")
        return value if value.kind == FLAG else self.operate(ast.NotEq, value, 0)

    def as_kind(self, kind: int, value: Any) -> Value:
        return (self.real, self.flag, self.word)[kind](value)

    def both(self, a: Any, b: Any) -> Any:
        if not isinstance(a, Value):
            return bool(a) and (self.flag(b) if isinstance(b, Value) else bool(b))
        if not isinstance(b, Value):
            return self.both(b, a)
        return self.make(FLAG, f"and {self.flag(a)}, {self.flag(b).name}")

    def either(self, a: Any, b: Any) -> Value:
        return self.make(FLAG, f"or {self.flag(a)}, {self.flag(b).name}")

    def negated(self, a: Any) -> Any:
        if not isinstance(a, Value):
            return not a
        return self.make(FLAG, f"xor {self.flag(a)}, {self.flag(True).name}")

    def select(self, test: Any, a: Any, b: Any) -> Any:
        if not isinstance(test, Value):
            return a if test else b
        if isinstance(a, tuple) and type(a) is type(b) and len(a) == len(b):
            return like(a, (self.select(test, *pair) for pair in zip(a, b, strict=True)))
        kinds = {lane_kind(a), lane_kind(b)}
        kind = WORD if WORD in kinds else min(kinds)
        if kind == WORD:
            require_bits(a, b)
        return self.make(
            kind, f"select {self.flag(test)}, {self.as_kind(kind, a)}, {self.as_kind(kind, b)}"
        )

    def operate(self, op: Any, a: Any, b: Any) -> Any:
        """An operator of one instruction. `Compiler.operate` has the others too."""
        kinds = {kind_of(a), kind_of(b)}
        if kinds == {None} or (op in (ast.Is, ast.IsNot) and (a is None or b is None)):
            return on_numbers(op, a, b)
        if op not in (_ON_WORDS if WORD in kinds else _ON_REALS | _TESTS):
            raise TypeError(
                f"{op.__name__} is not for these values. Bit operators are for a `word`, which has "
                "only those and + - *. Use `and`, `or` and == on truth values"
            )
        if (short := _shortcut(op, a, b)) is not None:
            return short
        if WORD in kinds:
            require_bits(a, b)
            return self.make(WORD, f"{_ON_WORDS[op]} {self.word(a)}, {self.word(b).name}")
        if all(is_index(x) or kind_of(x) == RUN for x in (a, b)):
            pair = f"{self.index(a)}, {self.index(b).name}"
            if RUN not in kinds and op in _TESTS:
                return Agreed(self, self.let(f"icmp {_TESTS[op][1]} {pair}"))
            if RUN not in kinds and op in _ON_INDICES:
                return self.make(INDEX, f"{_ON_INDICES[op]} {pair}")
            if len(kinds) == 2 and (op is ast.Add or (op is ast.Sub and kind_of(a) == RUN)):
                return self.make(RUN, f"{_ON_INDICES[op]} {pair}")
        if op is ast.Div and not isinstance(b, Value) and b:
            op, b = ast.Mult, 1 / b
        pair = f"{self.real(a)}, {self.real(b).name}"
        if op in _TESTS:
            return self.make(FLAG, f"fcmp {_TESTS[op][0]} {pair}")
        # Of the fast-math flags, only fused multiply-add is safe here.
        return self.make(REAL, f"{_ON_REALS[op]} contract {pair}")


def require_bits(*values: Any) -> None:
    """A real number among words would silently lose its fraction."""
    if any(isinstance(one, float) or kind_of(one) == REAL for one in values):
        raise TypeError("a word is mixed with a real number. Convert one with `word` or `float`")


def lane_kind(value: Any) -> int:
    """The kind that it must be kept as, once lanes may differ in it."""
    if isinstance(value, Value):
        return value.kind if value.kind <= WORD else REAL
    return FLAG if isinstance(value, bool | np.bool_) else REAL


def _shortcut(op: Any, a: Any, b: Any) -> Any:
    """Unlike IEEE arithmetic, a constant 0 times anything is 0."""
    for constant, other in ((b, a), (a, b)) if op in (ast.Add, ast.Mult) else ((b, a),):
        if not isinstance(constant, Value) and other.kind != FLAG:
            if op is ast.Mult and constant == 0:
                return 0
            if constant == {ast.Add: 0, ast.Sub: 0, ast.Mult: 1, ast.Div: 1}.get(op):
                return other
    return None
