"""Files of a published format, whose columns need no guessing. The user's flags come first."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from popfate.tables.files.header import HEADERLESS
from popfate.tables.files.names import folded
from popfate.tables.layouts.signs import like_years
from popfate.tables.layouts.table import Table


class Download(NamedTuple):
    """Its name, the headers that show it, and those of each role with the best first."""

    name: str
    marks: tuple[str, ...]
    time: str
    counts: tuple[str, ...]
    series: tuple[str, ...]
    species: tuple[str, ...]


_DOWNLOADS = (
    Download(
        "Darwin Core",
        (),
        "eventdate",
        ("individualcount", "organismquantity"),
        ("locationid", "locality"),
        ("species", "scientificname"),
    ),
    Download(
        "eBird", (), "observation date", ("observation count",), ("locality",), ("common name",)
    ),
    Download("eBird", ("submission id",), "date", ("count",), ("location",), ("common name",)),
)


def in_known_format(table: Table) -> Table:
    headers = {folded(header): header for header in table.cells}
    for one in _DOWNLOADS:
        if {*one.marks, one.time} <= headers.keys() and headers.keys() & set(one.counts):
            return _occurrences(table, one, headers)
    return _as_trim(table) if table.cells.columns[0].startswith(HEADERLESS) else table


def _occurrences(table: Table, kind: Download, headers: dict[str, str]) -> Table:
    roles, given = {"time": headers[kind.time]}, table.options.columns
    for role, names in (("series", kind.series), ("species", kind.species)):
        filled = (headers[n] for n in names if n in headers and not table.missing(headers[n]).any())
        if header := next(filled, None):
            roles[role] = header
    counts = [headers[name] for name in kind.counts if name in headers]
    if (unit := headers.get("organismquantitytype")) and len(counts) > 1:
        # Individuals and, say, cover must not share a column.
        individuals = table.each(unit, lambda text: "individ" in folded(text) or not text, bool)
        counts = counts if individuals.all() or table.missing(counts[0]).all() else counts[:1]
    counts = [table.column(given["count"])] if "count" in given else counts
    counted = next((one for one in counts if not table.missing(one).all()), counts[0])
    texts = np.where(table.missing(counted), table.cells[counts[-1]], table.cells[counted])
    if status := headers.get("occurrencestatus"):
        texts[table.each(status, lambda text: folded(text) == "absent", bool)] = "0"
    if (uncounted := np.isin(texts, ("X", "x"))).any():
        texts[uncounted] = ""
        table = table.warning(
            f"Records of X, for present but not counted, were left out: {uncounted.sum():,}."
        )
    if not (texts == "0").any():
        table = table.warning(
            f"This {kind.name} file holds no zeros: a visit that found none is not in it. So "
            "sizes are too high, and declines too slight, unless you add those visits."
        )
    table = table.with_text(counted, texts).noting(f"Read as {kind.name} records.")
    return table.told(
        columns={k: v for k, v in (roles | {"count": counted}).items() if k not in given}
    )


def _as_trim(table: Table) -> Table:
    """TRIM's files have a row for every site and year, in that order, with -1 for no count."""
    names = list(table.cells)
    if len(names) < 3 or table.options.columns or not all(map(table.is_numeric, names)):
        return table
    site, time, count = map(table.roughly, names[:3])
    years, missing = np.unique(time), count == -1
    is_grid = time.size > years.size > 1 and np.array_equal(time, np.resize(years, time.size))
    if not is_grid or time.size % years.size or np.ptp(site.reshape(-1, years.size), axis=1).any():
        return table
    if like_years(site) or not (like_years(time) or missing.any()):
        return table
    table = table.with_text(names[2], table.cells[names[2]].where(~missing, ""))
    table = replace(table, reserved=frozenset(names[3:]))
    table = table.noting("Read as a TRIM file: site, year and count, with -1 for no count.")
    table = table.told(columns=dict(zip(("series", "time", "count"), names, strict=False)))
    unused = f"TRIM's weights and covariates are not used: {', '.join(names[3:])}."
    return table.warning(unused) if names[3:] else table
