"""From a Python function to LLVM. Every call but those to `math` is inlined."""

import ast
import builtins
import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from types import FunctionType
from typing import Any

import numpy as np

from popfate.lanes.code import REAL, TYPES, Value
from popfate.lanes.functions import FOR_VECTORS
from popfate.lanes.memory import Local, Memory, Variable
from popfate.lanes.primitives import PRIMITIVES
from popfate.lanes.statements import Range, Statements
from popfate.lanes.syntax import tree_of


class Compiler(Statements):
    def __init__(self, helpers: dict[str, str] | None = None) -> None:
        super().__init__()
        self.helpers = {} if helpers is None else helpers  # functions of `math`, as text

    def text(self, head: str, last: str) -> str:
        return "\n".join(
            [f"define {head} nounwind {{", *self.code.entry, *self.code.lines, last, "}"]
        )

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                for scope in (self.frame.names, self.frame.module, vars(builtins)):
                    if name in scope:
                        found = scope[name]
                        return found.load() if isinstance(found, Variable) else found
                raise NameError(name)
            case ast.BinOp(left, op, right):
                return self.operate(type(op), self.value(left), self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self.code.negated(self.value(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return self.operate(ast.Mult, self.value(operand), -1)
            case ast.Compare(left, ops, rights):
                values = [self.value(one) for one in (left, *rights)]
                tests = map(self.operate, map(type, ops), values, values[1:])
                return reduce(self.code.both, tests)
            case ast.BoolOp(op, parts):
                return self._logic(isinstance(op, ast.And), parts)
            case ast.IfExp(test, body, orelse):
                return self._choice(
                    self.value(test), partial(self.value, body), partial(self.value, orelse)
                )
            case ast.Tuple(parts):
                return tuple(self._listed(parts))
            case ast.Subscript():
                found = self._element(node)
                whole = isinstance(found, Local | Memory) and not found.shape
                return found.load(self.code, self.mask) if whole else found
            case ast.Attribute(owner, name):
                found = self.value(owner)
                if isinstance(found, Memory) and name == "size":
                    return reduce(partial(self.operate, ast.Mult), found.shape)
                return getattr(found, name)
            case ast.Call(function, arguments, []):
                return self.call(self.value(function), *self._listed(arguments))
        raise TypeError(f"a kernel cannot hold {ast.unparse(node)}")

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

    def _logic(self, needs_all: bool, parts: Sequence[ast.expr]) -> Any:
        first = self.value(parts[0])
        if len(parts) == 1:
            return first
        rest = partial(self._logic, needs_all, parts[1:])
        if not needs_all:
            return self._choice(first, lambda: first, rest)
        if not isinstance(first, Value):
            return first and rest()
        with self.under(first):
            return self.code.both(first, rest())

    def _element(self, node: ast.Subscript) -> Any:
        found, place = self.value(node.value), self.value(node.slice)
        for index in place if isinstance(place, tuple) else [place]:
            if isinstance(found, np.ndarray) and isinstance(index, Value):
                found = Memory.table(self.code, found)
            found = (
                found.at(self.code, index) if isinstance(found, Local | Memory) else found[index]
            )
        return found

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
                self._element(target).store(self.code, value, self.mask)
            case _:
                raise TypeError(f"a kernel cannot assign to {ast.unparse(target)}")

    def operate(self, op: type, a: Any, b: Any) -> Any:
        if op is not ast.Pow or not (isinstance(a, Value) or isinstance(b, Value)):
            return self.code.operate(op, a, b)
        if not isinstance(b, Value) and b in (1, 2, 3, 4, 5):
            return reduce(partial(self.operate, ast.Mult), [a] * int(b))
        return self.call(math.pow, a, b)

    def call(self, function: Any, *arguments: Any) -> Any:
        if function is range:
            return Range(*((0, *arguments, 1) if len(arguments) == 1 else (*arguments, 1)[:3]))
        if function is len:
            return arguments[0].shape[0] if hasattr(arguments[0], "shape") else len(arguments[0])
        if isinstance(function, type) and issubclass(function, tuple):  # a NamedTuple
            return function(*arguments)
        own = isinstance(function, FunctionType)
        if not own and not any(isinstance(one, Value) for one in arguments):
            if function not in FOR_VECTORS and function is not math.sqrt:
                return function(*arguments)
            try:
                return function(*arguments)
            except (ValueError, OverflowError):  # where Python has no answer, IEEE has one
                pass
        if function in PRIMITIVES:
            return PRIMITIVES[function](self, *arguments)
        if function in FOR_VECTORS:
            return self._helper(FOR_VECTORS[function], arguments)
        return self.inline(function, tree_of(function), arguments)

    def _helper(self, function: Any, arguments: Sequence[Any]) -> Value:
        """Written once for the module, which keeps compiling quick."""
        name = f"{TYPES[REAL]} @vector_{function.__name__}"
        if name not in self.helpers:
            inner = Compiler(self.helpers)
            given = [Value(REAL, f"%x{i}") for i in range(len(arguments))]
            inner.code.outside = self.code.outside
            found = inner.inline(function, tree_of(function), given)
            head = f"private fastcc {name}({', '.join(map(str, given))}) memory(none) willreturn"
            self.helpers[name] = inner.text(head, f"ret {found}")
        given = [self.code.real(one) for one in arguments]
        return self.code.make(REAL, f"call fastcc {name}({', '.join(map(str, given))})")
