"""Finding the column of counts, and reading its values."""

import re
import shlex

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.model import Model
from popfate.tables.contents.for_models import header_for
from popfate.tables.contents.species import with_species
from popfate.tables.contents.survey_details import (
    detail_columns,
)
from popfate.tables.files.names import SUMMARY_WORDS, folded, is_index
from popfate.tables.layouts.parts import with_middle_of_limits
from popfate.tables.layouts.plates import without_blanks
from popfate.tables.layouts.readings import as_counts
from popfate.tables.layouts.slips import looks_logged, refuse_spills
from popfate.tables.layouts.survey_roles import (
    ERROR_ROLES,
    with_survey_roles,
    without_roles,
)
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.wide import could_hold, free_columns

LARGEST = 1e15
_RANGE = re.compile(r"(0|[1-9]\d{0,14}) ?(?:-|–|to) ?([1-9]\d{0,14})")
_ROUNDABLE = 20  # rounding an estimate above this moves it by much less than its error


class NotWholeError(InputError):
    """The values are not counts, though they could be read as densities."""


def laid_out(
    table: Table, model: Model | None, besides: list[str], actions: dict[str, str]
) -> tuple[Table, list[str], dict[str, str]]:
    """Return a row per survey with its roles named, the channels' names, and the actions left."""
    given = table.options.columns
    entries = [header_for(table, one.name) or "" for one in model.observed] if model else []
    guessed = with_survey_roles(table, [*besides, *entries, *actions.values()])
    guesses = [role for role in guessed.options.columns if role not in given]
    table, kinds = with_species(guessed, model)
    try:
        table = as_counts(table, [*besides, *actions.values()])
    except InputError:
        # With no other count, it may be a range, a harvest, or what looked like an effort.
        if table.candidates("count") or not (guesses or actions or "lower" in given):
            raise
        if "lower" in detail_columns(table):
            table = as_counts(with_middle_of_limits(table), besides)
        elif could_hold(table, "count", free_columns(table, [*besides, *actions.values()])):
            if not actions:
                raise
            table, actions = as_counts(table, besides), {}
        else:
            table, actions = as_counts(without_roles(table, guesses), besides), {}
    if "the cells" in table.cells:  # one column of errors cannot be that of several of counts
        table = without_roles(table, [role for role in guesses if role in ERROR_ROLES])
    return without_blanks(table), kinds, actions


def with_middle_of_ranges(table: Table, column: str) -> Table:
    """Read a count that was typed as 10-15."""

    def middle(text: str) -> str:
        ends = [int(end) for end in found.groups()] if (found := _RANGE.fullmatch(text)) else []
        return str(round(sum(ends) / 2)) if ends and ends[0] < ends[1] else text

    texts = table.each(column, middle, object)
    if not (ranged := texts != table.cells[column].to_numpy()).any():
        return table
    first = ranged.argmax()
    return table.with_text(column, texts).warning(
        f"Counts given as a range were taken at its middle: {ranged.sum():,}, such as "
        f"{table.cells[column].iloc[first]} in row {table.places.row.iloc[first]}. To use their "
        "width too, give columns lower and upper."
    )


def count_values(
    table: Table, column: str, naming: list[str], whole: Array, are_estimates: bool
) -> tuple[Table, Array]:
    for name in naming:
        table.refuse(
            name,
            table.unlabelled(name),
            "is missing, but a count needs its series. Fill it in on every row.",
        )
        summary = table.each(name, lambda label: folded(label) in SUMMARY_WORDS, bool)
        why = f"looks like a summary of the other series. Leave it out with --exclude {name}=LABEL."
        table.refuse(name, summary & ~summary.all(), why)
    refuse_spills(table, column)
    count, base = table.numbers(column), table.options.logged
    if base:
        count = np.exp((count * np.log(np.e if base == "e" else int(base))).clip(max=700))
        count = np.where(whole, count.round(), count)
        table = table.noting(f"The counts were logarithms to base {base}.")
    elif looks_logged(column):
        table = table.warning(
            f"{column!r} was taken as plain counts. If it holds logarithms, give --logged e or "
            "--logged 10."
        )
    # A whole negative number is a code, but a slight one is a reading less its blank.
    if (
        faint := (count < 0) & (count % 1 != 0) & (-count < 0.1 * count.max() + 0.02) & ~whole
    ).any():
        count[faint], table = (
            0.0,
            table.noting(f"Slightly negative values, taken as below detection: {faint.sum():,}."),
        )
    if (negative := count < 0).any():
        code = shlex.quote(f"{column}={table.cells[column].iloc[negative.argmax()]}")
        flag = f", or give --exclude {code}" * (column != "the cells")
        table.refuse(
            column, negative, f"is negative. If there was no survey, leave it blank{flag}."
        )
    table.refuse(column, count > LARGEST, f"is above the limit of {LARGEST:g}.")
    if are_estimates and np.median(count) > _ROUNDABLE and not is_index(column):
        count = np.where(whole, count.round(), count)
    why = "is not a whole number. For densities or biomass use --observation lognormal."
    try:
        table.refuse(column, (np.abs(count - count.round()) > 1e-9) & whole, why)
    except InputError as error:
        raise NotWholeError(str(error)) from None
    return table, np.where(whole, count.round(), count)
