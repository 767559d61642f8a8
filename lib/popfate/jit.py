"""numba compilation with a cache that cannot go stale, and never runs a damaged file."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import IndexDataCacheFile

from popfate.sources import cache_folder, digest_of, read_if_whole, with_checksum

Function = TypeVar("Function", bound=Callable[..., Any])


class _FilePerKey(IndexDataCacheFile):
    """numba numbers its files in an index. Two writers can take one number, and a node then runs
    code for another CPU. Here each file is named for its key: the types, the CPU and the code."""

    def __init__(self, other: Any) -> None:
        vars(self).update(vars(other))

    def _path(self: Any, key: Any) -> Path:
        digest = hashlib.sha256(repr((key, self._version)).encode()).hexdigest()[:24]
        return Path(self._data_path(self._data_name(0).replace(".0.nbc", f".{digest}.nbc")))

    def save(self: Any, key: Any, data: Any) -> None:
        path = self._path(key)
        with suppress(OSError), self._open_for_write(str(path)) as file:
            file.write(with_checksum(path, self._dump(data)))

    def load(self: Any, key: Any) -> Any:
        stored = read_if_whole(self._path(key))
        return pickle.loads(stored) if stored else None


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use. Of the fast-math flags only fused multiply-add is safe here."""
    settings: Any = numba.config
    users_folder = settings.CACHE_DIR
    # numba watches only a kernel's own file, so the folder's name covers its callees' files.
    if digest := digest_of(function.__module__):
        settings.CACHE_DIR = str(cache_folder() / digest)
    try:
        compile_ = numba.njit(
            cache=bool(digest), nogil=True, error_model="numpy", fastmath={"contract"}, **options
        )
        compiled: Any = compile_(function)
        if digest and hasattr(compiled, "_cache"):  # unless NUMBA_DISABLE_JIT is set
            compiled._cache._cache_file = _FilePerKey(compiled._cache._cache_file)
        return cast(Function, compiled)
    finally:
        settings.CACHE_DIR = users_folder
