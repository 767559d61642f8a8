"""Which source files a module depends on, as they were when Python imported them.

Snakemake and numba both miss edits to imported files. Rules list these files among their
inputs, and the cache of compiled code is keyed on them.
"""

import atexit
import hashlib
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# A wheel carries the workflow inside the package; a checkout has it at its root.
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
_IMPORT = re.compile(r"^\s*from (popfate[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

_IMPORTED: dict[str, bytes] = {}  # each module's source
_RELOADED: set[str] = set()  # after an edit, so that old and new code may both be in use


def _file(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


class _Recorder:
    """An import hook that finds nothing. It keeps the source of each module about to be loaded."""

    @staticmethod
    def find_spec(module: str, path: object = None, target: object = None) -> None:
        if module.startswith("popfate."):
            with suppress(OSError):  # a subpackage, or a module from elsewhere
                source = _file(module).read_bytes()
                if _IMPORTED.get(module, source) != source:
                    _RELOADED.add(module)
                _IMPORTED[module] = source


sys.meta_path.insert(0, _Recorder)
for _module in list(sys.modules):
    _Recorder.find_spec(_module)


def source_of(module: str, file: str | Path) -> bytes:
    """The module's source when it was imported, if that is known; or else what `file` holds."""
    return _IMPORTED.get(module) or Path(file).read_bytes()


@cache
def direct_imports(module: str) -> frozenset[str]:
    """The popfate modules that a module imports, always written `from popfate... import`."""
    modules: set[str] = set()
    for origin, names in _IMPORT.findall(source_of(module, _file(module)).decode()):
        candidates = [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
        modules.update(
            name
            for name in candidates
            if name in _IMPORTED or (name != "popfate" and _file(name).is_file())
        )
    return frozenset(modules)


def modules_behind(*modules: str) -> set[str]:
    """These modules and all that they import, directly or not."""
    seen, waiting = set(), set(modules)
    while waiting:
        current = waiting.pop()
        seen.add(current)
        waiting |= direct_imports(current) - seen
    return seen


def files_of(module: str) -> list[Path]:
    """The module's own file, and those of all that it imports, directly or not."""
    return sorted(_file(name) for name in modules_behind(module))


def digest_of(*modules: str) -> str | None:
    """A key for the code that these modules run. None if no key can be trusted: for a module from
    outside the package, whose imports are not followed, or for one that was edited and reloaded."""
    if not _IMPORTED.keys() >= set(modules) or _RELOADED & (behind := modules_behind(*modules)):
        return None
    sources = (source_of(name, _file(name)) for name in sorted(behind))
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:16]


@cache
def cache_folder() -> Path:
    """Where compiled code is kept: a temporary folder, if the usual one cannot be written."""
    import shutil
    import tempfile  # these are slow to import, and the hook above must come early

    from platformdirs import user_cache_dir

    root = Path(os.environ.get("POPFATE_CACHE") or user_cache_dir("popfate")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        root = Path(tempfile.mkdtemp(prefix="popfate-kernels-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


def with_checksum(path: Path, code: bytes) -> bytes:
    """What to write at `path`. The checksum covers the name, so another key's file fails too."""
    return hashlib.sha256(path.name.encode() + code).digest() + code


def read_if_whole(path: Path) -> bytes | None:
    """The code that was stored `with_checksum`, or None if the file is missing or damaged."""
    with suppress(OSError):
        stored = path.read_bytes()
        if with_checksum(path, stored[32:]) == stored:
            return stored[32:]
    return None
