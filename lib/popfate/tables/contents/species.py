"""Which of a table's species, or columns, is which of a model's species or `observe` entries."""

import re

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.model import Model
from popfate.models.sections import suggestion
from popfate.tables.contents.for_models import as_name, header_for
from popfate.tables.files.names import SUMMARY_WORDS, folded, is_usual, words
from popfate.tables.layouts.signs import is_condition
from popfate.tables.layouts.table import Table
from popfate.tables.layouts.wide import melt

# Built-in models whose species are interchangeable call them this.
_ANY = ["first", "second"]
_ALONE = re.compile(r"\b(mono(cultures?)?|alone|single|separately)\b", re.IGNORECASE)


def with_species(table: Table, model: Model | None) -> tuple[Table, list[str]]:
    """With a row for each species, and the table's names for them."""
    own, given = (
        [one.name for one in model.observed] if model else ["n"],
        list(table.options.species),
    )
    if given and len(given) != len(own):
        raise InputError(f"Give --species once for each of the model's: {', '.join(own)}.")
    table = _with_species_column(table) if len(own) > 1 else table
    if model and model.declares_observe:
        return _with_entries(table, model, given or own), given or own
    if len(own) == 1:
        if "count" in table.options.columns or table.candidates("count"):
            return table, own
    elif column := table.find("species"):
        held = list(dict.fromkeys(table.labels(column)[~table.missing(column)]))
        return table, given or (held if own == _ANY and len(held) == 2 else own)
    if "count" in table.options.columns:
        return table, given or own
    headers = {name: found for name in given or own if (found := _column_of(table, name))}
    if own == _ANY and not given and not headers:
        spare = _spare_columns(table)
        headers = {c: c for c in spare} if len(spare) == 2 else {}
        own = list(headers) or own
    if headers:
        table = melt(table, list(headers.values()), "species", list(headers), "count")
    return table, given or own


def species_in(table: Table) -> list[str]:
    """Name the species: as given, or in their column, or else by the columns that have no role."""
    if table.options.species:
        return list(table.options.species)
    if column := (table := _with_species_column(table)).find("species"):
        return list(dict.fromkeys(map(str, table.labels(column)[~table.missing(column)])))
    is_long = any(folded(header) not in SUMMARY_WORDS for header in table.candidates("count"))
    if is_long or all(_column_of(table, name) for name in _ANY):
        return []
    return [header for header in _spare_columns(table) if not is_condition(header)]


def _with_species_column(table: Table) -> Table:
    """Where there must be several species, a header such as "Species code" will do."""
    if table.candidates("species"):
        return table
    found = [c for c in table.cells if "species" in words(c) and not table.mostly_numbers(c)]
    return table.told(columns={"species": found[0]}) if len(found) == 1 else table


def _spare_columns(table: Table) -> list[str]:
    spare = [c for c in table.cells if table.mostly_numbers(c) and not is_usual(c)]
    spare = [c for c in spare if not c.startswith("unnamed column")]
    return [c for c in spare if c not in table.candidates("time") and table.cells[c].nunique() > 1]


def _with_entries(table: Table, model: Model, names: list[str]) -> Table:
    """Each entry names a column, or a value in the species column."""
    lone, column = len(names) == 1, table.find("species")
    if lone and ("count" in table.options.columns or names == ["count"]):
        return table
    headers = {name: header for name in names if (header := _column_of(table, name))}
    if len(headers) == len(names) and "count" not in table.options.columns:
        if lone:
            return table.told(columns={"count": headers[names[0]]})
        return melt(table, list(headers.values()), "species", names, "count")
    held = table.each(column, as_name, object) if column else np.empty(0)
    lacking = [name for name in names if as_name(name) not in held]
    if lone and not lacking:
        return table.keep(held == as_name(names[0]))
    if not lacking or (lone and table.candidates("count")):
        return table
    name = next((name for name in lacking if name not in headers), lacking[0])
    raise InputError(
        f"Model {model.name}: observe has {name!r}, which is no column of {table.name}, and no "
        f"value in a species column.{suggestion(name, [*table.cells, *set(held)])} The columns "
        f"are {table.listed_columns}."
    )


def _column_of(table: Table, name: str) -> str | None:
    """Beside a column Prey that holds its name, Individuals_Prey holds its counts."""
    if (header := header_for(table, name)) and (
        table.mostly_numbers(header) or table.missing(header).all()
    ):
        return header
    found = [
        c
        for c in table.cells
        if len(name) > 1 and as_name(name) in words(c) and table.mostly_numbers(c)
    ]
    return found[0] if len(found) == 1 else header


def species_numbers(table: Table, species: list[str], used: dict[str, str]) -> Array:
    """Adds to the columns `used`."""
    if len(species) == 1:
        return np.zeros(len(table.cells), dtype=np.int64)
    if (column := table.find("species")) is None:
        raise InputError(
            f"{table.name} needs a species column, or a column for each of {', '.join(species)}: "
            f"name them with --species. It has: {table.listed_columns}. For a count of their "
            "sum, give the model an `observe` section."
        )
    used["species"] = column
    known = {as_name(name): i for i, name in enumerate(species)}
    known |= {name: i for i, name in enumerate(species)}
    numbers = table.each(column, lambda text: known.get(text, known.get(as_name(text), -1)), int)
    why = (
        f"is none of the model's species ({', '.join(species)}). Give the table's names in that "
        "order with --species NAME --species NAME, and leave any others out with --exclude."
    )
    table.refuse(column, numbers < 0, why)
    return numbers


def species_seen(model: Model | None) -> list[int]:
    """For each channel, number the species that a release on its row would be of; or -1."""
    if model is None or len(model.species) == 1:
        return [0] * len(model.observed) if model else [0]
    members = [model.compartments(one) for one in model.observed]
    return [one[0] if len(one) == 1 and one[0] < len(model.species) else -1 for one in members]


def monocultures_apart(table: Table, naming: list[str]) -> tuple[list[str], Array]:
    """A label such as Monoculture stands for one series of each species.

    Returns the columns that name the series, and what to add to each row's name.
    """
    species, nothing = table.find("species"), np.full(len(table.cells), "", dtype=object)
    for column in (c for c in table.cells if species and c != species):
        alone = table.each(column, lambda text: bool(_ALONE.search(text.replace("_", " "))), bool)
        if alone.any():
            added = np.where(alone, ", " + table.labels(str(species)), nothing)
            return list(dict.fromkeys([column, *naming])), added
    return naming, nothing
