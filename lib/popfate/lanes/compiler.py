"""From a Python function to LLVM. Every call but those to `math` is inlined."""

import ast
import builtins
import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from popfate.lanes.code import FLAG, INDEX, REAL, TYPES, WORD, Value, is_index, kind_of, lane_kind
from popfate.lanes.functions import FOR_VECTORS, floor_divide, modulo
from popfate.lanes.memory import Local, Memory, Variable
from popfate.lanes.primitives import PRIMITIVES, any_lane
from popfate.lanes.statements import Range, Statements

# Besides NumPy's ufuncs and `math`, these may be called on constants. They have no side effects.
_PURE = (
    abs, all, any, bool, divmod, enumerate, float, getattr, int, isinstance, max, min, reversed,
    round, sorted, sum, tuple, zip,
)  # fmt: skip


class Compiler(Statements):
    """Compiles expressions. Whatever depends only on constants is computed here, by Python."""

    def __init__(self, helpers: dict[str, str] | None = None) -> None:
        super().__init__()
        self.helpers = {} if helpers is None else helpers  # functions of `math`, as text

    def text(self, head: str, last: str) -> str:
        return "\n".join(
            [
                f"define {head} nounwind alignstack(32) {{",
                *self.code.entry,
                *self.code.lines,
                last,
                "}",
            ]
        )

    def value(self, node: ast.expr) -> Any:
        """Compile an expression, to a `Value`, a constant, an array or a tuple of them."""
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                return self._named(name)
            case ast.BinOp(left, op, right):
                return self.operate(type(op), self.value(left), self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self.code.negated(self.condition(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return self.operate(ast.Mult, self.value(operand), -1)
            case ast.Compare(left, ops, rights):
                return self._compare(self.value(left), ops, rights)
            case ast.BoolOp(op, parts):
                return self._logic(isinstance(op, ast.And), parts, as_condition=False)
            case ast.IfExp(test, body, orelse):
                return self._choice(
                    self.condition(test), partial(self.value, body), partial(self.value, orelse)
                )
            case ast.Tuple(parts):
                return tuple(self._listed(parts))
            case ast.Subscript():
                part = self._element(node)
                is_number = isinstance(part, Local | Memory) and not part.shape
                return part.load(self.code, self.mask) if is_number else part
            case ast.Attribute(source, name):
                owner = self.value(source)
                if isinstance(owner, Memory) and name == "size":
                    return reduce(partial(self.operate, ast.Mult), owner.shape)
                return getattr(owner, name)
            case ast.Call(source, arguments, []):
                if (function := self.value(source)) is any_lane:
                    return self.call(any_lane, *map(self.condition, arguments))
                return self.call(function, *self._listed(arguments))
        raise TypeError(
            f"a kernel cannot hold {ast.unparse(node)}. Use numbers, tuples, single elements of "
            "arrays, and calls without keywords"
        )

    def condition(self, node: ast.expr) -> Any:
        """Compile an expression of which only the truth matters."""
        if isinstance(node, ast.BoolOp):
            return self._logic(isinstance(node.op, ast.And), node.values, as_condition=True)
        if isinstance(value := self.value(node), Local | Memory):
            raise TypeError("an array is neither true nor false. Test `is None`, or an element")
        return value

    def _named(self, name: str) -> Any:
        function = self.frame.function
        is_local = name in function.__code__.co_varnames
        for scope in [self.frame.names] if is_local else [function.__globals__, vars(builtins)]:
            if name in scope:
                return scope[name].load() if isinstance(scope[name], Variable) else scope[name]
        raise NameError(f"{name} may have no value here. Set it before the branch or loop")

    def _compare(self, left: Any, ops: Sequence[ast.cmpop], rights: Sequence[ast.expr]) -> Any:
        """In a chain, a term is computed only in the lanes that have passed so far."""
        right = self.value(rights[0])
        test = self.operate(type(ops[0]), left, right)
        if len(ops) == 1 or (not isinstance(test, Value) and not test):
            return test
        with self.under(test):
            return self.code.both(test, self._compare(right, ops[1:], rights[1:]))

    def _listed(self, parts: Sequence[ast.expr]) -> list[Any]:
        each = (
            self.value(p.value) if isinstance(p, ast.Starred) else [self.value(p)] for p in parts
        )
        return [value for values in each for value in values]

    def _choice(self, test: Any, first: Callable[[], Any], second: Callable[[], Any]) -> Any:
        if not isinstance(test, Value):
            return first() if test else second()
        with self.under(test):
            a = first()
        with self.under(self.code.negated(test)):
            return self.code.select(test, a, second())

    def _logic(self, needs_all: bool, parts: Sequence[ast.expr], as_condition: bool) -> Any:
        """`and` or `or`. As in Python, its value is that of the part that decides it."""
        first = self.condition(parts[0]) if as_condition else self.value(parts[0])
        if len(parts) == 1:
            return first
        rest = partial(self._logic, needs_all, parts[1:], as_condition)
        if not needs_all:
            return self._choice(first, lambda: first, rest)
        if not isinstance(first, Value):
            return first and rest()
        with self.under(first):
            second = rest()
            if as_condition or lane_kind(first) == lane_kind(second) == FLAG:
                return self.code.both(first, second)
        return self.code.select(first, second, first)

    def _element(self, node: ast.Subscript) -> Any:
        part, place = self.value(node.value), self.value(node.slice)
        for index in place if isinstance(place, tuple) else [place]:
            if isinstance(part, np.ndarray) and isinstance(index, Value):
                part = Memory.table(self.code, part)
            part = part.at(self.code, index) if isinstance(part, Local | Memory) else part[index]
        return part

    def _target(self, node: ast.Subscript) -> Local | Memory:
        place = self._element(node)
        if not (isinstance(place, Local) or (isinstance(place, Memory) and place.argument >= 0)):
            raise TypeError("a constant cannot be changed. Pass the array in, or use `local`")
        if place.shape:
            raise TypeError("a kernel stores one element at a time. Give every index")
        return place

    def update(self, target: ast.expr, op: type, source: ast.expr) -> None:
        """As in `a[i] += x`, whose index is computed once."""
        if isinstance(target, ast.Subscript):
            place = self._target(target)
            new = self.operate(op, place.load(self.code, self.mask), self.value(source))
            place.store(self.code, new, self.mask)
        else:
            self.assign(target, self.operate(op, self.value(target), self.value(source)))

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name) if isinstance(self.frame.names.get(name), Variable):
                self.frame.names[name].store(value, self.mask)
            case ast.Name(name):
                self.frame.names[name] = value
            case ast.Tuple(parts):
                for part, one in zip(parts, value, strict=True):
                    self.assign(part, one)
            case ast.Subscript():
                self._target(target).store(self.code, value, self.mask)
            case _:
                raise TypeError(f"a kernel cannot assign to {ast.unparse(target)}. Use a name")

    def operate(self, op: type, a: Any, b: Any) -> Any:
        """Any of Python's binary operators and comparisons."""
        if op in (ast.In, ast.NotIn):
            inside: Any = not isinstance(a, Value) and a in b
            for option in b if isinstance(a, Value) else ():
                inside = self.code.either(inside, self.operate(ast.Eq, a, option))
            return inside if op is ast.In else self.code.negated(inside)
        kinds = {kind_of(a), kind_of(b)}
        if op not in (ast.Pow, ast.FloorDiv, ast.Mod) or kinds == {None} or WORD in kinds:
            return self.code.operate(op, a, b)
        if op is not ast.Pow:
            return self._divide_whole(op, a, b)
        if not isinstance(b, Value) and b in (1, 2, 3, 4, 5):
            return reduce(partial(self.operate, ast.Mult), [a] * int(b))
        return self.call(math.pow, a, b)

    def _divide_whole(self, op: type, a: Any, b: Any) -> Any:
        """// or %, which round down. Two cases are exact without the C library's slow fmod."""
        code, positive = self.code, not isinstance(b, Value) and b > 0
        if positive and is_index(a) and is_index(b):  # LLVM's division rounds towards zero
            extra = code.let(f"and i64 {code.let(f'ashr {a}, 63')}, {b - 1}")
            quotient = code.make(INDEX, f"sdiv i64 {code.let(f'sub {a}, {extra}')}, {int(b)}")
        elif positive and math.frexp(b)[0] == 0.5:  # a power of two
            quotient = code.on_reals("floor", code.operate(ast.Div, a, b))
        else:
            return self._helper(modulo if op is ast.Mod else floor_divide, (a, b))
        if op is ast.FloorDiv:
            return quotient
        return code.operate(ast.Sub, a, code.operate(ast.Mult, quotient, b))

    def call(self, function: Any, *arguments: Any) -> Any:
        """Compile a call, and return its result."""
        constant = not any(isinstance(one, Value) for one in arguments)
        if function is range and not constant:
            start, stop, step = (0, *arguments, 1) if len(arguments) == 1 else (*arguments, 1)[:3]
            return Range(start, stop, range(0, 0, step).step)  # refuses a step of 0 or a Value
        if function is len:
            return arguments[0].shape[0] if hasattr(arguments[0], "shape") else len(arguments[0])
        if function is range or (isinstance(function, type) and issubclass(function, tuple)):
            return function(*arguments)
        if isinstance(function, MethodType):
            return self.call(function.__func__, function.__self__, *arguments)
        if constant and _is_pure(function):
            try:
                with np.errstate(all="ignore"):
                    return function(*arguments)
            except (ValueError, OverflowError):  # where Python has no answer, IEEE has one
                if function not in FOR_VECTORS and function not in (math.sqrt, math.fmod):
                    raise
        if function in PRIMITIVES:
            return PRIMITIVES[function](self, *arguments)
        if function in FOR_VECTORS:
            return self._helper(FOR_VECTORS[function], arguments)
        if isinstance(function, FunctionType):
            return self.inline(function, arguments)
        known = sorted(_spelled(one) for one in (*PRIMITIVES, *FOR_VECTORS))
        raise TypeError(
            f"a kernel cannot call {_spelled(function)}, though it can call your own functions and "
            f"{', '.join(known)}. To print or to stop in it, set POPFATE_INTERPRETED=1"
        )

    def _helper(self, function: Any, arguments: Sequence[Any]) -> Value:
        """Call a function of real numbers. It is written once, which keeps compiling quick."""
        if len(arguments) != function.__code__.co_argcount:
            raise TypeError(f"here {function.__name__} has no optional arguments. Leave them out")
        name = f"{TYPES[REAL]} @vector_{function.__name__}"
        if name not in self.helpers:
            inner = Compiler(self.helpers)
            given = [Value(REAL, f"%x{i}") for i in range(len(arguments))]
            inner.code.outside = self.code.outside
            result = inner.inline(function, given)
            head = f"private fastcc {name}({', '.join(map(str, given))}) memory(none) willreturn"
            self.helpers[name] = inner.text(head, f"ret {result}")
        given = [self.code.real(one) for one in arguments]
        return self.code.make(REAL, f"call fastcc {name}({', '.join(map(str, given))})")


def _is_pure(function: Any) -> bool:
    """Whether one call while compiling can stand for every call at run time."""
    owner = getattr(function, "__self__", None)
    return (
        function in _PURE
        or owner is math
        or isinstance(owner, tuple)
        or isinstance(function, np.ufunc)
    )


def _spelled(function: Any) -> str:
    """Its name, as a kernel would write it."""
    if getattr(function, "__self__", None) is math:
        return f"math.{function.__name__}"
    name = getattr(function, "__name__", repr(function))
    return f"np.{name}" if isinstance(function, np.ufunc) else name
