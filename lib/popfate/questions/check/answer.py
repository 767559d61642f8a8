"""How would this file be read?"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from popfate.errors import InputError
from popfate.questions.methods.surveys import design_text
from popfate.questions.result import Result, aligned
from popfate.tables.contents.counts import STATED_ERROR
from popfate.tables.contents.fates import fate_column
from popfate.tables.contents.lifetimes import read_records
from popfate.tables.contents.rates import holds_rates, read_rates
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.layouts.read import Source, read_table
from popfate.tables.layouts.table import Table

_SHOWN = 12


def check(
    data: Source,
    *,
    fraction: float | None = None,
    observation: str | None = None,
    end: float | None = None,
    **reading: Any,
) -> Result:
    """Read a table as the other analyses would, and fit nothing.

    Args:
        data: Counts, lifetimes or rates: a file's path, or a DataFrame.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: As for `fit`. Default: "lognormal" if any value is not whole.
        end: For a table of lifetimes, the last check.
        **reading: How to read the table, as docs/input.md explains: `columns`, `where`, `exclude`,
            `sheet`, `encoding`, `decimal`, `dates`, `start`, `wide`, `ignore`, `sum`, `repeats`,
            `match_case`, `logged`, `plate_map`, `blank`, `species`, `sampled_volume`,
            `total_volume`, `dilution`, `temperature_unit`.
    """
    table = read_table(data, **reading)
    read: Any
    if holds_rates(table):
        kind, read = "rates", read_rates(table)
        tidy = pd.DataFrame({"temperature": read.celsius, "rate": read.rate})
        cube = xr.Dataset({name: ("row", column) for name, column in tidy.items()})
    elif _holds_lifetimes(table):
        kind, read = "lifetimes", read_records(table, end, None, [])
        tidy = read.records.times.rename(columns={"lower": "alive_at", "upper": "gone_by"})
        about = {"units": read.time_unit}
        cube = xr.Dataset({name: ("row", tidy[name], about) for name in ("alive_at", "gone_by")})
    else:
        kind, read = "counts", _counts(table, fraction, observation)
        surveys, cube = read.surveys, read.as_cube()
        columns = {
            "time": surveys.time,
            "count": surveys.count,
            "fraction": surveys.fraction,
            "row": read.places,
        }
        if STATED_ERROR in read.survey_columns:
            columns["log_error"] = read.survey_columns[STATED_ERROR]
        tidy = pd.DataFrame({"series": np.array(read.labels)[surveys.series], **columns})
    lines = _first_and_last(tidy)
    if kind == "counts" and read.unit != "time unit":
        lines.append(f"Time is in {read.unit}s.")
    held = design_text(read) if kind == "counts" else f"{len(tidy):,} {kind}"
    return Result(
        "check",
        {"kind": kind, "columns": read.columns, "table": tidy.to_dict("list")},
        lines,
        list(read.warnings),
        cube,
        {"columns": read.columns},
        read.notes,
        opening=[
            f"This file holds {held}.",
            "Check that the table below is what you meant, since every command reads it so.",
        ],
        methods_text=["The table was read, and nothing was fitted."],
    )


def _first_and_last(tidy: pd.DataFrame) -> list[str]:
    half = _SHOWN // 2
    shown = tidy if len(tidy) <= _SHOWN else pd.concat([tidy[:half], tidy[-half:]])
    rows = [
        [f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in shown.itertuples(index=False)
    ]
    if len(shown) < len(tidy):
        rows.insert(half, ["..."] * tidy.shape[1])
    return aligned([list(tidy.columns), *rows])


def _holds_lifetimes(table: Table) -> bool:
    if table.options.wide == "species" or any(map(table.candidates, ("last_seen", "present"))):
        return True
    return bool(
        not table.candidates("count") and (table.candidates("duration") or fate_column(table))
    )


def _counts(table: Table, fraction: float | None, observation: str | None) -> Any:
    """With its temperatures, if they differ between series."""

    def read(observation: str) -> Any:
        given: dict[str, Any] = {"n0": None, "fraction": fraction, "observation": observation}
        warm = None
        with suppress(InputError):
            if table.candidates("temperature"):
                warm = read_counts(table, {}, **given, with_temperature=True)
        if warm is None or np.unique(warm.celsius).size < 2:
            return read_counts(table, {}, **given)
        with suppress(InputError):
            plain = read_counts(table, {}, **given)
            once = plain.surveys.with_repeats_pooled().time.size == plain.surveys.time.size
            if once and len(plain.labels) != len(warm.labels):  # it is the weather
                return plain
        return warm

    if observation:
        return read(observation)
    with suppress(InputError):
        return read("poisson")
    found = read("lognormal")
    found.notes.append("The values are not all whole, so fits need --observation lognormal.")
    return found
