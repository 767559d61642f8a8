"""What we measured, what was expected, and when the two agree."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from popfate.io.claims import AGREES, DIFFERS, NOT_TESTABLE


class Value(NamedTuple):
    """What we find under one reading: one number, or several that must all agree."""

    value: ArrayLike
    error: ArrayLike = 0.0
    source_error: ArrayLike = 0.0  # that the source's own, smaller sample would have
    up_to: float | None = None  # where the data give only a range, which starts at `value`

    @property
    def noise(self) -> Any:
        """Two standard errors of the gap between the source's result and ours."""
        return 2 * np.hypot(np.asarray(self.error), np.asarray(self.source_error))

    def reach(self) -> tuple[Any, Any]:
        """The lowest and highest values that the source could have found."""
        value = np.asarray(self.value, dtype=float)
        return value - self.noise, (value if self.up_to is None else self.up_to) + self.noise


def _published_outcome(published: "Near | Bound", ours: Value) -> str:
    """A source agrees only where a wrong published value would not have."""
    if not published.allows(ours):
        return DIFFERS
    return NOT_TESTABLE if any(wrong.allows(ours) for wrong in published.wrong()) else AGREES


@dataclass(frozen=True)
class Near:
    """A published number. `shown` formats it, and ours."""

    value: Any
    within: float
    shown: str = "{:.3g}"
    words: str = ""
    wrong_by: float | None = None  # an error that the check must catch; by default, half the value

    outcome = _published_outcome

    def allows(self, ours: Value) -> bool:
        (low, high), slack = ours.reach(), self.within * (1 + 1e-9)
        return bool(np.all((low - slack <= self.value) & (self.value <= high + slack)))

    def wrong(self) -> list["Near"]:
        step = self.wrong_by or np.abs(self.value) / 2
        return [replace(self, value=np.add(self.value, side * step)) for side in (-1, 1)]

    def tolerance(self, ours: Value | None = None) -> str:
        """The whole of it, with the sampling errors of `ours`."""
        width = self.within + (float(np.max(ours.noise)) if ours else 0)
        return f"± {self.shown.format(width)}" if width else "exact"


@dataclass(frozen=True)
class Bound:
    """A published statement, which holds if our measure is clearly on one side of `value`."""

    side: str  # "above" or "below"
    value: float
    words: str
    shown: str = "{:.3g}"

    outcome = _published_outcome

    def allows(self, ours: Value) -> bool:
        low, high = ours.reach()
        return bool(np.all(high > self.value if self.side == "above" else low < self.value))

    def wrong(self) -> list["Bound"]:
        return [replace(self, side="below" if self.side == "above" else "above")]

    def tolerance(self, ours: Value | None = None) -> str:
        return f"{self.side} {self.shown.format(self.value)}"


@dataclass(frozen=True)
class Target:
    """What we require of our own methods. Sampling error never excuses a miss."""

    words: str
    low: float = -math.inf
    high: float = math.inf
    value: float | None = None  # what a faultless method would give, if that is one number
    shown: str = "{:.3g}"

    def outcome(self, ours: Value) -> str:
        """A pass counts only if the runs were enough to see a miss: each limit must lie two
        standard errors from what we measured, or from the faultless value."""
        found = np.asarray(ours.value, dtype=float)
        if np.any((found < self.low) | (found > self.high)):
            return DIFFERS
        ideal = found if self.value is None else self.value
        above_low = np.maximum(found, ideal) - self.low
        below_high = self.high - np.minimum(found, ideal)
        return AGREES if np.all(ours.noise <= np.minimum(above_low, below_high)) else NOT_TESTABLE

    def wrong(self) -> list["Target"]:
        beyond = (-math.inf, self.low), (self.high, math.inf)
        return [replace(self, low=low, high=high) for low, high in beyond if low < high]

    def tolerance(self, ours: Value | None = None) -> str:
        low, high = self.shown.format(self.low), self.shown.format(self.high)
        if math.isinf(self.low):
            return f"at most {high}"
        return f"at least {low}" if math.isinf(self.high) else f"{low} to {high}"


Expected = Near | Bound | Target


class _Coverage(Target):
    def outcome(self, ours: Value) -> str:
        """Right intervals often hold in all of a few runs, so that does not show them too wide."""
        too_few = super().outcome(ours._replace(value=self.value or 0)) == NOT_TESTABLE
        if too_few and np.all(np.asarray(ours.value) > self.high):
            return NOT_TESTABLE
        return super().outcome(ours)


# With 320 runs, right intervals fall below this band twice in 100, and those that hold 91% four
# times in five. With under 304 runs its lower end is within two standard errors of 95%.
COVERAGE = _Coverage("95%", 0.925, 0.99, 0.95, "{:.1%}")


def coverage_of(covers: ArrayLike) -> Value:
    """The share of independent runs whose interval held the truth, leaving out NaNs.

    Its error is the one that right intervals would have, since a few runs can all succeed.
    """
    held = np.asarray(covers, dtype=float)
    held = held[~np.isnan(held)]
    if not held.size:
        return Value(math.nan)
    return Value(float(held.mean()), math.sqrt(0.95 * 0.05 / held.size))
