"""Which value lies where in the row that a kernel is given. Python reads and writes it by name."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.machine_code import costly_constants
from popfate.models.formula import Formula, evaluate, names_in
from popfate.models.hidden import KEYS
from popfate.models.model import GROWTH_EFFECT, SPECIAL, Model

# Every row begins with these, so kernels know their slots.
COMMON = ("t", *SPECIAL)
TIME = COMMON.index("t")
ENVIRONMENT = COMMON.index("environment_sd")
SCATTER = COMMON.index("survey_sd")
SURVIVAL = COMMON.index("release_survival")
DETECTED = COMMON.index("share_detected")
GENERATION = COMMON.index("generation_time")
OVERDISPERSION = COMMON.index("overdispersion")
FEMALES = COMMON.index("female_share")
START = COMMON.index("start_median")
START_SD = COMMON.index("start_log_sd")
# A model with a hidden quantity goes on with its value now, and then its law in the order of KEYS.
HIDDEN, HIDDEN_START, HIDDEN_START_SD, HIDDEN_DRIFT, HIDDEN_RETURN, HIDDEN_NOISE = range(
    len(COMMON), len(COMMON) + 1 + len(KEYS)
)


class Layout(NamedTuple):
    """The common values, the model's own parameters, parts of its rates that a kernel keeps from
    one call to the next, the columns that a survey reads, and those that the rates read."""

    slots: tuple[Any, ...]
    from_kernel: frozenset[str]  # the time and the columns, which kernels fill in
    hidden: tuple[Formula, ...] = ()  # the law of the hidden quantity

    def rows(self, values: Mapping[str, Any], count: int) -> Array:
        """Return draw by slot, from numbers or arrays by name."""
        known = SPECIAL | dict(values) | dict.fromkeys(self.from_kernel, 0.0)
        columns = np.empty((len(self.slots), count))
        for i, name in enumerate(self.slots):
            is_hidden = self.hidden and HIDDEN <= i <= HIDDEN_NOISE
            columns[i] = known[name] if isinstance(name, str) and not is_hidden else np.nan
        for i, formula in enumerate(self.hidden, HIDDEN_START):
            columns[i] = evaluate(formula, known)
        return columns.T

    def read(self, rows: Array, *names: str) -> Array:
        """Return draw by name."""
        return rows[:, [self.slots.index(name) for name in names]]


def at_survey(column: str) -> str:
    """Name a column's value on a survey's own row. Rates read the row before."""
    return f"{column} at the survey"


@lru_cache(256)
def layout_of(model: Model, pooled: bool = False) -> Layout:
    own = [name for name in model.used if name in model.parameters and name not in SPECIAL]
    own += [name for name in model.used_by_surveys if name in model.parameters]
    rates = model.rates_with_growth_effect if pooled else [e.rate for e in model.events.values()]
    kept = [] if model.structured else costly_constants(rates, (*model.varying, GROWTH_EFFECT))
    # Any parameter will do as a key that shows the first call.
    keys = ["survey_sd", *(name for name in names_in(*kept) if name in ("t", *model.columns))]
    columns = [*map(at_survey, model.survey_columns), *model.columns]
    hidden = [model.hidden.name, *(f"hidden {key}" for key in KEYS)] if model.hidden else []
    named = dict.fromkeys([*COMMON, *hidden, *own])
    slots = (*named, *kept, *(("last", key) for key in keys), *columns)
    return Layout(slots, frozenset(["t", *columns]), model.hidden.formulas if model.hidden else ())
