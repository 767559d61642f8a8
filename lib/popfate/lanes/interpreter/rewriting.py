"""A kernel's function as a generator, which can wait for the other lanes.

It keeps its file, lines, names and control flow, so breakpoints and tracebacks work. Only calls,
subscripts, loops and the operators that can raise go through `_lane`, a `Lane`.

Each such step has a position: a tuple of the calls and loop turns that lead to it, and then its own
number. Positions sort in the order in which compiled code would reach them.
"""

import ast
import copy
from collections.abc import Callable
from functools import cache
from itertools import count
from types import CodeType, FunctionType
from typing import Any

from popfate.lanes.primitives import LANE
from popfate.lanes.syntax import tree_of

_CAN_RAISE = (ast.Div, ast.FloorDiv, ast.Mod, ast.Pow)
_FOR_DEBUGGING = ("breakpoint", "print")  # these must be called from the kernel's own frame


def _filled(template: str, origin: ast.AST, **parts: Any) -> Any:
    """The statement `template`, on the line of `origin`, with `parts` in place of their names."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> Any:
            return parts.get(node.id, node)

    statement = ast.parse(template).body[0]
    for node in ast.walk(statement):
        ast.copy_location(node, origin)
        if hasattr(node, "lineno"):
            node.end_lineno, node.end_col_offset = node.lineno, None  # type: ignore[attr-defined]
    return Filler().visit(statement)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, function: Any) -> None:
        self.function, self.numbers = function, count()
        self.depth = 0  # of loops; `_at0` is the position of the call, `_at1` of a loop's turn

    def _position(self) -> str:
        return f"_at{self.depth} + ({next(self.numbers)},)"

    def visit_Name(self, node: ast.Name) -> Any:
        is_global = node.id not in self.function.__code__.co_varnames
        if is_global and self.function.__globals__.get(node.id) is LANE:
            return _filled("_lane.number", node).value
        return node

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        self.generic_visit(node)
        return self._arithmetic(node, node.left, node.op, node.right)

    def _arithmetic(self, origin: ast.AST, a: ast.expr, op: ast.operator, b: ast.expr) -> Any:
        if not isinstance(op, _CAN_RAISE):
            return ast.copy_location(ast.BinOp(a, op, b), origin)
        return _filled(f"_lane.operate({type(op).__name__!r}, A, B)", origin, A=a, B=b).value

    def visit_Call(self, node: ast.Call) -> Any:
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id in _FOR_DEBUGGING:
            return node
        template = f"yield from _lane.callee(F)(_lane, {self._position()}, ARGUMENTS)"
        call = _filled(template, node, F=node.func, ARGUMENTS=node.args).value
        call.value.keywords = node.keywords
        return call

    def _element(self, node: ast.Subscript) -> Any:
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        from_end = any(isinstance(index, ast.UnaryOp) for index in indices)
        self.generic_visit(node)
        template = f"_lane.element(OWNER, INDEX, {from_end})"
        return _filled(template, node, OWNER=node.value, INDEX=node.slice).value

    def _access(self, origin: ast.AST, element: ast.expr, use: ast.expr_context) -> Any:
        action = "load()" if isinstance(use, ast.Load) else "value"
        template = f"(yield from ELEMENT.in_turn({self._position()})).{action}"
        access = _filled(template, origin, ELEMENT=element).value
        if isinstance(use, ast.Store):
            access.ctx = use
        return access

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        return self._access(node, self._element(node), node.ctx)

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        if isinstance(node.target, ast.Name):
            old = _filled(node.target.id, node).value
            new = self._arithmetic(node, old, node.op, self.visit(node.value))
            return _filled(f"{node.target.id} = NEW", node, NEW=new)
        assert isinstance(node.target, ast.Subscript)
        first = _filled("_element = ELEMENT", node, ELEMENT=self._element(node.target))
        element = _filled("_element", node).value
        old = self._access(node, element, ast.Load())
        new = self._arithmetic(node, old, node.op, self.visit(node.value))
        target = self._access(node, element, ast.Store())
        return [first, _filled("TARGET = NEW", node, TARGET=target, NEW=new)]

    def _loop(self, node: ast.For | ast.While, template: str, **parts: Any) -> Any:
        loop = _filled(template.format(f"_at{self.depth + 1}", self._position()), node, **parts)
        self.depth += 1
        loop.body = []
        if isinstance(node, ast.While):
            loop.body = [_filled("if not TEST: break", node, TEST=self.visit(node.test))]
        loop.body += self.generic_visit(ast.Module(node.body, [])).body  # type: ignore[attr-defined]
        self.depth -= 1
        if node.orelse:
            raise TypeError(f"A kernel's loop cannot have an `else`, as on line {node.lineno}.")
        return loop

    def visit_For(self, node: ast.For) -> Any:
        template = "for {}, TARGET in _lane.turns({}, ITEMS): pass"
        return self._loop(node, template, ITEMS=self.visit(node.iter), TARGET=node.target)

    def visit_While(self, node: ast.While) -> Any:
        return self._loop(node, "for {}, _turn in _lane.turns({}): pass")


@cache
def as_generator(function: Any) -> Callable[..., Any]:
    """The function, taking a `Lane` and the position of the call before its own arguments."""
    tree = copy.deepcopy(tree_of(function))
    rewritten = _filled(f"def {tree.name}(_lane, _at0): return; yield", tree)
    rewritten.args.args += [ast.copy_location(ast.arg(one.arg), one) for one in tree.args.args]
    body: Any = _Rewriter(function).generic_visit(ast.Module(tree.body, []))
    for statement in rewritten.body:  # the `yield` makes it a generator even if it never waits
        ast.increment_lineno(statement, tree.body[-1].lineno - tree.lineno)
    rewritten.body = body.body + rewritten.body
    module = compile(ast.Module([rewritten], []), function.__code__.co_filename, "exec")
    code = next(one for one in module.co_consts if isinstance(one, CodeType))
    return FunctionType(code, function.__globals__)
