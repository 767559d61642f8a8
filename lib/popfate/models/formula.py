"""Formulas of a model file, as checked trees. Nothing in a formula is ever executed."""

import ast
import math
import re
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError

# A number, a name, or an operation with its arguments.
Formula = float | str | tuple[Any, ...]

MAX_LENGTH, MAX_OPERATIONS, _MAX_DEPTH = 1000, 2000, 100
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "min", "max")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_ALLOWED = f"A formula has only numbers, names, + - * / ^, and {', '.join(FUNCTIONS)}."


def _product(a: Array, b: Array) -> Array:
    """Nothing times anything is nothing, so that n * log(K / n) holds at zero."""
    plain = a * b
    return np.where((a == 0) | (b == 0), 0.0, plain) if np.isnan(plain).any() else plain


def _quotient(a: Array, b: Array) -> Array:
    """So too is nothing over anything, as in n / (n + m)."""
    plain = np.divide(a, b)
    return np.where(a == 0, 0.0, plain) if np.isnan(plain).any() else plain


_NUMPY: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": _product,
    "/": _quotient,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
    **{name: getattr(np, name) for name in FUNCTIONS[:5]},
}


def parse(text: object, where: str) -> Formula:
    """Read a number or a formula into a checked tree. `where` names it in messages."""
    if isinstance(text, bool) or not isinstance(text, str | int | float | np.number):
        raise InputError(f"{where} must be a number or a formula.")
    if not isinstance(text, str):
        return _number(text, where)
    return _parsed(text, where)


@lru_cache(4096)  # a model is read again each time that it is given a value
def _parsed(text: str, where: str) -> Formula:
    if len(text) > MAX_LENGTH:
        raise InputError(f"{where} is longer than {MAX_LENGTH:,} characters, which is the limit.")
    refusal = InputError(f"{where}: cannot read {text[:80]!r}. {_ALLOWED}")
    if re.search(r"[^\w\s.,()*/^+-]", text):
        raise refusal
    # Numbered stand-ins let a parameter be called lambda, and keep Python from respelling one.
    names = {name: f"v{i}" for i, name in enumerate(dict.fromkeys(NAME.findall(text)))}
    plain = " ".join(NAME.sub(lambda name: names[name[0]], text).replace("^", "**").split())
    meaning = {stand_in: name for name, stand_in in names.items()}

    def tree(node: ast.expr) -> Formula:
        match node:
            case ast.Constant(value=int() | float() as value):
                return _number(value, where)
            case ast.Name(id=name) if name in meaning and meaning[name] not in FUNCTIONS:
                return meaning[name]
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return tree(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return ("-", 0.0, tree(operand))
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                return (_OPERATORS[type(operator)], tree(left), tree(right))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                function = meaning.get(name)
                if function in ("min", "max") and len(arguments) > 1:
                    return reduce(lambda a, b: (function, a, b), map(tree, arguments))
                if function in FUNCTIONS[:5] and len(arguments) == 1:
                    return (function, tree(arguments[0]))
        raise refusal

    try:
        with warnings.catch_warnings(action="ignore"):
            return substituted(tree(ast.parse(plain, mode="eval").body), {}, where)
    except (SyntaxError, RecursionError, MemoryError):
        raise refusal from None


def _number(value: Any, where: str) -> float:
    if not abs(value) < 1e300:
        raise InputError(f"{where} holds a number that is not finite.")
    return float(value)


def substituted(formula: Formula, terms: Mapping[str, Formula], where: str) -> Formula:
    """Replace each name in `terms` by its formula, and so on until none is left."""
    operations = 0

    def walk(part: Formula, depth: int, open_terms: tuple[str, ...]) -> Formula:
        nonlocal operations
        if (operations := operations + 1) > MAX_OPERATIONS or depth > _MAX_DEPTH:
            raise InputError(
                f"{where} has over {MAX_OPERATIONS:,} parts, or nests them over {_MAX_DEPTH} deep."
            )
        if isinstance(part, tuple):
            return (part[0], *(walk(one, depth + 1, open_terms) for one in part[1:]))
        if isinstance(part, str) and part in terms:
            if part in open_terms:
                raise InputError(f"{where}: {part} is defined in terms of itself.")
            return walk(terms[part], depth + 1, (*open_terms, part))
        return part

    return walk(formula, 0, ())


def with_zeros(formula: Formula, names: Collection[str]) -> Formula:
    """Put 0 for these names, and drop every part that then plainly vanishes."""
    if not isinstance(formula, tuple):
        return 0.0 if formula in names else formula
    operation, *parts = formula[0], *(with_zeros(part, names) for part in formula[1:])
    if not names_in(*parts):
        return float(evaluate((operation, *parts), {}))
    if (operation in ("*", "min") and 0.0 in parts) or (operation in ("/", "^") and not parts[0]):
        return 0.0
    return (operation, *parts)


def sum_of(parts: Sequence[Formula]) -> Formula:
    """Add up in halves, so that a long sum does not nest deeply."""
    half = len(parts) // 2
    return ("+", sum_of(parts[:half]), sum_of(parts[half:])) if half else parts[0]


def names_in(*formulas: Formula) -> list[str]:
    """List the names in the formulas, in order of first use."""
    names: dict[str, None] = {}
    waiting = list(reversed(formulas))
    while waiting:
        if isinstance(formula := waiting.pop(), tuple):
            waiting += formula[:0:-1]
        elif isinstance(formula, str):
            names[formula] = None
    return list(names)


def evaluate(formula: Formula, values: Mapping[str, Any]) -> Array:
    """Compute a formula over arrays, which broadcast. What is undefined is NaN, with no warning."""
    if not isinstance(formula, tuple):
        return _computed(formula, values)
    with np.errstate(all="ignore"):
        return np.asarray(_computed(formula, values))


def _computed(part: Formula, values: Mapping[str, Any]) -> Array:
    # As a closure this would be a cycle, and keep large arrays alive.
    if isinstance(part, tuple):
        return _NUMPY[part[0]](*(_computed(one, values) for one in part[1:]))
    return np.asarray(values[part] if isinstance(part, str) else part, dtype=float)


CONSTANTS: dict[str, Formula] = {"pi": math.pi}
