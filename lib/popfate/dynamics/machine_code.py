"""A model's formulas of rates, compiled into a kernel. They agree with `Model.rates`."""

import ast
import math
from functools import reduce
from typing import Any, NamedTuple

from popfate.arrays import Array
from popfate.lanes.code import REAL, Value, is_index
from popfate.lanes.kernels import BY_ADDRESS
from popfate.lanes.memory import Memory
from popfate.lanes.primitives import any_lane, primitive
from popfate.models.formula import Formula, evaluate, names_in

_CHEAP = ("+", "-", "*", "min", "max")
_OPERATORS = {"+": ast.Add, "-": ast.Sub, "*": ast.Mult, "/": ast.Div, "^": ast.Pow}


class Formulas(NamedTuple):
    """A model's events, in a form that can be compiled in."""

    events: tuple[tuple[Formula, tuple[float, ...]], ...]  # each one's rate and changes
    species: tuple[str, ...]
    # What each of the values holds: a name, or a formula kept from an earlier call.
    slots: tuple[Any, ...]
    whole: bool  # whether sizes count individuals, so that an event needs enough of them


def costly_constants(rates: list[Formula], varying: tuple[str, ...]) -> list[Formula]:
    """The largest parts that are slow to compute, and have none of the `varying` names."""
    constants: dict[Formula, None] = {}

    def is_costly(part: Formula) -> bool:
        return isinstance(part, tuple) and (part[0] not in _CHEAP or any(map(is_costly, part[1:])))

    for part in (part for part in rates if isinstance(part, tuple) and is_costly(part)):
        if set(names_in(part)).isdisjoint(varying):
            constants[part] = None
        else:
            constants |= dict.fromkeys(costly_constants(list(part[1:]), varying))
    return list(constants)


class _Writer:
    """Writes the code of formulas, which read their names from `sizes` and `values`."""

    def __init__(self, compiler: Any, formulas: Formulas, sizes: Any, values: Any) -> None:
        self.compiler, self.code = compiler, compiler.code
        # A column comes after a special parameter of the same name, and so replaces it.
        self.places = {name: (values, i) for i, name in enumerate(formulas.slots)}
        self.places |= {name: (sizes, i) for i, name in enumerate(formulas.species)}
        self.known: dict[Formula, Any] = {}
        self.careful = True  # if so, nothing times anything is nothing, even times infinity

    def place(self, name: Any) -> Any:
        array, index = self.places[name]
        return array.at(self.code, index)

    def read(self, name: Any) -> Value:
        return self.place(name).load(self.code, True)

    def value(self, part: Formula) -> Any:
        """Write the code of a formula. A term that is in several rates is computed once."""
        if part not in self.known:
            if isinstance(part, tuple):
                self.known[part] = self._operation(part)
            else:
                self.known[part] = (
                    self.read(part) if isinstance(part, str) else self.code.real(part)
                )
        return self.known[part]

    def _operation(self, part: tuple[Any, ...]) -> Any:
        compiler, code, name = self.compiler, self.code, part[0]
        a, b = self.value(part[1]), self.value(part[-1])
        if name in ("min", "max"):
            first = code.operate(ast.Lt if name == "min" else ast.Gt, a, b)
            return code.select(code.either(first, code.operate(ast.NotEq, a, a)), a, b)
        if name not in _OPERATORS:
            return compiler.call(getattr(math, name), a)
        result = compiler.operate(
            _OPERATORS[name], a, part[2] if name == "^" and part[2] in (1, 2, 3) else b
        )
        if not self.careful:
            return result
        zeros = [code.operate(ast.Eq, one, 0) for one in {"*": (a, b), "/": (a,)}.get(name, ())]
        return code.select(reduce(code.either, zeros), 0.0, result) if zeros else result

    def store_rates(self, formulas: Formulas, out: Any) -> list[Value]:
        """Store each event's rate, and return the rates from before any was set to 0."""
        rates, code = [], self.code
        for number, (formula, change) in enumerate(formulas.events):
            rates.append(rate := self.compiler.call(max, self.value(formula), 0.0))
            for name, step in zip(formulas.species, change, strict=True):
                if step < 0:
                    too_few = code.operate(ast.LtE, self.value(name), (-step - 1) * formulas.whole)
                    rate = code.select(too_few, 0.0, rate)
            out.at(code, number).store(code, rate, self.compiler.mask)
        return rates

    def remember(self, parts: list[Any], keys: list[str]) -> None:
        """Compute `parts` only if one of the `keys` has changed since the last call."""
        code = self.code
        # What was last seen starts as NaN.
        changes = [
            code.operate(ast.NotEq, self.read(key), self.read(("last", key))) for key in keys
        ]
        with self.compiler.under(reduce(code.either, changes), skip=True):
            for key in keys:
                self.place(("last", key)).store(code, self.read(key), True)
            for part in parts:
                self.place(part).store(code, self.value(part), True)
        self.known = {part: self.read(part) for part in parts}


