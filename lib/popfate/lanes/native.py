"""A kernel's machine code for this CPU: made by LLVM, kept on disk, and loaded."""

import ctypes
import hashlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import count
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

from popfate.errors import InputError
from popfate.io.files import written_whole
from popfate.lanes.arguments import decode
from popfate.lanes.compiler import Compiler
from popfate.lanes.memory import CHECKED
from popfate.lanes.syntax import KernelError
from popfate.sources import cache_folder, digest_of, modules_behind, read_if_whole, with_checksum

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_char_p)


class Loaded(NamedTuple):
    run: Callable[[bytes], None]  # takes the arguments' words
    address: int
    stores: dict[int, str]  # by an array's first word: a line that stores in it
    engine: Any  # owns the memory


def load(function: Callable[..., None], kinds: Any) -> Loaded:
    """The machine code for arguments of these kinds."""
    object_code, stores = _cached(function, kinds)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
    engine.finalize_object()
    address = engine.get_function_address("kernel")
    return Loaded(_ENTRY(address), address, stores, engine)


def assembly(function: Callable[..., None], kinds: Any) -> str:
    return _machine().emit_assembly(_optimised(function, kinds, Compiler()))


def _cached(function: Callable[..., None], kinds: Any) -> tuple[bytes, dict[int, str]]:
    """Object code and its stores, from disk if a whole file is there."""
    modules: set[str] = set()
    named = _named((function, kinds), modules)
    digest = digest_of(*modules)
    key = hashlib.sha256(repr((digest, named, _cpu(), CHECKED, llvmlite.__version__)).encode())
    path = cache_folder() / f"{function.__module__}.{function.__name__}.{key.hexdigest()[:24]}.o"
    if digest and (stored := read_if_whole(path)):
        return pickle.loads(stored)
    compiler = Compiler()
    made = _machine().emit_object(_optimised(function, kinds, compiler)), compiler.code.stores
    # A function that came by neither an import nor an argument is not in the key.
    if digest and compiler.code.modules <= modules_behind(*modules):
        with suppress(OSError), written_whole(path) as scratch:
            scratch.write_bytes(with_checksum(path, pickle.dumps(made)))
    return made


def _named(kind: Any, modules: set[str]) -> Any:
    """The kind in a form that is the same in every process. Adds the modules of its code."""
    if isinstance(kind, FunctionType | type):
        if kind.__module__ not in ("builtins", "numpy"):
            modules.add(kind.__module__)
        return kind.__module__, kind.__qualname__
    if isinstance(kind, MethodType):
        return _named((kind.__func__, kind.__self__), modules)
    if isinstance(kind, tuple):
        return [_named(part, modules) for part in (type(kind), *kind)]
    return _named(type(kind), modules), kind


def _optimised(function: Callable[..., None], kinds: Any, compiler: Compiler) -> Any:
    """The kernel as an LLVM module."""
    if compiler.call(function, *decode(kinds, compiler.code, count())) is not None:
        raise KernelError(f"{compiler.code.where}: a kernel returns nothing. Store in an array.")
    body = compiler.text("void @kernel(ptr noalias %words)", "ret void")
    text = "\n".join([*compiler.code.outside, *compiler.helpers.values(), body])
    module, machine = llvm.parse_assembly(text), _machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    # The whole pipeline takes several times as long, and finds little more.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_aggressive_dce_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2)))
    return module


@cache
def _cpu() -> tuple[str, str, str]:
    """POPFATE_CPU names one of LLVM's, such as generic, in place of this machine's."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if (name := os.environ.get("POPFATE_CPU", "")) not in ("", "native", "host"):
        _require_known(name)
        return llvm.get_process_triple(), name, ""
    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _require_known(cpu: str) -> None:
    """LLVM ends the process at a name that it does not know, so another process asks it."""
    trial = (
        "import sys, llvmlite.binding as b; b.initialize_native_target(); "
        "b.Target.from_default_triple().create_target_machine(cpu=sys.argv[1])"
    )
    asked = subprocess.run([sys.executable, "-c", trial, cpu], capture_output=True, check=False)
    if b"not a recognized" in asked.stderr:
        raise InputError(f"POPFATE_CPU: LLVM knows no CPU called {cpu!r}. Try generic or native.")


def _machine() -> Any:
    triple, cpu, features = _cpu()
    return llvm.Target.from_triple(triple).create_target_machine(
        cpu=cpu, features=features, opt=2, jit=True
    )
