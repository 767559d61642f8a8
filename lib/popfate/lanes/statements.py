"""Control flow for lanes that may disagree, as in ispc (Pharr & Mark 2012).

Both sides of a branch run, each under a mask of the lanes that take it, and a loop runs until its
last lane leaves. Whatever depends only on constants is decided here, and such loops are unrolled.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from popfate.lanes.code import INDEX, Agreed, Code, Value, is_index
from popfate.lanes.memory import Variable
from popfate.lanes.primitives import any_lane
from popfate.lanes.syntax import (
    KernelError,
    Names,
    assigned,
    is_cheap,
    leaves_early,
    needed,
    returns_early,
    tree_of,
)


@dataclass
class Range:
    """A `range` whose ends are known only at run time."""

    start: Any
    stop: Any
    step: int


@dataclass
class Loop:
    kept: Names  # needed at its head or after it
    ended: Variable | None = None  # the lanes that have left it
    skipping: Variable | None = None  # those that have left this turn


@dataclass
class Frame:
    """One call of a function."""

    function: Any
    names: dict[str, Any]
    loops: list[Loop] = field(default_factory=list)
    result: Any = None
    returned: Variable | None = None
    returns: int = 0
    branches: int = 0  # that the code is in now


class Statements:
    frame: Frame

    def __init__(self) -> None:
        self.code, self.jumps = Code(), 0
        self.mask: Any = True

    def value(self, node: ast.expr) -> Any:
        raise NotImplementedError

    def condition(self, node: ast.expr) -> Any:
        raise NotImplementedError

    def assign(self, target: ast.expr, value: Any) -> None:
        raise NotImplementedError

    def update(self, target: ast.expr, op: type, source: ast.expr) -> None:
        raise NotImplementedError

    @contextmanager
    def under(self, test: Any, *, skip: bool = False) -> Iterator[None]:
        """For the lanes that pass `test`. With `skip`, the code does not run if there are none."""
        before, agreed = self.mask, skip and isinstance(test, Agreed)
        self.mask = before if agreed else self.code.both(before, test)
        if skip:
            taken = test.single if agreed else self.code.any(self.mask)
            self.code.leave_unless(taken, end := self.code.fresh())
        self.frame.branches += 1
        yield
        self.frame.branches -= 1
        if skip:
            self.code.go(end)
            self.code.arrive(end)
        self.mask = before

    @contextmanager
    def _varying(self, statements: Sequence[ast.stmt], wanted: Names) -> Iterator[None]:
        """Names that these set for only some lanes, and that are read later, become variables."""
        names = self.frame.names
        new = [
            name
            for name in sorted(assigned(statements) & wanted)
            if not isinstance(names.get(name), Variable)
        ]
        for name in new:
            variable = Variable(self.code)
            if name in names:
                variable.store(names[name], True)
            names[name] = variable
        yield
        for name in assigned(statements) - wanted:
            if not isinstance(names.get(name), Variable):
                names.pop(name, None)  # set where the code may not have run
        for name in new:
            names[name] = names[name].load()

    def _flags(self) -> Variable:
        flags = Variable(self.code)
        flags.store(False, True)
        return flags

    def _staying(self) -> Any:
        """The lanes that have not jumped past this point."""
        loop, staying = self.frame.loops[-1:], True
        for gone in (self.frame.returned, *(one.skipping for one in loop)):
            if gone is not None:
                staying = self.code.both(staying, self.code.negated(gone.load()))
        return staying

    def block(self, statements: Sequence[ast.stmt], after: Names) -> bool:
        """Compile statements, of whose names those in `after` are read later.

        Returns whether all its lanes surely jump.
        """
        on_a_jump = self.frame.loops[-1].kept if self.frame.loops else frozenset()
        for place, node in enumerate(statements):
            rest, jumps = statements[place + 1 :], self.jumps
            self.code.where = where = f"{self.frame.function.__code__.co_filename}:{node.lineno}"
            try:
                if self._statement(node, needed(rest, after, on_a_jump)):
                    return True
            except KernelError as error:
                error.add_note(f"reached from {where}")
                raise
            except Exception as error:
                line = ast.unparse(node).partition("\n")[0]
                raise KernelError(f"{where}, `{line}`: {error}.") from error
            if rest and self.jumps > jumps and leaves_early(node):
                with (
                    self._varying(rest, after | on_a_jump),
                    self.under(self._staying(), skip=not all(map(is_cheap, rest))),
                ):
                    return self.block(rest, after)
        return False

    def _statement(self, node: ast.stmt, after: Names) -> bool:
        match node:
            case ast.Assign(targets, source):
                value = self.value(source)
                for target in targets:
                    self.assign(target, value)
            case ast.AugAssign(target, op, source):
                self.update(target, type(op), source)
            case ast.Expr(source):
                self.value(source)
            case ast.If():
                return self._if(node, after)
            case ast.For(orelse=[_, *_]) | ast.While(orelse=[_, *_]):
                raise TypeError("a kernel's loop cannot have an `else`. Set a flag before `break`")
            case ast.For() | ast.While():
                self._loop(node, after)
            case ast.Return(source):
                self._return(None if source is None else self.value(source))
            case ast.Break() | ast.Continue():
                loop, self.jumps = self.frame.loops[-1], self.jumps + 1
                for flags in (loop.skipping, loop.ended)[: 1 + isinstance(node, ast.Break)]:
                    assert flags
                    flags.store(True, self.mask)
            case ast.Pass():
                pass
            case _:
                raise TypeError(
                    "a kernel has only =, +=, calls, if, for, while and jumps. Use those"
                )
        return isinstance(node, ast.Return | ast.Break | ast.Continue)

    def _return(self, value: Any) -> None:
        frame = self.frame
        if not (frame.branches or frame.loops or frame.returns):
            frame.result = value
            return
        assert frame.returned
        self.jumps, frame.returns = self.jumps + 1, frame.returns + 1
        frame.returned.store(True, self.mask)
        if value is not None:
            frame.result = frame.result or Variable(self.code)
            frame.result.store(value, self.mask)

    def _if(self, node: ast.If, after: Names) -> bool:
        test = self.condition(node.test)
        if not isinstance(test, Value):
            return self.block(node.body if test else node.orelse, after)
        on_a_jump = self.frame.loops[-1].kept if self.frame.loops else frozenset()
        jumped = []
        with self._varying([node], after | on_a_jump):
            names = dict(self.frame.names)
            for part, side in ((node.body, test), (node.orelse, self.code.negated(test))):
                with self.under(side, skip=not all(map(is_cheap, part))):
                    jumped.append(self.block(part, after))
                self.frame.names.update(names)
        return all(jumped)

    def _loop(self, node: ast.For | ast.While, after: Names) -> None:
        loop, early = Loop(needed([node], after, frozenset())), leaves_early(node)
        over = self.value(node.iter) if isinstance(node, ast.For) else None
        unrolled = isinstance(node, ast.For) and not isinstance(over, Range)
        self.frame.loops.append(loop)
        jumps, returns = self.jumps, self.frame.returns
        with self._varying([node] * (early or not unrolled), loop.kept):
            loop.ended = self._flags() if early or not unrolled else None
            if unrolled:
                self._unrolled(node, over, loop)
            else:
                self._rolled(node, over, loop)
        self.frame.loops.pop()
        self.jumps = jumps + self.frame.returns - returns  # only a return goes past the loop

    def _going_on(self, loop: Loop) -> Any:
        """The lanes that go round again."""
        assert loop.ended
        going = self.code.negated(loop.ended.load())
        if self.frame.returned:
            return self.code.both(going, self.code.negated(self.frame.returned.load()))
        return going

    def _turn(self, node: Any, item: Any, loop: Loop) -> None:
        loop.skipping = self._flags() if leaves_early(node) else None
        if isinstance(node, ast.For):
            self.assign(node.target, item)
        self.block(node.body, loop.kept)

    def _unrolled(self, node: Any, items: Any, loop: Loop) -> None:
        jumps = self.jumps
        for item in items:
            with self.under(self._going_on(loop) if loop.ended and self.jumps > jumps else True):
                self._turn(node, item, loop)

    def _asks_any_lane(self, test: ast.expr) -> bool:
        return isinstance(test, ast.Call) and self.value(test.func) is any_lane

    def _rolled(self, node: Any, over: Range | None, loop: Loop) -> None:
        """A loop in the machine code. It needs no mask of its own if all lanes leave together."""
        code, item = self.code, None
        head, end, counter = code.fresh(), code.fresh(), code.on_stack(INDEX)
        code.lines.append(f"store i64 0, ptr {counter}")
        code.go(head)
        code.arrive(head)
        turn = code.make(INDEX, f"load i64, ptr {counter}")
        code.lines.append(f"store {code.operate(ast.Add, turn, 1)}, ptr {counter}")
        if over:
            item = code.operate(ast.Add, over.start, code.operate(ast.Mult, turn, over.step))
        if over and not leaves_early(node) and is_index(over.start) and is_index(over.stop):
            test = f"icmp {'slt' if over.step > 0 else 'sgt'} {item}, {code.index(over.stop).name}"
            code.leave_unless(code.let(test), end)
            self._turn(node, item, loop)
        elif not over and not leaves_early(node) and self._asks_any_lane(node.test):
            code.leave_unless(self.value(node.test).single, end)
            self._turn(node, item, loop)
        else:
            assert loop.ended
            with self.under(self._going_on(loop)):
                more = (
                    code.operate(ast.Lt if over.step > 0 else ast.Gt, item, over.stop)
                    if over
                    else self.condition(node.test)
                )
                loop.ended.store(True, code.both(self.mask, code.negated(more)))
                with self.under(more):
                    code.leave_unless(code.any(self.mask), end)
                    self._turn(node, item, loop)
        code.go(head)
        code.arrive(end)

    def inline(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        """Compile a function's body in place of a call, and return its result."""
        tree = tree_of(function)
        parameters = [one.arg for one in tree.args.args]
        if len(parameters) != len(arguments):
            raise TypeError(f"{tree.name} takes ({', '.join(parameters)}). Give each, in order")
        self.code.modules.add(function.__module__)
        caller, jumps, where = getattr(self, "frame", None), self.jumps, self.code.where
        self.frame = frame = Frame(function, dict(zip(parameters, arguments, strict=True)))
        # Only a function that may return early needs to know which lanes have.
        frame.returned = self._flags() if returns_early(tree) else None
        try:
            self.block(tree.body, frozenset())
        finally:
            self.frame, self.jumps = caller or frame, jumps
            self.code.where = where or self.code.where
        return frame.result.load() if isinstance(frame.result, Variable) else frame.result
