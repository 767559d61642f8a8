"""Releases and removals. They act just after their row's survey."""

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.filters.panel import action_names
from popfate.models.model import Model
from popfate.tables.contents.species import species_numbers, species_seen
from popfate.tables.layouts.table import Table

ACTIONS = ("released", "removed")
_LARGEST = 1e12


def action_columns(table: Table) -> dict[str, str]:
    """Headers by role. Unless it is named, a column of dates or of yes and no is not one."""
    found = {role: table.find(role) for role in ACTIONS}
    return {
        role: header
        for role, header in found.items()
        if header and (role in table.options.columns or table.mostly_numbers(header))
    }


def numbers_moved(table: Table, role: str, header: str, whole: bool) -> Array:
    number, other = np.nan_to_num(table.numbers(header)), ACTIONS[1 - ACTIONS.index(role)]
    why = f"is negative. Put it, as a positive number, in a column {other!r}."
    table.refuse(header, number < 0, why)
    table.refuse(header, number > _LARGEST, f"is above the limit of {_LARGEST:g}.")
    table.refuse(header, (number % 1 > 0) & whole, "is not a whole number of individuals.")
    return number


def read_actions(
    table: Table, headers: dict[str, str], kinds: list[str], model: Model | None, whole: bool
) -> pd.DataFrame:
    """For each row of the table, in the columns of `action_names`; or no columns if there are
    none."""
    species, owners = len(model.species) if model else 1, np.array(species_seen(model))
    moved = np.zeros((len(table.cells), species, len(ACTIONS)))
    for role, header in headers.items():
        number = numbers_moved(table, role, header, whole)
        wide, rows = "column" in table.places, np.flatnonzero(number > 0)
        whose = np.zeros(number.size, dtype=int)
        if species == 1 and wide and len(kinds) > 1:  # each count of the row has a copy of it
            rows = rows[table.places.column.iloc[rows] == table.places.column.iloc[0]]
        elif species > 1 and (wide or not table.candidates("species")):
            whose[rows] = -1
        elif species > 1 and rows.size:
            whose[rows] = owners[species_numbers(table.keep(rows), kinds, {})]
        why = "does not say which species. Give a row for each, with a species column."
        table.refuse(header, whose < 0, why)
        moved[rows, whose[rows], ACTIONS.index(role)] = number[rows]
    actions = pd.DataFrame(moved.reshape(len(moved), -1), columns=action_names(species))
    return actions if moved.any() else actions[[]]


def check_actions(
    table: Table,
    headers: dict[str, str],
    moved: pd.DataFrame,
    series: Array,
    time: Array,
    most: Array,
) -> None:
    """`most` is row by species: the largest size that the row's count allows, or NaN."""
    for role, header in headers.items():
        acts = moved.filter(like=role).any(axis=1).to_numpy()
        table.refuse(header, acts & np.isnan(time), "has no time.")
        why = (
            "belongs to no series that has a count. Check its name, or leave it out with --exclude."
        )
        table.refuse(header, acts & (series < 0), why)
    if "removed" in headers and moved.size:
        keys = [series, time]
        removed = moved.filter(like="removed").groupby(keys).transform("sum").to_numpy()
        allowed = pd.DataFrame(most).groupby(keys).transform("max").to_numpy()
        too_many = (removed > allowed) & (moved.filter(like="removed").to_numpy() > 0)
        table.refuse(
            headers["removed"],
            too_many.any(axis=1),
            "is more than that row's count allows there to be. Removals follow the survey. If the "
            "count is only part of the population, give --fraction.",
        )


def founders_on_every_row(table: Table, headers: dict[str, str], series: Array) -> list[str]:
    header = headers.get("released")
    if not header or table.cells[header].groupby(series).nunique().max() > 1:
        return []
    if not table.numbers(header).min() > 0:
        return []
    return [
        f"{header!r} is the same on every row of a series, and was taken as a release after each "
        "survey. If it is the founders, put it on the first row only."
    ]