def _write(compiler: Any, formulas: Formulas, sizes: Any, values: Any, out: Any) -> None:
    writer, code = _Writer(compiler, formulas, sizes, values), compiler.code
    kept = [slot for slot in formulas.slots if isinstance(slot, tuple)]
    if parts := [one for one in kept if one[0] != "last"]:
        writer.remember(parts, [one[1] for one in kept if one[0] == "last"])
    # Care doubles the wait for a result, and matters only where that is otherwise NaN.
    known, writer.careful = dict(writer.known), False
    plain = writer.store_rates(formulas, out)
    undefined = (code.operate(ast.NotEq, rate, rate) for rate in plain)
    with compiler.under(compiler.call(any_lane, reduce(code.either, undefined)), skip=True):
        writer.known, writer.careful = known, True
        writer.store_rates(formulas, out)


@primitive(_write)
def write_rates(formulas: Formulas, sizes: Array, values: Array, out: Array) -> None:
    """Put each event's rate in `out`: never negative, and 0 if too few are there to take part.

    The formulas are compiled into the kernel that calls this. The body is the interpreter's.
    """
    known = {name: values[i] for i, name in enumerate(formulas.slots) if isinstance(name, str)}
    known |= {name: sizes[i] for i, name in enumerate(formulas.species)}
    for number, (formula, change) in enumerate(formulas.events):
        too_few = any(
            step < 0 and sizes[i] <= (-step - 1) * formulas.whole for i, step in enumerate(change)
        )
        out[number] = 0.0 if too_few else max(float(evaluate(formula, known)), 0.0)


def _call(compiler: Any, process: Any, sizes: Any, values: Memory, out: Any) -> None:
    code, (events, species) = compiler.code, process.changes.shape
    if not (isinstance(values, Memory) and values.per_lane and is_index(values.offset)):
        raise TypeError("fill_rates needs `values` from into_lanes, at one index for all lanes")
    code.stores.setdefault(values.argument, code.where)  # the rates keep costly terms there
    given, rates = (
        Memory(code.on_stack(REAL, n + 1), "double", True, (n,)) for n in (species, events)
    )
    for i in range(species):
        given.at(code, i).store(code, sizes.at(code, i).load(code, True), True)
    code.entry.append(f"{(words := code.fresh())} = alloca [6 x ptr]")
    for place, array in enumerate((given, values, rates)):
        for k, word in enumerate((f"ptr {array.start(code)}", code.index(array.shape[0]))):
            where = code.let(f"getelementptr ptr, ptr {words}, i64 {2 * place + k}")
            code.lines.append(f"store {word}, ptr {where}")
    code.lines.append(f"call void {code.let(f'inttoptr {process.address} to ptr')}(ptr {words})")
    for e in range(events):
        out.at(code, e).store(code, rates.at(code, e).load(code, True), compiler.mask)


@primitive(_call)
def fill_rates(process: Any, sizes: Array, values: Array, out: Array) -> None:
    """Do `write_rates` by calling `process.address`, so that one kernel serves all models with the
    same `process.changes`."""
    BY_ADDRESS[process.address](sizes, values, out)
