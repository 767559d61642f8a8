"""Where kernels could differ from Python: each case gives Python's answer, or is refused."""

import inspect
import math
import os
import subprocess
import sys
import traceback
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import pytest
from popfate.lanes.kernels import Constant, Kernel, from_lanes, interpreted, into_lanes
from popfate.lanes.primitives import LANE, any_lane, largest, local, shared, summed, word
from popfate.lanes.syntax import KernelError

X = np.array([49.0, -49, 98, 0, 1, -7, 0.3, 2.5])
TABLE = np.zeros(3)
name_of_a_global = 5.0


@pytest.fixture(params=[nullcontext, interpreted], ids=["compiled", "interpreted"])
def either_way(request):
    with request.param():
        yield


@Kernel
def apply(function, inputs, n, out):
    out[0] = function(inputs[0], n)


def in_lanes(function, x=X, n=-7):
    apply(Constant(function), into_lanes(x), n, out := into_lanes(np.zeros(8)))
    return from_lanes(out, 8).tolist()


def floor_by_49(x, n):
    return x // 49


def modulo_49(x, n):
    return x % 49


def floor_by_a_tenth(x, n):
    return x // 0.1


def whole_numbers(x, n):
    return n // 2 + 10 * (n % 3) + 100 * (n // -2) + 1000 * (20 // n)


def and_as_a_value(x, n):
    return (x and 5.0) + 10 * (x > 0 and n) + 100 * (x or n)


def local_in_a_loop(x, n):
    total = 0.0
    for _ in range(-n):
        cell = local(1)
        cell[0] += 1
        total += cell[-1]
    return total


def bump(cell):
    cell[0] += 1
    return cell[0]


def short_chain(x, n):
    cell = local(1)
    return (0 < x < bump(cell)) + 10 * cell[0]


def numbered_range(x, n):
    total = 0
    for i, k in enumerate(range(4, 6)):
        total += (i + 1) * k
    return total


class Size(NamedTuple):
    mean: float
    sd: float

    @property
    def parts(self):
        return len(self)

    def top(self):
        return self.mean + self.sd


def named_tuples(x, n):
    size = Size(x, 1.0)
    if x > 0:
        size = Size(size.sd, x + 1)
    size = size if x < 50 else Size(0.0, 0.0)
    return size.top() * size.parts + size.mean


@pytest.mark.parametrize(
    "function",
    [
        *(floor_by_49, modulo_49, floor_by_a_tenth, whole_numbers, and_as_a_value),
        *(local_in_a_loop, short_chain, numbered_range, named_tuples),
    ],
)
def test_it_gives_what_python_does(function, either_way):
    assert in_lanes(function) == [function(x, -7) for x in X.tolist()]


def undefined(x, n):
    return 1 / x + math.log(x) + x**-1.5 + x % (n + 7) if x < 2 else math.exp(x * 300) + int(x / 0)


def test_nothing_raises_where_ieee_has_an_answer(either_way):
    np.testing.assert_equal(in_lanes(undefined), np.where(X < 2, np.nan, np.inf))


def wrapping(x, n):
    return float((word(x) * 0x9E3779B97F4A7C15 - 1) >> 40)


def test_words_wrap_round(either_way):
    assert in_lanes(wrapping) == [(int(x) * 0x9E3779B97F4A7C15 - 1) % 2**64 >> 40 for x in X]


def across(x, n):
    if x < 1:
        return summed(x < 0) + largest(x)
    turns = 0
    while any_lane(turns < x):
        turns += 1
        if turns > 2 + LANE:
            break
    return turns + 1000 * shared(x / 10)


def test_primitives_see_only_the_running_lanes(either_way):
    # Once lane 2 has left, after five turns, neither lane 4 nor lane 7 wants another.
    assert in_lanes(across) == [9003, 2.3, 9005, 2.3, 9005, 2.3, 2.3, 9005]


class Family(NamedTuple):
    density: Any
    sees: tuple[int, ...]
    rounds: bool


class Design(NamedTuple):
    scale: float
    families: tuple[Family, ...]

    @property
    def compiled_in(self):
        return ("families",)


def seen(sizes, family):
    total = 0.0
    for i in range(len(sizes)):
        if i in family.sees:
            total += sizes[i]
    return total, (np.floor(total) if family.rounds else total, len(family.sees))


@Kernel
def observe(design, inputs, out):
    sizes, values = local(2), ()
    sizes[0], sizes[1] = inputs[0], design.scale
    for family in design.families:
        if family.density is not None:
            _, (total, count) = seen(sizes, family)
            values = (*values, family.density(total, count))
    out[0] = values[0] + 100 * values[1] + len(values)


def test_functions_in_nested_tuples_are_compiled_in(either_way):
    families = Family(modulo_49, (0, 1), True), Family(None, (), False), Family(max, (1,), False)
    observe(Design(1.5, families), into_lanes(X), out := into_lanes(0 * X))
    np.testing.assert_equal(from_lanes(out, 8), np.floor(X + 1.5) % 49 + 152)


