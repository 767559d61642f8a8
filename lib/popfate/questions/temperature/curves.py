"""Thermal curves, as models with the terms `r` and `room`, and what their draws imply."""

from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.models.arrhenius import BOLTZMANN, ZERO_CELSIUS
from popfate.models.candidates import candidates
from popfate.models.model import Model

CURVES = ("auto", "arrhenius", "optimum", "separate")


def thermal_models(curve: str, celsius: Array, usual_rate: float | None = None) -> list[Model]:
    """Build curves of the catalogue's `thermal.yaml`. A table of rates gives its `usual_rate`."""
    low, high = float(celsius.min()), float(celsius.max())
    models = candidates(
        "thermal",
        ["rates"] if usual_rate else [],
        coolest=low,
        warmest=high,
        middle_kelvin=(low + high) / 2 + ZERO_CELSIUS,
        boltzmann=BOLTZMANN,
        rate=usual_rate or "1 / sqrt(span * gap)",
    )
    # It takes three temperatures to show an optimum.
    wanted = [curve] if curve != "auto" else CURVES[1 : 3 if celsius.size > 2 else 2]
    return [model for model in models if model.name in wanted]


class Draws(NamedTuple):
    """Of the curves, in proportion to their weights. Each parameter is a column."""

    parts: list[tuple[Model, dict[str, Array]]]

    def of(self, name: str) -> Array:
        return np.concatenate([values[name][:, 0] for _, values in self.parts])

    def only(self, curve: str) -> "Draws":
        return Draws([part for part in self.parts if part[0].name == curve])

    def at(self, term: str, celsius: Array) -> Array:
        """Draw by temperature."""
        return np.vstack(
            [m.term(term, values | {"temperature": celsius}) for m, values in self.parts]
        )

    def peaks_and_limits(self, celsius: Array) -> tuple[Array, Array]:
        """Where growth is fastest, and where it ends above that."""
        grid = np.arange(celsius.min() - 30, celsius.max() + 60, 0.05)
        rates = self.at("r", grid)
        peak = rates.argmax(axis=1)
        ended = (rates <= 0) & (np.arange(grid.size) > peak[:, None])
        return grid[peak], np.where(ended.any(axis=1), grid[ended.argmax(axis=1)], grid[-1])


class Thermal(NamedTuple):
    """What counts, or a table of rates, say about temperature."""

    celsius: Array
    draws: Draws
    weights: dict[str, float]
    separate: list[dict[str, Any]]  # the estimates at each temperature
    logs: dict[str, Array]  # of growth_rate and capacity: their logs there, and the sds of those
    unit: str
    answers: dict[str, Any]
    warnings: list[str]
