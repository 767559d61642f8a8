"""Signs that rows which are fitted together do not belong together."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.tables.files.names import name_and_unit, words
from popfate.tables.layouts.parts import RECORDS
from popfate.tables.layouts.table import Table

_MOST_MISSPELT = 3
_TREATMENTS = ("species", "treatment", "temperature", "temp", "strain", "genotype", "sex", "stage")
# These tell apart repeated surveys of one population.
_REPEATS = {
    *[
        "sample",
        "subsample",
        "aliquot",
        "observer",
        "counter",
        "visit",
        "pass",
        "quadrat",
        "transect",
        "repeat",
        "fraction",
        "volume",
        "dilution",
    ]
}


def check_temperatures(table: Table, column: str, rows: pd.DataFrame) -> None:
    """Replicate labels may repeat across temperatures, but one series may not wander among them."""
    spans = (
        rows.groupby(["name", "celsius"]).time.agg(["min", "max"]).sort_values("min").reset_index()
    )
    overlaps = spans["min"] <= spans.groupby("name")["max"].cummax().groupby(spans.name).shift()
    by_name = overlaps.groupby(spans.name)
    # Sets of jars run one after another have the same look, so only lone readings are refused.
    lone = rows.groupby(["name", "celsius"]).time.transform("size") == 1
    wanders = rows.name.map(~by_name.any() & (by_name.size() > 1)).astype(bool)
    why = (
        "differs from the rest of its series. Each series needs one temperature: give the set one."
    )
    table.refuse(column, (wanders & lone).to_numpy(), why)


def further_series(
    table: Table, naming: list[str], used: list[str], besides: Sequence[str] = ()
) -> list[str]:
    """Unused columns that tell apart rows with the same series and time, and so name series too."""
    keys = [*naming, *used, *table.candidates("time")]
    named = "series" in table.options.columns and "the cells" not in table.cells
    if named or table.options.repeats == "sum":
        return []
    cells = table.cells[~table.missing(table.require("count"))]
    if not (repeats := cells.duplicated(keys).sum()) or repeats < len(cells) / 5:
        return []
    spare = [
        column
        for column in cells
        if column not in (*keys, *besides, table.require("count"))
        and 1 < cells[column].nunique() <= len(cells) / 2
        and (_REPEATS | RECORDS).isdisjoint(words(column))
        and not table.unlabelled(column).any()
        and not (table.roughly(column) % 1 > 0).any()
    ][:12]
    spare.sort(key=table.mostly_numbers)
    for columns in [*combinations(spare, 1), *combinations(spare, 2)]:
        groups = cells.groupby([*naming, *used, *columns]).size()
        if not cells.duplicated([*keys, *columns]).any() and groups.median() >= max(
            2, 0.3 * len(cells.drop_duplicates(table.candidates("time")))
        ):
            return list(columns)
    return []


def hidden_groups(
    table: Table, rows: pd.DataFrame, columns: dict[str, str], no_fraction: bool
) -> list[str]:
    """Unused columns that would change the answer, if they mean what they seem to."""
    used = "+".join(columns.values()).split("+")
    roles = [columns.get("temperature"), columns.get("species")]
    warnings, spare = (
        [],
        [
            column
            for column in table.cells
            if column not in used
            # Monocultures and mixtures are meant to be fitted together.
            or (name_and_unit(column)[0] in _TREATMENTS and rows.species.nunique() == 1)
        ],
    )
    spare = [column for column in spare if column not in roles]
    labels = {column: pd.Series(table.labels(column)) for column in spare}
    few = [column for column in spare if 1 < labels[column].nunique() <= len(rows) / 2]
    repeated = rows.duplicated().any()
    splits = [
        c
        for c in few
        if repeated
        and labels[c].groupby([rows.series, rows.time, rows.species]).nunique().max() > 1
    ]
    splits += [
        c
        for c in few
        if c not in splits
        and name_and_unit(c)[0] in _TREATMENTS
        and labels[c].groupby(rows.series).nunique().max() == 1
    ]
    if splits:
        warnings.append(
            f"Rows that differ in {', '.join(splits[:5])} were fitted together. "
            "If they are different "
            "populations, use --by, --where or --column series=NAME."
        )
    if no_fraction and (
        volumes := [column for column in spare if "vol" in name_and_unit(column)[0]]
    ):
        warnings.append(
            f"The column {volumes[0]!r} was not used. If it is the volume sampled, give --column "
            "sampled_volume=NAME and --total-volume."
        )
    return warnings


def lone_series(series: Array, labels: list[str]) -> list[str]:
    """Warn of a few series with one survey. Where there are many, they are usual."""
    surveys = np.bincount(series)
    lone = np.array(labels)[surveys == 1]
    if np.median(surveys) == 1 or not 0 < lone.size <= _MOST_MISSPELT:
        return []
    return [f"These series have only one survey, so check their spelling: {', '.join(lone)}."]
