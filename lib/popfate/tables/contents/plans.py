"""What a table of scenarios asks of a model: releases by stage and site, and new parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.filters.panel import SET, action_names
from popfate.models.model import Model
from popfate.models.sites import at_site
from popfate.tables.contents.actions import ACTIONS, numbers_moved
from popfate.tables.files.names import folded
from popfate.tables.layouts.table import Table

MAX_SCENARIOS = 12
_STAGE = ("stage", "species", "class", "age")


def scenario_names(table: Table) -> tuple[Array, str | None]:
    """Return each row's scenario, and the column that names them."""
    if named := table.find("scenario"):
        table.refuse(named, table.missing(named), "is missing. Name the scenario on every row.")
    names = table.labels(named) if named else np.full(len(table.cells), "planned", dtype=object)
    if len(set(names)) > MAX_SCENARIOS:
        raise InputError(
            f"{table.name} has more than {MAX_SCENARIOS} scenarios, which is the limit."
        )
    return names, named


def stage_column(table: Table) -> str | None:
    return next((header for header in table.cells if folded(header) in _STAGE), None)


def _places(table: Table, header: str | None, names: Sequence[str], what: str) -> Array:
    """Number each row's stage or site, with -1 for a blank."""
    if header is None:
        return np.full(len(table.cells), -1)
    known = {folded(name): i for i, name in enumerate(names)}
    found = table.each(header, lambda text: known.get(folded(text), -1), int)
    why = f"is none of the model's {what}: {', '.join(names[:12])}."
    table.refuse(header, (found < 0) & ~table.missing(header), why)
    return found


def sites_of(table: Table, model: Model) -> Array:
    return _places(table, table.find("series") if model.sites else None, model.sites, "sites")


def actions_by_stage(
    table: Table, headers: dict[str, str], model: Model, whole: bool
) -> pd.DataFrame:
    """Read releases and removals. One that names no site is at each of them."""
    stage = _places(table, stage_column(table), model.stages, "stages")
    site, sites = sites_of(table, model), np.arange(max(len(model.sites), 1))
    moved = np.zeros((stage.size, sites.size, len(model.stages), len(ACTIONS)))
    for role, header in headers.items():
        number = numbers_moved(table, role, header, whole)
        why = "does not say which stage. Give a row for each, with a stage column."
        table.refuse(header, (number > 0) & (stage < 0) & (len(model.stages) > 1), why)
        here = (site[:, None] == sites) | (site[:, None] < 0)
        moved[np.arange(stage.size), :, stage, ACTIONS.index(role)] = number[:, None] * here
    return pd.DataFrame(moved.reshape(stage.size, -1), columns=action_names(len(model.species)))


def parameter_headers(
    table: Table, models: Sequence[Model], besides: Sequence[str | None]
) -> list[str]:
    """Find the columns that are named for a parameter of every model."""
    return [c for c in table.cells if c not in besides and all(m.can_be_given(c) for m in models)]


def read_settings(table: Table, headers: Sequence[str], model: Model) -> pd.DataFrame:
    """Give a column for each parameter that is set, everywhere or at one site."""
    site, settings = sites_of(table, model), {}
    for header in headers:
        values = table.numbers(header)
        why = "cannot change in a scenario, since it is about the model's steps or surveys."
        fixed = header in ("generation_time", "survey_sd", "share_detected", "female_share")
        table.refuse(header, ~np.isnan(values) & fixed, why)
        for place in np.unique(site[~np.isnan(values)]):
            name = header if place < 0 else at_site(header, model.sites[place])
            why = "is random, so it cannot be set at one site. Set a parameter of its law."
            table.refuse(
                header, (site == place) & ~np.isnan(values) & (not model.can_be_given(name)), why
            )
            settings[SET + name] = np.where(site == place, values, np.nan)
    return pd.DataFrame(settings, index=range(len(table.cells)))


def refuse_others(
    table: Table, used: Sequence[str | None], settable: Sequence[str], any_set: bool
) -> None:
    spare = [c for c in table.cells if c not in used and table.mostly_numbers(c)]
    if spare or not any_set:
        fault = f"The model has no use for its column {spare[0]!r}. " if spare else ""
        known = ", ".join(list(dict.fromkeys([*ACTIONS, *settable]))[:30])
        raise InputError(f"{table.name}: {fault}A scenario can set: {known}.")
