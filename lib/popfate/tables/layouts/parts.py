"""One count made of several cells: a sum of columns, the middle of a range, or a sum of rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.names import words
from popfate.tables.layouts.table import Table

RECORDS = frozenset(
    ["flock", "herd", "pod", "pack", "troop", "roost", "record", "sighting", "occurrence"]
)
_VISITS = frozenset(
    ["visit", "pass", "repeat", "sample", "subsample", "aliquot", "observer", "counter"]
)
# Repeats of one survey seldom differ by more than this sd of their logs, beyond Poisson's.
_WIDEST_REPEATS = 0.7


def with_numbers(table: Table, header: str, values: Array) -> Table:
    """Write a column as text that reads back the same with the file's decimal mark."""
    mark = table.options.decimal or "."
    texts = [
        "" if np.isnan(x) else f"{x:.0f}" if x % 1 == 0 else f"{x:.12e}".replace(".", mark)
        for x in values
    ]
    return table.with_text(header, np.array(texts, dtype=object))


def with_columns_summed(table: Table, parts: str) -> Table:
    """Make the count the sum of the columns in `parts`, such as males+females."""
    headers = list(dict.fromkeys(table.column(name) for name in parts.split("+")))
    if len(headers) < 2 or "count" in table.options.columns or table.options.wide:
        raise InputError(
            "--sum takes two or more columns, as in males+females, in place of --column count "
            "and --wide."
        )
    values = np.array([table.numbers(header) for header in headers])
    for header, part in zip(headers, values, strict=True):
        table.refuse(header, part < 0, "is negative. Leave it blank if there was no survey.")
    name, blank = "+".join(headers), np.isnan(values)
    table = with_numbers(table, name, values.sum(axis=0)).told(columns={"count": name})
    if (partial := blank.any(axis=0) & ~blank.all(axis=0)).any():
        table = table.warning(
            f"Rows that lack a part of {name} were taken as not surveyed: {partial.sum():,}, "
            f"from row {table.places.row.iloc[partial.argmax()]}. Write 0 where none was seen."
        )
    return table


def with_middle_of_limits(table: Table) -> Table:
    """Make the count the middle of its lower and upper limits, where a table has only those."""
    [lower], [upper] = table.candidates("lower"), table.candidates("upper")
    ends = np.array([table.numbers(lower), table.numbers(upper)])
    table.refuse(lower, ends[0] < 0, "is negative.")
    why = f"is above {upper!r}. If the two are populations, and not limits, give --wide series."
    table.refuse(lower, ends[0] > ends[1], why)
    for header, end, other in ((lower, *ends), (upper, *ends[::-1])):
        table.refuse(
            header, np.isnan(end) & ~np.isnan(other), "is missing, but its range needs it."
        )
    middle = ends.mean(axis=0)
    name = f"middle of {lower} and {upper}"
    whole = not np.nansum(ends % 1)
    return with_numbers(table, name, middle.round() if whole else middle).told(
        columns={"count": name}
    )


def groups_of_rows(keys: Sequence[Array], counted: Array) -> Array:
    """Give each counted row the position of the first one with the same keys."""
    rows = pd.DataFrame(dict(enumerate([*keys, counted])))
    positions = pd.Series(np.arange(counted.size))
    first = positions.groupby([rows[c] for c in rows], dropna=False).transform("first")
    return np.where(counted, first, positions)


def doubts_about_repeats(table: Table, group: Array, count: Array) -> list[str]:
    """Ask whether rows at one time are parts of a count, if they look so; or warn, if in doubt."""
    rows = np.bincount(group)[np.unique(group)]
    said = {word.removesuffix("s") for header in table.cells for word in words(header)}
    if np.mean(rows > 1) < 1 / 3 or (said & _VISITS and not said & RECORDS):
        return []
    logs = pd.Series(np.log(count + 0.5)).groupby(group)
    poisson = pd.Series(1 / (count + 0.5)).groupby(group).mean()
    unlike = (logs.var() - poisson).median() > _WIDEST_REPEATS**2
    # A list of records has no zeros, and as many rows as there were finds.
    listed = bool(count.all()) and np.unique(rows).size > 2
    where = f"as in row {table.places.row.iloc[np.argmax(group != np.arange(group.size))]}"
    remedy = (
        "Add them up with --repeats sum; or, if each is a survey of the whole, "
        "give --repeats surveys."
    )
    if said & RECORDS or (listed and (unlike or np.median(count) == 1)):
        raise InputError(
            f"{table.name}: rows that share a series and time, {where}, look like separate flocks "
            f"or records. {remedy}"
        )
    if unlike:
        return [
            f"Counts that share a series and time differ widely, {where}. Are they parts? {remedy}"
        ]
    return []