@Kernel
def store_if_above(inputs, level, out):
    x = inputs[0]
    out[1] += 1
    if x > level:
        out[0] = x
    for _ in range(2):
        if x < 1000:
            break
        out[2] = 1.0


@pytest.mark.parametrize(("level", "stored"), [(50.0, 98), (np.float32(98.5), 0)])
def test_only_running_lanes_store_in_a_shared_array(level, stored, either_way):
    store_if_above(into_lanes(X), level, out := np.zeros(3))
    assert out.tolist() == [stored, 1, 0]


def test_the_interpreter_finds_lanes_that_store_different_values_in_one_place():
    with interpreted(), pytest.raises(ValueError, match=r"both 49\.0 and 98\.0"):
        store_if_above(into_lanes(X), 40.0, np.zeros(3))


@pytest.mark.parametrize(
    "out", [np.zeros(6)[::2], np.zeros(3, np.float32), np.frombuffer(bytes(24))]
)
def test_an_output_that_would_be_lost_is_refused(out, either_way):
    with pytest.raises(TypeError, match="Pass a C-contiguous array of float64"):
        store_if_above(into_lanes(X), 50.0, out)
    assert not out.any()


@Kernel
def copy(source, out):
    out[LANE] = source[LANE]


def test_inputs_may_be_strided_or_float32(either_way):
    copy(np.arange(16, dtype=np.float32)[::2], out := np.zeros(8))
    assert out.tolist() == list(range(0, 16, 2))


def for_else(x, n):
    for _ in range(3):  # refused
        x += 1
    else:
        x = 0
    return x


def numpy_exp(x, n):
    return np.exp(x)  # refused


def numpy_random(x, n):
    return x + np.random.default_rng(1).random()  # refused


def tuples_compared(x, n):
    return (x, 1) == (n, 1)  # refused


def identity(x, n):
    return (x > 0) is True  # refused


def word_and_real(x, n):
    return word(x) * 0.5  # refused


def whole_row(x, n):
    square = local(2, 2)
    square[0] = x  # refused


def varying_index(x, n):
    return local(2)[n]  # refused


def varying_step(x, n):
    for _ in range(0, 9, n):  # refused
        pass


def changed_constant(x, n):
    TABLE[n] = x  # refused


def number_then_tuple(x, n):
    if x > 0:
        x = (x, x)  # refused
    return x


def set_too_late(x, n):
    x += name_of_a_global  # noqa: F823  # refused
    name_of_a_global = 1.0
    return x + name_of_a_global


def log_to_a_base(x, n):
    return math.log(x, 2)  # refused


@pytest.mark.parametrize(
    ("function", "remedy"),
    [
        (for_else, "Set a flag"),
        (numpy_exp, "cannot call np.exp, .* math.exp"),
        (numpy_random, "cannot call default_rng"),
        (tuples_compared, "a constant is needed"),
        (identity, "== on truth values"),
        (word_and_real, "Convert one"),
        (whole_row, "Give every index"),
        (varying_index, "a constant is needed"),
        (varying_step, "a constant is needed"),
        (changed_constant, "Pass the array in"),
        (number_then_tuple, "a number is needed"),
        (set_too_late, "Set it before"),
        (log_to_a_base, "Leave them out"),
    ],
)
def test_a_refusal_names_the_line_and_the_remedy(function, remedy):
    lines, first = inspect.getsourcelines(function)
    line = first + next(i for i, text in enumerate(lines) if "# refused" in text)
    with pytest.raises(KernelError, match=f"test_lanes_language.py:{line}, .*{remedy}"):
        in_lanes(function)


def test_a_closure_is_not_taken_for_a_function_of_the_same_name(either_way):
    added = 1.0

    def modulo_49(x, n):
        return x + added

    with pytest.raises(TypeError, match="closure"):
        in_lanes(modulo_49)


@Kernel
def shifted(source, by, out):
    place = LANE + by
    out[LANE] = source[place]


@pytest.mark.parametrize(("by", "place"), [(1, 8), (-1, -1)])
def test_the_interpreter_stops_at_an_index_outside_its_array(by, place):
    with interpreted(), pytest.raises(IndexError) as stop:
        shifted(X, by, np.zeros(8))
    frames = traceback.TracebackException.from_exception(stop.value, capture_locals=True).stack
    (frame,) = (one for one in frames if one.name == "shifted")
    assert (frame.line, frame.locals["place"]) == ("out[LANE] = source[place]", str(place))


DEBUGGED = """import numpy as np
from popfate.lanes.kernels import Kernel
from popfate.lanes.primitives import LANE, summed

@Kernel
def doubled(x):
    twice = 2 * x[LANE]
    total = summed(twice)
    x[LANE] = total

doubled(np.arange(8.0))
"""


def test_a_debugger_stops_inside_a_kernel(tmp_path):
    (script := tmp_path / "script.py").write_text(DEBUGGED)
    said = subprocess.check_output(
        [sys.executable, "-m", "pdb", script],
        input="break 9, _lane.number == 3\ncontinue\np twice, total\nquit\n",
        env=os.environ | {"POPFATE_INTERPRETED": "1"},
        text=True,
    )
    assert "(6.0, 56.0)" in said
