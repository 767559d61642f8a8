"""A model's `observe` entries, as the filters take them. Each is a channel of counts."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.layout import COMMON, at_survey, layout_of
from popfate.dynamics.machine_code import Formulas
from popfate.dynamics.process import address_of
from popfate.errors import InputError
from popfate.models.formula import Formula, substituted
from popfate.models.model import SPECIAL, Model
from popfate.models.observe import Observed
from popfate.models.sections import suggestion
from popfate.observations.family import Observation, family_named


class Channel(NamedTuple):
    """One kind of count. It is compiled in, so a kernel holds only its model's families."""

    family: Observation
    members: tuple[int, ...]  # the compartments whose sum it sees
    slots: tuple[int, ...] | None  # of the family's inputs, unless they need `SurveyFormulas`


class SurveyFormulas(NamedTuple):
    """Machine code for a channel's fraction and inputs, called as rates are."""

    address: int
    changes: Array  # only its shape matters: formula by one size, which no formula uses
    first_column: int  # the slot of the first column that a survey reads

    @property
    def compiled_in(self) -> tuple[str, ...]:
        return ("changes",)


def formulas_in(observed: Observed, family: Observation) -> list[Formula]:
    """List an entry's fraction, and then its family's inputs."""
    given, known = dict(observed.formulas), ["fraction", "factor", *dict(family.inputs)]
    for key in given.keys() - set(known):
        raise InputError(
            f"observe: {observed.name} cannot have {key!r}. With the family {family.name} it can "
            f"have sees, family, {', '.join(known)}.{suggestion(key, ['family', *known])}"
        )
    fraction = given.get("fraction", 1.0)
    formulas = [("*", fraction, given["factor"]) if "factor" in given else fraction]
    for name, default in family.inputs:
        if default is None and name not in (*given, *SPECIAL):
            raise InputError(f"observe: {observed.name} needs {name}, for family {family.name}.")
        formulas.append(given.get(name, name if default is None else default))
    return formulas


@lru_cache(256)
def channels_of(
    model: Model, pooled: bool = False, usual: str = "poisson"
) -> tuple[tuple[Channel, ...], tuple[SurveyFormulas | None, ...]]:
    """Compile the entries. Those that name no family get the `usual` one."""
    channels, compiled = [], []
    for observed in model.observed:
        family = family_named(observed.family or usual)
        fraction, *inputs = formulas = formulas_in(observed, family)
        plain = fraction == 1.0 and all(one in SPECIAL for one in inputs)
        slots = tuple(map(COMMON.index, inputs)) if plain else None
        channels.append(Channel(family, model.compartments(observed), slots))
        compiled.append(None if plain or model.structured else _compiled(model, formulas, pooled))
    return tuple(channels), tuple(compiled)


def _compiled(model: Model, formulas: list[Formula], pooled: bool) -> SurveyFormulas:
    slots = layout_of(model, pooled).slots
    columns = {name: at_survey(name) for name in model.survey_columns}
    events = tuple((substituted(one, columns, "observe"), (0.0,)) for one in formulas)
    # The parts that the rates keep between calls are left alone.
    names = tuple(slot if isinstance(slot, str) else f"slot {i}" for i, slot in enumerate(slots))
    address = address_of(Formulas(events, ("no size",), names, True))
    first_column = len(slots) - len(model.columns) - len(columns)
    return SurveyFormulas(address, np.zeros((len(formulas), 1)), first_column)
