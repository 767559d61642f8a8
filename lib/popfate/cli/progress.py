"""Showing an analysis's progress on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from popfate.progress import LOGGER

# Where there is no terminal for a bar, a line is printed at most this often, in seconds.
_QUIET_FOR = 5


class _Forward(logging.Handler):
    def __init__(self, show: Callable[[str, float | None], None]) -> None:
        super().__init__()
        self.show = show

    def emit(self, record: logging.LogRecord) -> None:
        self.show(record.getMessage(), getattr(record, "done", None))


@contextmanager
def showing_progress(prefix: str = "") -> Iterator[None]:
    console, last = Console(stderr=True), time.monotonic()
    columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task(prefix + "Starting; the first run also compiles", total=1)
    with bar if console.is_terminal else nullcontext():

        def show(stage: str, done: float | None) -> None:
            nonlocal last
            bar.update(task, description=prefix + stage, completed=done)
            if not console.is_terminal and time.monotonic() - last > _QUIET_FOR:
                print(prefix + stage, file=sys.stderr)
                last = time.monotonic()

        handler, level = _Forward(show), LOGGER.level
        LOGGER.addHandler(handler)
        LOGGER.setLevel(logging.INFO)
        try:
            yield
        finally:
            LOGGER.removeHandler(handler)
            LOGGER.setLevel(level)
