"""The cache of compiled code, on a copy of the package whose sources can be edited."""

import os
import shutil
import subprocess
import sys

import pytest
from popfate.sources import PACKAGE

FILES = {
    "callee": "SCALE = 10\ndef scaled(x):\n    return SCALE * x + 1\n",
    "family": "def shifted(x):\n    return x + 100\n",
    "in_lanes": """
import importlib
import numpy as np
from popfate.callee import scaled
from popfate.lanes.kernels import Constant, Kernel

@Kernel
def compute(functions, x):
    x[0] = functions[0](scaled(x[0]))

def answer():
    compute(Constant((importlib.import_module("popfate.family").shifted,)), x := np.ones(1))
    return x[0]
""",
    "in_numba": """
from popfate.callee import scaled
from popfate.jit import kernel

inner = kernel(scaled)

@kernel
def answer():
    return inner(1.0) + 100
""",
}


class Copy:
    def __init__(self, folder):
        leave = shutil.ignore_patterns("studies", "questions", "tables", "bundle")
        self.package = shutil.copytree(PACKAGE, folder / "lib" / "popfate", ignore=leave)
        self.cache = folder / "cache"
        for name, text in FILES.items():
            (self.package / f"{name}.py").write_text(text)

    def answer(self, module, first=""):
        """In a new process, which runs `first` before it imports the module."""
        code = (
            f"import popfate.sources\n{first}\nfrom popfate.{module} import answer\nprint(answer())"
        )
        variables = {"PYTHONPATH": str(self.package.parent), "POPFATE_CACHE": str(self.cache)}
        return float(
            subprocess.check_output([sys.executable, "-c", code], env=os.environ | variables)
        )

    def edit(self, module, old, new):
        """Code that imports a module, and then edits its file."""
        path = f"pathlib.Path(popfate.{module}.__file__)"
        write = f"{path}.write_text({path}.read_text().replace({old!r}, {new!r}))"
        return f"import pathlib, popfate.{module}; {write}"

    def files(self):
        return {path: path.stat().st_ino for path in self.cache.rglob("*") if path.is_file()}


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


@pytest.mark.parametrize("module", ["in_lanes", "in_numba"])
def test_an_edit_while_python_runs_waits_for_the_next_run(copy, module):
    edits = copy.edit("callee", "10", "2e1"), copy.edit("callee", "+ 1", "+ 2")
    assert copy.answer(module, "\n".join(edits)) == 111
    assert copy.answer(module) == 122


def test_the_key_covers_functions_that_are_passed_in(copy):
    assert copy.answer("in_lanes", copy.edit("family", "100", "1000")) == 111
    assert len(copy.files()) == 1
    assert copy.answer("in_lanes") == 1011


def test_nothing_is_stored_after_a_reload_mixes_old_and_new_code(copy):
    reload = "import importlib; importlib.reload(popfate.family)"
    assert copy.answer("in_lanes", f"{copy.edit('family', '100', '1000')}; {reload}") == 1011
    assert not copy.files()


@pytest.mark.parametrize("module", ["in_lanes", "in_numba"])
def test_a_damaged_file_is_compiled_again(copy, module):
    copy.answer(module)
    damaged = copy.files()
    for path in damaged:
        stored = path.read_bytes()
        code = max(stored.find(b"ELF"), 0) + 63  # on Linux, the first instructions
        path.write_bytes(stored[:code] + b"\xcc" * 64 + stored[code + 64 :])
    assert copy.answer(module) == 111
    mended = copy.files()
    assert mended.keys() == damaged.keys()
    assert mended != damaged
    assert copy.answer(module) == 111
    assert copy.files() == mended
