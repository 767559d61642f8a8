"""Jobs on several processes. Unlike in a pool, one that dies loses only its own job."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import wait
from typing import Any


def on_processes(
    work: Callable[[Any], Any], jobs: Sequence[Any], cores: int, lost: Callable[[int], Any]
) -> Iterator[Any]:
    """Yield the results in order. That of a job whose process died is `lost` of its exit code."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    workers: dict[Any, Any] = {}  # by the pipe to each
    busy: dict[Any, int] = {}
    done, waiting = {}, list(range(len(jobs)))[::-1]
    try:
        for number in range(len(jobs)):
            while number not in done:
                while waiting and len(busy) < cores:
                    if (pipe := next((one for one in workers if one not in busy), None)) is None:
                        pipe, theirs = context.Pipe()
                        workers[pipe] = context.Process(target=_serve, args=(work, jobs, theirs))
                        workers[pipe].start()
                        theirs.close()
                    busy[pipe] = waiting.pop()
                    pipe.send(busy[pipe])
                ready: list[Any] = wait(list(busy))
                for pipe in ready:
                    try:
                        done[busy[pipe]] = pipe.recv()
                    except (EOFError, OSError):
                        workers[pipe].join()
                        done[busy[pipe]] = lost(workers.pop(pipe).exitcode)
                    del busy[pipe]
            yield done.pop(number)
    finally:
        for worker in workers.values():
            worker.kill()
            worker.join()


def _serve(work: Callable[[Any], Any], jobs: Sequence[Any], pipe: Any) -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops them
    parent: Any = multiprocessing.parent_process()
    while parent.sentinel not in wait([pipe, parent.sentinel]):
        pipe.send(work(jobs[pipe.recv()]))
