"""Running the lanes of one call in step: those that are furthest behind always go next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from popfate.lanes.arguments import Constant, PerLane, fields_of, readable
from popfate.lanes.code import LANES, plain, wrapped
from popfate.lanes.interpreter.lane import Lane, OwnArray, Wait
from popfate.lanes.interpreter.rewriting import as_generator


def interpret(function: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    """Do what the function's machine code would do with these arguments."""
    start = as_generator(function)
    ready: dict[int, Any] = dict.fromkeys(range(LANES))  # what each lane is resumed with
    lanes = [start(Lane(number), (), *_seen_by(number, arguments)) for number in ready]
    waiting: dict[int, Wait] = {}
    with np.errstate(all="ignore"):
        while True:
            for number, answer in ready.items():
                try:
                    waiting[number] = lanes[number].send(answer)
                except StopIteration:
                    waiting.pop(number, None)
                except Exception as error:
                    error.add_note(f"in lane {number} of the kernel {function.__name__}")
                    raise
            if not waiting:
                return
            first = min(wait.position for wait in waiting.values())
            group = [number for number, wait in waiting.items() if wait.position == first]
            answer = waiting[group[0]].combine([waiting[number].value for number in group])
            ready = dict.fromkeys(group, answer)


def _seen_by(lane: int, value: Any) -> Any:
    """An argument as one lane sees it."""
    if isinstance(value, Constant):
        return plain(value.value)
    if isinstance(value, PerLane):
        return _seen_by(lane, value.array)[..., lane].view(OwnArray)
    if isinstance(value, np.ndarray):
        array = np.asarray(readable(value))
        return array.view(np.int64) if array.dtype == np.uint64 else array
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)([_seen_by(lane, part) for part in fields_of(value)])
    return wrapped(int(value)) if isinstance(value, np.uint64) else plain(value)
