"""What holds at a row of a panel: the table's columns, its surveys, and how its series differs.

Where series differ, the values end in the capacity multiplier and the growth effects that rates
use; then each shared period's effect on each species; then each series' log multiplier and its own
effects.
"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.layout import DETECTED, START, START_SD, TIME
from popfate.dynamics.machine_code import fill_rates
from popfate.filters.panel import Panel
from popfate.lanes.primitives import local
from popfate.observations.family import EMPTY, Survey


def set_conditions(
    data: Panel, species: int, series: int, row: int, since: float, values: Array
) -> None:
    """Put in the values what holds in the interval that ends at `row`."""
    multiplier, count = values.size - data.effects, data.columns.shape[1]
    for c in range(count):
        values[multiplier - count + c] = data.columns[max(row - 1, data.rows[series]), c]
    if not data.effects:
        return
    periods, shared = max(data.edges.size - 1, 0), multiplier + 1 + species
    own = shared + periods * species + data.start_number[series] * (1 + species)
    values[multiplier] = math.exp(values[own])
    for i in range(species):
        values[multiplier + 1 + i] = values[own + 1 + i]
    for period in range(periods):
        share = exposure(data, series, period, since, data.time[row])
        for i in range(species):
            values[multiplier + 1 + i] += share * values[shared + period * species + i]


def surveys_at(data: Panel, series: int, row: int, values: Array) -> tuple[Survey, ...]:
    """Gather what each channel's family needs to know of this row."""
    surveys = EMPTY
    for c in range(len(data.channels)):
        surveys = (*surveys, _survey(data, series, row, c, values))
    return surveys


def _survey(data: Panel, series: int, row: int, c: int, values: Array) -> Survey:
    channel, formulas = data.channels[c], data.formulas[c]
    fraction = data.fraction[row, c] * values[DETECTED]
    inputs = EMPTY
    if formulas is None:
        for slot in channel.slots:  # type: ignore[union-attr]
            inputs = (*inputs, values[slot])
    else:
        values[TIME], computed = data.time[row], local(len(formulas.changes))
        for k in range(data.survey_columns.shape[2]):
            values[formulas.first_column + k] = data.survey_columns[row, c, k]
        fill_rates(formulas, local(1), values, computed)
        fraction = fraction * computed[0]
        if channel.family.thinning:  # a chance above 1 rules these values out
            fraction = fraction if fraction <= 1 else np.nan
        for k in range(1, computed.size):
            inputs = (*inputs, computed[k])
    opens = row == data.rows[series] and data.start_sd[series, channel.members[0]] > 0
    count, log_factorial = data.counts[row, c], data.log_factorial[row, c]
    return Survey(count, fraction, inputs, log_factorial, data.detection_limit[c], opens)


def exposure(data: Panel, series: int, period: int, start: float, stop: float) -> float:
    """The share of an interval that lies in a shared period."""
    date = data.start_date[series]
    inside = min(stop + date, data.edges[period + 1]) - max(start + date, data.edges[period])
    return inside / (stop - start) if inside > 0 else 0.0


def first_size(data: Panel, series: int, i: int, values: Array) -> tuple[float, float]:
    """Return a first size's median and log-sd, which a model may fit in place of the panel's."""
    if values[START] > 0 and data.start_sd[series, i] > 0:
        return values[START], values[START_SD]
    return data.start[series, i], data.start_sd[series, i]
