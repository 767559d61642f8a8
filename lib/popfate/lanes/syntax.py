"""What the compiler must know of a function before it reads it in order."""

import ast
from collections.abc import Callable, Sequence
from functools import cache
from types import CodeType
from typing import Any

from popfate.sources import source_of

Names = frozenset[str]
_NONE: Names = frozenset()


class KernelError(TypeError):
    """A kernel asks for what the compiler cannot do. The message names the line."""


@cache
def _definitions(source: bytes, file: str) -> dict[CodeType, ast.FunctionDef]:
    """Each `def` by its bytecode, so that a function is never given the text of another."""
    tree = ast.parse(source)
    by_line = {
        (node.decorator_list[0].lineno if node.decorator_list else node.lineno): node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
    }
    codes = [compile(tree, file, "exec", dont_inherit=True)]
    for code in codes:
        codes += [one for one in code.co_consts if isinstance(one, CodeType)]
    return {code: by_line[code.co_firstlineno] for code in codes if code.co_firstlineno in by_line}


def tree_of(function: Callable[..., Any]) -> ast.FunctionDef:
    """The syntax of the function as Python loaded it, whatever its file holds now."""
    code, name = function.__code__, function.__qualname__
    if code.co_freevars or code.co_name == "<lambda>":
        raise TypeError(f"{name} is a lambda or a closure. Write it as a `def` in its module")
    source = source_of(function.__module__, code.co_filename)
    if tree := _definitions(source, code.co_filename).get(code):
        return tree
    raise TypeError(f"{code.co_filename} was edited after {name} was imported. Restart Python")


@cache
def _names(node: ast.AST, use: type) -> Names:
    return frozenset(
        n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, use)
    )


def assigned(statements: Sequence[ast.AST]) -> Names:
    """The names that these may set."""
    return _NONE.union(*(_names(one, ast.Store) for one in statements))


@cache
def leaves_early(node: ast.AST) -> bool:
    return any(isinstance(n, ast.Break | ast.Continue | ast.Return) for n in ast.walk(node))


@cache
def returns_early(tree: ast.FunctionDef) -> bool:
    return any(isinstance(n, ast.Return) and n is not tree.body[-1] for n in ast.walk(tree))


@cache
def is_cheap(node: ast.AST) -> bool:
    """Whether to run it for no lane costs less than asking if any needs it."""
    return not any(
        isinstance(n, ast.Call | ast.Subscript | ast.For | ast.While) for n in ast.walk(node)
    )


def needed(statements: Sequence[ast.stmt], after: Names, on_a_jump: Names) -> Names:
    """The names whose values may be read from here on, before they are set again."""
    for one in reversed(statements):
        after = _needed(one, after, on_a_jump)
    return after


@cache
def _needed(node: ast.stmt, after: Names, on_a_jump: Names) -> Names:
    if isinstance(node, ast.If):
        branches = (needed(part, after, on_a_jump) for part in (node.body, node.orelse))
        return _names(node.test, ast.Load).union(*branches)
    if isinstance(node, ast.While):
        return after | _names(node.test, ast.Load) | needed(node.body, _NONE, _NONE)
    if isinstance(node, ast.For):
        return (
            after
            | _names(node.iter, ast.Load)
            | (needed(node.body, _NONE, _NONE) - assigned([node.target]))
        )
    if isinstance(node, ast.Break | ast.Continue):
        return on_a_jump
    if isinstance(node, ast.AugAssign):
        return after | _names(node, ast.Load) | _names(node, ast.Store)
    return _names(node, ast.Load) | (
        _NONE if isinstance(node, ast.Return) else after - _names(node, ast.Store)
    )
