"""The compiler, against the same functions run as plain Python."""

import math
import os
import platform
import signal
import subprocess
import sys

import numpy as np
import pytest
from popfate.lanes.kernels import Constant, Kernel, from_lanes, into_lanes
from popfate.lanes.primitives import local, shared

TABLE = np.array([[1.0, 2, 3], [4, 5, 6]])


@Kernel
def apply(function, inputs, out):
    for block in range(len(inputs)):
        out[block] = function(inputs[block])


def in_lanes(function, x):
    apply(Constant(function), into_lanes(x), out := into_lanes(0 * np.nan_to_num(x)))
    return from_lanes(out, x.size)


def collatz(x):
    steps, n = 0, np.floor(abs(x)) + 1
    while n != 1:
        steps += 1
        if steps > 40:
            return -n
        if n % 2:
            n = 3 * n + 1
            continue
        n /= 2
    return steps


def nested(x):
    total, pair, seen = 0.0, (x, 1.0), local(2)
    seen[0] = seen[1] = 0.0
    for i in range(int(x) % 5):
        for j in range(3):
            if j == i:
                continue
            if total > 20 and j:
                break
            total += TABLE[1, j] * collatz(i + j) + (x > 3 or i) + TABLE[0, i % 3]
            seen[j % 2] += 1
        else_ = pair[0] if i > 1 else -pair[1]
        pair = (pair[1], else_ + 2)
    return total + pair[0] + 10 * seen[0] - seen[1]


def chained(x):
    if x < -20:
        y = 1.0
    elif not -5 < x <= 5:
        y = max(x, 9.0, -x)
        for _ in range(shared(3)):
            y = y // 2
    else:
        return min(x, 0.0) ** 3
    return y + 1


@pytest.mark.parametrize("function", [collatz, nested, chained])
def test_lanes_that_disagree_get_what_python_gives(function):
    x = np.random.default_rng(1).uniform(-30, 30, 301)
    np.testing.assert_allclose(in_lanes(function, x), [function(one) for one in x], rtol=1e-14)


@pytest.mark.parametrize(
    ("function", "low", "high", "absolute"),
    [
        (math.exp, -700, 709, 0),
        (math.expm1, -30, 30, 0),
        (math.log, 0, 1e300, 0),
        (math.log1p, -1, 1e9, 0),
        (math.sin, -1e4, 1e4, 1e-14),
        (math.cos, -1e4, 1e4, 1e-14),
        (math.lgamma, 0, 1e12, 1e-13),
        (math.erfc, -26, 26, 0),
    ],
)
def test_functions_are_accurate(function, low, high, absolute):
    sizes = np.geomspace(1e-20, max(high, -low), 3000)
    x = np.r_[sizes, -sizes, np.linspace(-12, 12, 3001)]
    x = x[(x > low) & (x < high)]
    np.testing.assert_allclose(in_lanes(function, x), list(map(function, x)), 3e-13, absolute)


def test_functions_keep_their_limits():
    x = np.array([0, -1, np.inf, -np.inf, np.nan, 800, -800])
    with np.errstate(all="ignore"):
        for ours, theirs in ((math.exp, np.exp), (math.log, np.log), (math.log1p, np.log1p)):
            np.testing.assert_allclose(in_lanes(ours, x), theirs(x), rtol=1e-14)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads x86 instructions")
def test_the_code_is_of_vectors():
    code = apply.assembly(Constant(math.exp), *[into_lanes(np.ones(8))] * 2)
    assert "mulpd" in code
    assert "mulsd" not in code


def test_a_plain_cpu_gets_the_same_answers_from_files_of_its_own(tmp_path):
    code = """
import popfate
model = popfate.Logistic(birth=1.5, death=0.5, ceiling=150)
print(popfate.simulate(model, n0=10, times=[5], replicates=99, seed=1).sum())
print(round(popfate.log_likelihood(model, times=[1, 2], counts=[9, 20], n0=10, method="filter"), 9))
"""
    said, files = set(), []
    for cpu in ("", "generic"):
        variables = os.environ | {"POPFATE_CPU": cpu, "POPFATE_CACHE": str(tmp_path)}
        said.add(subprocess.check_output([sys.executable, "-c", code], env=variables))
        files.append(len(list(tmp_path.rglob("*.o"))))
    assert len(said) == 1
    assert files[1] == 2 * files[0] > 0


@pytest.mark.parametrize(("rows", "crashes"), [(2, False), (1, True)])
def test_a_checked_kernel_stops_at_an_index_outside_its_array(rows, crashes):
    code = (
        "from popfate import Model; from popfate.lanes.kernels import Constant, per_lane; "
        "from popfate.dynamics.process import _rates, formulas_of; "
        "formulas = Constant(formulas_of(Model.named('logistic'))); "
        f"_rates(formulas, per_lane(1), per_lane(99), per_lane({rows}))"
    )
    found = subprocess.run([sys.executable, "-c", code], env=os.environ | {"POPFATE_CHECKED": "1"})
    assert found.returncode == -signal.SIGSEGV * crashes
