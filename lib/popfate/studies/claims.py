"""Checking claims against the cubes.

A check only measures. It never sees the published value, and never chooses a reading: it asks
`cubes.reading` for the choice at an open point, and is run here once for each. So every verdict
follows from a stated tolerance, and from the one reading that its study declares.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

from popfate.config.about import About, OpenPoint
from popfate.io.claims import AGREES, DEPENDS, DIFFERS, NOT_TESTABLE, OWN
from popfate.studies.tolerances import Bound, Expected, Near, Value

__all__ = ["OWN", "Bound", "Claims", "Cubes", "Finding", "Near", "NotTestable", "Value"]

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

# A reason names at most this many readings of one outcome.
_MOST_NAMED = 6
_OTHER_READINGS = {
    AGREES: "Agrees with",
    NOT_TESTABLE: "Fits, as a wrong value would, with",
    DIFFERS: "Differs with",
}


class NotTestable(Exception):
    """This run cannot decide the claim; the message says why."""


class Cubes(dict[str, xr.Dataset]):
    """A study's cubes by name, under one reading of its source: by default, the closest."""

    def __init__(
        self, cubes: Mapping[str, xr.Dataset], departures: Mapping[OpenPoint, str] | None = None
    ) -> None:
        super().__init__(cubes)
        self.departures = departures or {}
        self.asked: list[OpenPoint] = []

    def reading(self, point: OpenPoint) -> str:
        """The choice that this reading makes at `point`."""
        self.asked.append(point)
        return self.departures.get(point, point.closest)


class Finding(NamedTuple):
    measured: Value
    note: str


Check = Callable[[Cubes], Finding]


class Claim(NamedTuple):
    source: str  # OWN for a check of our own methods
    text: str
    published: Expected
    check: Check
    figure: str = ""  # that the report sets it beside
    topic: str = ""  # a few words, shared by related claims, for the table of what reproduces

    def judged(
        self, cubes: Mapping[str, xr.Dataset], open_points: Sequence[OpenPoint] = ()
    ) -> dict[str, str]:
        closest = Cubes(cubes)
        try:
            ours, note = self._measured(closest)
        except NotTestable as error:
            return self._row(None, NOT_TESTABLE, NOT_TESTABLE, [str(error)])
        if undeclared := set(closest.asked) - set(open_points):
            raise ValueError(f"The study does not declare {undeclared.pop().question!r}.")
        outcome = self.published.outcome(ours)
        reasons = [note]
        if outcome == NOT_TESTABLE:
            reasons.append("A wrong value would fit as well.")
        others = self._under_other_readings(cubes, closest.asked)
        for kind, words in _OTHER_READINGS.items():
            if kind in others:
                reasons.append(f"{words}: {_listed(others[kind])}.")
        return self._row(ours, outcome, _verdict(outcome, set(others)), reasons)

    def _measured(self, cubes: Cubes) -> Finding:
        found = self.check(cubes)
        if np.isnan(found.measured.reach()).any():
            raise NotTestable("Too few results bear on it.")
        return found

    def _under_other_readings(
        self, cubes: Mapping[str, xr.Dataset], points: Sequence[OpenPoint]
    ) -> dict[str, list[str]]:
        """By outcome, the readings that depart from the closest at one point, with our values."""
        named: dict[str, list[str]] = {}
        for point in dict.fromkeys(points):
            for choice in point.others:
                try:
                    ours = self._measured(Cubes(cubes, {point: choice})).measured
                except NotTestable:  # this run's grid lacks that reading
                    continue
                outcome = self.published.outcome(ours)
                named.setdefault(outcome, []).append(f"{choice} ({self._shown(ours)})")
        return named

    def _row(
        self, ours: Value | None, outcome: str, verdict: str, reasons: Sequence[str]
    ) -> dict[str, str]:
        published: Any = self.published
        return {
            "source": self.source,
            "claim": self.text,
            "published": published.words or self._shown(Value(published.value)),
            "ours": self._shown(ours) if ours else "",
            "verdict": verdict,
            "reason": " ".join(filter(None, reasons)),
            "run": "",
            "tolerance": _with_minus_signs(published.tolerance(ours)),
            "figure": self.figure,
            "closest_reading": outcome,
            "topic": self.topic,
        }

    def _shown(self, one: Value) -> str:
        number = self.published.shown.format
        pairs = np.column_stack(np.broadcast_arrays(np.ravel(one.value), np.ravel(one.error)))
        texts = [
            f"{number(value)} ± {number(error)}" if error else number(value)
            for value, error in pairs
        ]
        # Of a whole table, the last row stands for the rest.
        text = ", ".join(texts[-2:] if np.ndim(one.value) > 1 else texts)
        if one.up_to is not None:
            text += f" to {number(one.up_to)}"
        return _with_minus_signs(text.replace("inf", "∞"))


def _verdict(closest: str, others: set[str]) -> str:
    """Whether the outcome under the closest reading holds under the others."""
    # A reading that fits too loosely to count does not undo an agreement.
    contrary = {DIFFERS} & others if closest == AGREES else others - {closest}
    return DEPENDS if contrary else closest


def _listed(readings: list[str]) -> str:
    if len(readings) > _MOST_NAMED:
        readings = [*readings[:_MOST_NAMED], f"and {len(readings) - _MOST_NAMED} more"]
    return "; ".join(readings)


def _with_minus_signs(text: str) -> str:
    return re.sub(r"(?<![a-z])-", "−", text)


@dataclass
class Claims:
    """A study's claims. Use it as a decorator on the function that checks each one."""

    about: About = field(default_factory=lambda: About(""))
    listed: list[Claim] = field(default_factory=list)

    def __call__(
        self, source: str, text: str, published: Expected, *, figure: str = "", topic: str = ""
    ) -> Callable[[Check], Check]:
        def register(check: Check) -> Check:
            self.listed.append(Claim(source, text, published, check, figure, topic))
            return check

        return register

    def check(self, cubes: Iterable[xr.Dataset]) -> list[dict[str, str]]:
        by_name = {cube.attrs["experiment"]: cube for cube in cubes}
        attributes = next(iter(by_name.values())).attrs
        return [
            {"study": attributes["study"]}
            | claim.judged(by_name, self.about.open_points)
            | {"run": attributes["run"]}
            for claim in self.listed
        ]


def at(cube: Labelled, **place: Any) -> Labelled:
    """Select by coordinate; a claim about a place that is off the grid is not testable."""
    for axis, wanted in place.items():
        if missing := [v for v in np.atleast_1d(wanted).tolist() if v not in cube[axis].values]:
            raise NotTestable(f"The grid has no {axis} = {missing[0]}.")
    return cube.sel(place)


def mean_of(samples: xr.DataArray, source_size: float = math.inf) -> Value:
    """Of independent samples, leaving out those that failed. The source had `source_size`."""
    count = int(samples.count())
    if count < 2:
        raise NotTestable("Fewer than two results bear on it.")
    sd = float(samples.std(ddof=1))
    return Value(float(samples.mean()), sd / math.sqrt(count), sd / math.sqrt(source_size))


def ratio_of(top: Value, bottom: Value) -> Value:
    """Of two independent values."""
    a, b = np.array(top[:3], dtype=float), np.array(bottom[:3], dtype=float)
    return Value(a[0] / b[0], *np.hypot(a[1:], b[1:] * a[0] / b[0]) / abs(b[0]))


def published_cube(cubes: Cubes, name: str) -> xr.Dataset:
    if name not in cubes or cubes[name].attrs["data"] == "simulated":
        raise NotTestable("It needs the real data: run with --published-data.")
    return cubes[name]
