"""A structured model as tables: which flow takes from where, and what it changes."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from popfate.arrays import Array
from popfate.dynamics.layout import layout_of
from popfate.dynamics.structured.draws import Table, table_of
from popfate.errors import InputError
from popfate.models.events import CATASTROPHE, EVENT, FATE, MOVE, OFFSPRING
from popfate.models.formula import Formula, evaluate, names_in
from popfate.models.model import Model

Values = Mapping[str, Any]  # numbers, or arrays whose last axis is the path or the draw


class Structured:
    """It stands where a small model's `Process` would. Flows are the model's events, in order.

    Sizes have a row for each species and counter, and a last one of ones: the source of the flows
    whose rates are not per head.
    """

    hidden = False

    def __init__(
        self, model: Model, negligible: float | None = None, counting: bool = False
    ) -> None:
        self.model, self.species, self.discrete = model, len(model.species), model.discrete
        self.whole, self.unit = negligible is None, float(negligible or 1)
        self.timed = int("t" in model.used)
        self.changes = np.hstack([model.changes, model.counted]) if counting else model.changes
        self.compartments, self.events = self.changes.shape[1], list(model.events.values())
        self.effects = sparse.csr_array(self.changes)
        self.source = np.array(
            [model.places.get(e.source or "", self.compartments) for e in self.events]
        )
        self.kind = np.array([event.kind for event in self.events])
        self._users: dict[str, list[int]] = {}
        for flow, event in enumerate(self.events):
            for name in names_in(event.rate):
                self._users.setdefault(name, []).append(flow)
        # The site of each species, and of each flow.
        self.site = np.arange(self.species) // len(model.stages)
        first = (e.source or next(iter(e.change), "") or e.survive[0][0] for e in self.events)
        self.site_of_flow = self.site[[model.places[name] for name in first]]
        self.sites = max(len(model.sites), 1)

    def flows(self, *kinds: str) -> Array:
        return np.flatnonzero(np.isin(self.kind, kinds))

    def using(self, names: Any) -> Array:
        """Number the flows whose rates use any of these names."""
        return np.unique([f for name in names for f in self._users.get(name, ())]).astype(int)

    def named(self, rows: Array) -> dict[str, Any]:
        """Name the columns of a `Layout`'s rows. One that is the same in all becomes a number."""
        slots = layout_of(self.model).slots
        return {
            name: column[0] if (column == column[0]).all() else np.ascontiguousarray(column)
            for name, column in zip(slots, rows.T, strict=True)
            if isinstance(name, str)
        }

    def with_sizes(self, values: Values, sizes: Array) -> dict[str, Any]:
        return {**values, **dict(zip(self.model.species, sizes, strict=False))}

    def fill_rates(self, rates: Array, known: Values, flows: Any) -> None:
        """Compute these rows of `rates`. None is below 0, and one that is not defined is NaN."""
        for flow in flows:
            np.maximum(evaluate(self.events[flow].rate, known), 0.0, out=rates[flow])

    def not_finite(self, rates: Array) -> InputError:
        flow = int((~np.isfinite(rates)).any(axis=1).argmax())
        return InputError(
            f"Model {self.model.name}: the rate of {list(self.model.events)[flow]} is not finite "
            "on some path. Check it for a division by zero, or the logarithm of zero."
        )

    @cached_property
    def overdispersion(self) -> dict[int, Formula]:
        """By flow: its own, or else the model's."""
        usual = "overdispersion" if self.model.has("overdispersion") else 0.0
        own = {int(f): self.events[f].overdispersion or usual for f in self.flows(OFFSPRING)}
        return {flow: formula for flow, formula in own.items() if formula}

    def shared_out(self, kind: str) -> dict[int, list[int]]:
        """Group the flows of this kind by their source."""
        groups: dict[int, list[int]] = {}
        for flow in self.flows(kind):
            groups.setdefault(int(self.source[flow]), []).append(int(flow))
        return groups

    @cached_property
    def table(self) -> Table:
        """Of all that happens in a step before the moves; or of a leap of events."""
        fates = [(source, True, flows) for source, flows in self.shared_out(FATE).items()]
        counts = [(self.source[f], False, [f]) for f in self.flows(OFFSPRING, EVENT)]
        return table_of([*fates, *counts], self.effects)

    @cached_property
    def moves(self) -> Table:
        return table_of(
            [(s, True, flows) for s, flows in self.shared_out(MOVE).items()], self.effects
        )

    @cached_property
    def catastrophes(self) -> Array:
        return self.flows(CATASTROPHE)


def step_length(values: Values) -> float:
    return float(np.ravel(values["generation_time"])[0])


def steps_between(origin: float, start: float, stop: float, length: float) -> range:
    """Number the steps between two times, each rounded to the nearest from `origin`."""
    return range(*(int(np.floor((time - origin) / length + 0.499)) for time in (start, stop)))
