"""The compiler and the interpreter on random programs. POPFATE_FUZZ sets how many."""

import importlib.util
import os

import numpy as np
import pytest
from popfate.lanes.kernels import Constant, Kernel, from_lanes, interpreted, into_lanes
from random_kernels import program

SEEDS = range(int(os.environ.get("POPFATE_FUZZ", 12)))
ROWS, SHARED_NUMBER = 16, 3


@Kernel
def run(function, inputs, n, own, common, out):
    for block in range(len(inputs)):
        row = inputs[block]
        out[block] = function(row[0], row[1], row[2], n, own[block], common)


def main_of(source, folder):
    (path := folder / "program.py").write_text(source)
    spec = importlib.util.spec_from_file_location("program", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.main


def inputs_of(seed):
    quarters = np.random.default_rng(seed).integers(-40, 40, (2, ROWS, 3))
    quarters[:, :4] = np.array([196, 0, -2, -1])[:, None]  # 49, and what `main` turns into 0
    return quarters / 4


def in_lanes(main, seed):
    """Each row's result and own array, and the array that the lanes share."""
    inputs, own = map(into_lanes, inputs_of(seed))
    out, common = into_lanes(np.zeros(ROWS)), np.arange(10.0)
    run(Constant(main), inputs, SHARED_NUMBER, own, common, out)
    return from_lanes(out, ROWS).tolist(), from_lanes(own, ROWS).tolist(), common.tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_program_for_one_lane_gives_what_plain_python_does(seed, tmp_path):
    main = main_of(program(seed), tmp_path)
    inputs, own = inputs_of(seed).tolist()
    with pytest.MonkeyPatch.context() as patch:  # NumPy's True + True is not 2
        patch.setitem(main.__globals__, "local", lambda size: [0.0] * size)
        patch.setitem(main.__globals__, "TABLE", main.__globals__["TABLE"].tolist())
        patch.setitem(main.__globals__, "np", PlainNumbers)
        results = [main(*x, SHARED_NUMBER, y, None) for x, y in zip(inputs, own, strict=True)]
    assert in_lanes(main, seed)[:2] == (results, own)
    with interpreted():
        assert in_lanes(main, seed)[:2] == (results, own)


class PlainNumbers:
    rint = round

    def floor(x):
        return x // 1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_program_across_lanes_gives_what_the_interpreter_does(seed, tmp_path):
    main = main_of(program(seed, across_lanes=True), tmp_path)
    with interpreted():
        expected = in_lanes(main, seed)
    assert in_lanes(main, seed) == expected
