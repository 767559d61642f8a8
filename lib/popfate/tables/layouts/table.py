"""A user's table. Cells stay text, so that every complaint can name its row and column."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.names import (
    BEGINNINGS,
    PLACES,
    TELLING_WORDS,
    USUAL_NAMES,
    folded,
    name_and_unit,
    natural_order,
    words,
)
from popfate.tables.files.numbers import number
from popfate.tables.files.options import Options

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>"}


@dataclass(frozen=True)
class Table:
    name: str
    cells: pd.DataFrame
    # For each row of `cells`: its `row` in the file and, if the file was wide, its `column`.
    places: pd.DataFrame
    options: Options = field(default_factory=Options)
    notes: tuple[str, ...] = ()
    usual_decimal: str | None = "."  # None where the format leaves it open
    reserved: frozenset[str] = frozenset()  # columns that chose the rows, and so have no role
    # Before any rows were chosen: one group's few cells may not show how the file writes things.
    whole: "Table | None" = None
    warnings: tuple[str, ...] = ()
    hides_formats: bool = False
    _loose: dict[str, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    def column(self, name: str) -> str:
        """The header that a user means by `name`, with or without its unit."""
        for same in (
            lambda header: folded(header) == folded(name),
            lambda header: words(header) == words(name) != [],
        ):
            if len(found := [header for header in self.cells if same(header)]) == 1:
                return str(found[0])
        raise InputError(f"{self.name} has no column {name!r}. It has: {self.listed_columns}.")

    @property
    def listed_columns(self) -> str:
        return ", ".join(self.cells.columns[:30])

    def candidates(self, role: str) -> list[str]:
        if role in self.options.columns:
            name = self.options.columns[role]
            return [
                self.column(part) for part in ([name] if name in self.cells else name.split("+"))
            ]
        given = {
            folded(part)
            for name in self.options.columns.values()
            for part in (name, *name.split("+"))
        }
        free = [header for header in self.cells if folded(header) not in given]
        found = [header for header in free if name_and_unit(header)[0] in USUAL_NAMES[role]]
        if role == "series":  # a column of names headed "population" is not the count
            found += [
                h
                for h in free
                if name_and_unit(h)[0] in ("population", "pop") and not self.mostly_numbers(h)
            ]
            found = found or [
                h for h in free if name_and_unit(h)[0] in PLACES and self._tells_places_apart(h)
            ]
        found = found or [
            header for header in free if TELLING_WORDS.get(role, set()) & set(words(header))
        ]
        if role == "time":  # Year founded only describes a series
            return [header for header in found if BEGINNINGS.isdisjoint(words(header))] or found
        if role == "count" and len(found) > 1:
            found = [header for header in found if self.mostly_numbers(header)] or found
            return [
                header for header in found if name_and_unit(header)[0] in ("count", "counts")
            ] or found
        return found

    def _tells_places_apart(self, column: str) -> bool:
        return (
            column not in self.reserved and 1 < self.cells[column].nunique() <= len(self.cells) / 2
        )

    def find(self, role: str) -> str | None:
        if len(found := self.candidates(role)) > 1:
            raise self.ambiguous(role, found)
        return found[0] if found else None

    def ambiguous(self, role: str, found: list[str]) -> InputError:
        return InputError(
            f"{self.name}: {' and '.join(found[:6])} could each be the {role}. Choose with "
            + " or ".join(f"--column {shlex.quote(f'{role}={name}')}" for name in found[:6])
        )

    def lacks(self, role: str) -> InputError:
        return InputError(
            f"{self.name} has no {role} column that popfate knows. Name it with "
            f"--column {role}=NAME; the columns are {self.listed_columns}."
        )

    def require(self, role: str) -> str:
        if (found := self.find(role)) is None:
            raise self.lacks(role)
        return found

    def refuse(self, column: str, bad: Array, why: str) -> None:
        if bad.any():
            first = int(bad.argmax())
            place, value = self.places.iloc[first], self.cells[column].iloc[first]
            shown = (
                place["column"]
                if "column" in place and column in self.cells.columns[-2:]
                else column
            )
            more = f" Other rows like it: {bad.sum() - 1:,}." if bad.sum() > 1 else ""
            raise InputError(
                f"{self.name}, row {place['row']}, column {shown!r}: {value[:60]!r} {why}{more}"
            )

    def each(self, column: str, function: Callable[[str], Any], dtype: Any = None) -> Array:
        """`function` of every cell, computed once for each different text."""
        codes, texts = pd.factorize(self.cells[column])
        return np.array([function(text) for text in texts], dtype=dtype)[codes]

    def missing(self, column: str) -> Array:
        return self.each(column, lambda text: text.lower() in MISSING, bool)

    def unlabelled(self, column: str) -> Array:
        """Among codes such as EU and AF, NA is one more."""
        missing = self.missing(column)
        texts = (self.whole or self).cells.get(column, self.cells[column])
        others = [text for text in texts.unique() if text.lower() not in MISSING]
        if others and all(re.fullmatch(r"[A-Z]{2,3}", text) for text in others):
            return missing & (self.cells[column] != "NA").to_numpy()
        return missing

    def _readings(self, column: str) -> Array:
        """Row by style: with a decimal point, and with a decimal comma."""
        if column not in self._loose:
            both = self.each(column, lambda text: (number(text, "."), number(text, ",")), float)
            self._loose[column] = both.reshape(-1, 2)
        return self._loose[column]

    def roughly(self, column: str) -> Array:
        """Its numbers, for weighing what it could be. What is no number is NaN."""
        both = self._readings(column)
        return both[:, np.isfinite(both).sum(axis=0).argmax()]

    def mostly_numbers(self, column: str) -> bool:
        return bool(
            2 * np.isfinite(self._readings(column)).any(axis=1).sum()
            > (~self.missing(column)).sum()
        )

    def is_numeric(self, column: str) -> bool:
        return bool((np.isfinite(self._readings(column)).any(axis=1) | self.missing(column)).all())

    def numbers(self, column: str) -> Array:
        """NaN where the cell is blank or NA."""
        readings, present = self._readings(column), ~self.missing(column)
        bad = np.isnan(readings).all(axis=1) & present
        self.refuse(column, bad, "is not a number. Correct it, or blank a count that is unknown.")
        mark = self.options.decimal or self._decimal(column, readings, present)
        values = readings[:, ".,".index(mark)].copy()
        self.refuse(
            column,
            np.isnan(values) & present,
            f"does not fit the decimal mark {mark!r}. Correct it, or set --decimal.",
        )
        return values

    def _decimal(self, column: str, readings: Array, present: Array) -> str:
        def votes(both: Array) -> Array:
            return (np.isfinite(both) & np.isnan(both[:, ::-1])).sum(axis=0)

        if (own := votes(readings)).any():
            return ".,"[own.argmax()]
        # Only values like 1,234 and 1.234 differ. The other columns may show the style.
        differs = (readings[:, 0] != readings[:, 1]) & present
        if not differs.any():
            return "."
        file = self.whole or self
        others = sum(
            (votes(file._readings(c)) for c in file.cells if file.is_numeric(c)), np.zeros(2)
        )
        mark = ".,"[others.argmax()] if np.count_nonzero(others) == 1 else self.usual_decimal
        self.refuse(
            column,
            differs & (mark is None),
            "could hold decimals or thousands. Give the decimal mark: --decimal . or --decimal ,",
        )
        return mark or "."

    def labels(self, column: str) -> Array:
        """Spellings that differ only in case, or as 1 and 1.0 do, become the commonest one."""
        spellings: dict[str, str] = {}
        counted = self.cells[column].value_counts().items()
        for text, _ in sorted(counted, key=lambda item: (-item[1], item[0])):
            spellings.setdefault(self._key(text), _without_zeros(text))
        return self.each(column, lambda text: spellings[self._key(text)], object)

    def _key(self, text: str) -> str:
        return _without_zeros(text) if self.options.match_case else folded(_without_zeros(text))

    def label_doubts(self, columns: Iterable[str]) -> list[str]:
        """Spellings that were merged, and near ones that were not."""
        doubts = []
        for column in (name for name in columns if name in self.cells):
            texts = pd.Series(
                sorted({_without_zeros(text) for text in self.cells[column].unique()})
            )
            if len(texts) > 5000 or self.mostly_numbers(column):
                continue
            keys = texts.map(self._key)
            # Between digits, or as a sign, punctuation has a meaning.
            bare = keys.str.replace(
                r"(?<!\d)[.,;:_ '’?!*]|[.,;:_ '’?!*](?!\d)|(?<=[^\W\d])-(?=\w)", "", regex=True
            )
            if (merged := keys.duplicated(keep=False)).any():
                doubts.append(
                    f"In {column!r}, labels that differ only in case were taken as one: "
                    f"{', '.join(texts[merged][:6])}. To keep them apart, give --match-case."
                )
            if (near := keys.groupby(bare).transform("nunique") > 1).any():
                doubts.append(
                    f"In {column!r}, labels that differ only in punctuation were kept apart: "
                    f"{', '.join(map(repr, texts[near][:6]))}. If they are one, correct the file."
                )
        return [doubt for doubt in doubts if doubt not in self.warnings]

    def joined_labels(self, columns: list[str]) -> Array:
        """A jar may need two columns to name it, such as site and replicate."""
        parts = [self.labels(column) for column in columns]
        return (
            parts[0]
            if len(parts) == 1
            else np.array([", ".join(row) for row in zip(*parts, strict=True)], dtype=object)
        )

    def keep(self, rows: Array) -> "Table":
        return replace(
            self,
            cells=self.cells.iloc[rows],
            places=self.places.iloc[rows],
            whole=self.whole or self,
        )

    def with_text(self, column: str, texts: Any) -> "Table":
        return replace(self, cells=self.cells.assign(**{column: texts}))

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def warning(self, *warnings: str) -> "Table":
        return replace(self, warnings=(*self.warnings, *warnings))

    def told(self, **options: Any) -> "Table":
        """As if these flags had been given. Columns are added to those named already."""
        columns = {**self.options.columns, **options.pop("columns", {})}
        return replace(self, options=replace(self.options, columns=columns, **options))

    def note_on_others(self, used: Iterable[str]) -> list[str]:
        """`used` are columns, or several joined by +."""
        known = {part for name in used for part in (name, *name.split("+"))} | self.reserved
        others = [c for c in self.cells if c not in known and not c.startswith("unnamed column")]
        more = f" and {len(others) - 8} more" if len(others) > 8 else ""
        return [f"Columns not used: {', '.join(others[:8])}{more}."] if others else []

    def matching(self, name: str, values: Any) -> Array:
        column, rows = self.column(name), np.zeros(len(self.cells), dtype=bool)
        for value in values if isinstance(values, list | tuple) else [values]:
            wanted = self._key(str(value))
            found = self.each(column, self._key, object) == wanted
            if not found.any():
                found = (self._readings(column) == number(wanted, ".")).any(axis=1)
            if not found.any():
                held = ", ".join(text or "blanks" for text in self.cells[column].unique()[:12])
                raise InputError(f"{self.name}: no row has {name} = {value}. It holds: {held}.")
            rows |= found
        return rows

    def split(self, name: str) -> Iterator[tuple[str, "Table"]]:
        column = self.column(name)
        groups = pd.Series(0, self.labels(column)).groupby(level=0).indices
        doubted = self.warning(*self.label_doubts([column]))
        for label in sorted(groups, key=natural_order):
            yield label, replace(doubted.keep(groups[label]), reserved=self.reserved | {column})


def _without_zeros(text: str) -> str:
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)
