"""What holds between two rows of a panel: the table's columns, and how this series differs.

Where series differ, the values end in the `room` and the pushes that rates use; then each shared
period's push on each species; then each series' log room and its own pushes.
"""

import math

from popfate.arrays import Array
from popfate.dynamics.process import START, START_SD
from popfate.filters.panel import Panel


def set_conditions(data: Panel, series: int, row: int, since: float, values: Array) -> None:
    """For the interval that ends at `row`."""
    room, species, count = values.size - data.effects, data.counts.shape[1], data.columns.shape[1]
    for c in range(count):
        values[room - count + c] = data.columns[max(row - 1, data.rows[series]), c]
    if not data.effects:
        return
    periods, shared = max(data.edges.size - 1, 0), room + 1 + species
    own = shared + periods * species + data.start_number[series] * (1 + species)
    values[room] = math.exp(values[own])
    for i in range(species):
        values[room + 1 + i] = values[own + 1 + i]
    for period in range(periods):
        share = exposure(data, series, period, since, data.time[row])
        for i in range(species):
            values[room + 1 + i] += share * values[shared + period * species + i]


def exposure(data: Panel, series: int, period: int, start: float, stop: float) -> float:
    """The share of an interval that lies in a shared period."""
    date = data.start_date[series]
    inside = min(stop + date, data.edges[period + 1]) - max(start + date, data.edges[period])
    return inside / (stop - start) if inside > 0 else 0.0


def first_size(data: Panel, series: int, i: int, values: Array) -> tuple[float, float]:
    """Its median and log-sd. A model may have parameters for them, where a count cannot show it."""
    if values[START] > 0 and data.start_sd[series, i] > 0:
        return values[START], values[START_SD]
    return data.start[series, i], data.start_sd[series, i]
