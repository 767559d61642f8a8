"""Sharing replicates among threads. Each has its own stream, so the results never change."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

# Work is cut into pieces of about this many seconds, which also lets Ctrl-C through.
_PIECE = 0.02


def available_threads() -> int:
    """Count the cores, capped by OMP_NUM_THREADS (which Snakemake sets) and NUMBA_NUM_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"))
    return max(min([cores or 1, *(int(one) for one in limits if one.isdecimal())]), 1)


def in_chunks(work: Callable[[int, int], None], count: int, size: int = 1) -> None:
    """Call `work(first, stop)` over 0 to `count`, at first on `size` at a time.

    Small jobs finish before any thread starts.
    """
    done = 0
    while done < count:
        started, stop = time.perf_counter(), min(done + size, count)
        work(done, stop)
        if done and time.perf_counter() - started > _PIECE / 4:  # the first call may have compiled
            break
        done, size = stop, 2 * size
    if done == count or stop == count:
        return
    pieces = list(pairwise([*range(stop, count, 2 * size), count]))
    if available_threads() == 1:
        for piece in pieces:
            work(*piece)
        return
    pool = ThreadPoolExecutor(available_threads())
    try:
        list(pool.map(lambda piece: work(*piece), pieces))
    finally:
        pool.shutdown(cancel_futures=True)
