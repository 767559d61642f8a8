"""What a model's `observe` section asks of a table: families, and the columns that they read."""

from collections.abc import Sequence

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.formula import names_in
from popfate.models.model import SPECIAL, Model
from popfate.observations.family import Observation, family_named
from popfate.tables.contents.counts import is_derived
from popfate.tables.contents.for_models import header_for, header_in
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.wide import ABSENT, PRESENT


def families_for(models: Sequence[Model], usual: str) -> list[Observation]:
    """Choose the family by which each channel is read. Where models differ, it is the commonest."""
    if len({tuple(_seen_by(model)) for model in models}) > 1:
        raise InputError("Models that are fitted together must observe the same things.")
    families = []
    for entries in zip(*(model.observed for model in models), strict=True):
        try:
            own = [family_named(entry.family or usual) for entry in entries]
        except InputError as error:
            raise InputError(f"observe: {entries[0].name}. {error}") from None
        if len({(family.whole, family.scaled) for family in own}) > 1:
            raise InputError(f"The models take {entries[0].name} for different kinds of value.")
        families.append(max(own, key=own.count))
    return families or [family_named(usual)]


def _seen_by(model: Model) -> list[tuple[object, ...]]:
    lone = len(model.observed) == 1
    return [(lone or one.name, model.compartments(one), one.share) for one in model.observed]


def find_survey_columns(
    table: Table, models: Sequence[Model], families: Sequence[Observation]
) -> dict[str, str]:
    """Find the headers of the columns in `observe`, and of any named for a family's input."""
    headers = {
        name: header_in(table, model, name)
        for model in models
        for name in model.survey_columns
        if not is_derived(name) or header_for(table, name)
    }
    for family in families:
        for name, _ in family.inputs:
            given = all(name in dict(one.formulas) for m in models for one in m.observed)
            if name not in SPECIAL and not given and (header := header_for(table, name)):
                headers[name] = header
    return headers


def read_survey_column(
    table: Table,
    name: str,
    header: str,
    models: Sequence[Model],
    families: Sequence[Observation],
    channel: Array,
) -> Array:
    """Read a column that each count of a channel that uses it must have."""
    uses = [family.takes(name) for family in families]
    for model in models:
        for c, entry in enumerate(model.observed):
            uses[c] |= name in names_in(*dict(entry.formulas).values())
    needed = np.array(uses)[channel]
    table.refuse(header, table.missing(header) & needed, "is missing, but its count needs it.")
    return np.nan_to_num(table.numbers(header), nan=1.0)


def with_marks_as_numbers(table: Table, column: str) -> Table:
    """Read yes and no, and their like, as 1 and 0."""
    marks = dict.fromkeys(PRESENT, "1") | dict.fromkeys(ABSENT, "0")
    cells = table.each(column, lambda text: marks.get(text.lower(), text), object)
    return table.with_text(column, cells)
