"""The scenarios of a projection. Time counts from 0, and a row with none acts at the start."""

import numpy as np
import pandas as pd

from popfate.models.model import Model
from popfate.tables.contents.actions import action_columns
from popfate.tables.contents.plans import (
    actions_by_stage,
    parameter_headers,
    read_settings,
    refuse_others,
    scenario_names,
    stage_column,
)
from popfate.tables.files.names import folded
from popfate.tables.layouts.read import Source, read_table


def read_plans(source: Source, model: Model, labels: list[str]) -> dict[str, pd.DataFrame]:
    """Return each scenario's rows. `labels` are the user's own names for the stages."""
    table = read_table(source)
    headers, (names, named), stage = (
        action_columns(table),
        scenario_names(table),
        stage_column(table),
    )
    if stage:
        own = dict(zip(map(folded, labels), model.stages, strict=False))
        table = table.with_text(
            stage, table.each(stage, lambda text: own.get(folded(text), text), object)
        )
    clock = next((c for c in table.candidates("time") if not model.can_be_given(c)), None)
    time = np.nan_to_num(table.numbers(clock)) if clock else np.zeros(len(table.cells))
    table.refuse(clock or "", time < 0, "is before the start, which is time 0.")
    used = [
        named,
        clock,
        stage,
        *(table.candidates("series") if model.sites else ()),
        *headers.values(),
    ]
    parameters = parameter_headers(table, [model], used)
    one = model.site_model if model.sites else model
    refuse_others(
        table, [*used, *parameters], [*one.parameters, *one.randoms], bool(headers or parameters)
    )
    rows = actions_by_stage(table, headers, model, True).join(
        read_settings(table, parameters, model)
    )
    return {str(name): own for name, own in rows.assign(time=time).groupby(names, sort=False)}
