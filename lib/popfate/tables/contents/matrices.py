"""Projection matrices as people keep them: one, or one a year, in any file or from Python."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.tables.files.cells import Rows, rows_of_frame
from popfate.tables.files.formats import DELIMITERS, load, split
from popfate.tables.files.names import folded
from popfate.tables.files.numbers import number

MOST_STAGES = 1000
_NAMING = ("matrix", "year", "years", "period", "transition")
_NOTHING = ("", "-", "–", "—", ".")  # in a matrix, as printed, these are zeros


class Matrices(NamedTuple):
    file: str
    stages: list[str]
    entries: dict[str, Array]  # by the name of each matrix: to by from
    notes: list[str]

    def only(self, where: Mapping[str, Any]) -> "Matrices":
        """Keep those with the names that are its values."""
        known = {folded(name): name for name in self.entries}
        wanted = [folded(str(name)) for names in where.values() for name in np.ravel(names)]
        for name in (name for name in wanted if name not in known):
            raise InputError(
                f"{self.file} has no matrix {name!r}. It has: {', '.join(self.entries)}."
            )
        return self._replace(entries={known[n]: self.entries[known[n]] for n in wanted or known})


class _Block(NamedTuple):
    name: str
    columns: list[str]
    rows: list[str]
    entries: Array


def read_matrices(source: Any, sheet: str | None = None, encoding: str | None = None) -> Matrices:
    file, notes = "the matrix", list[str]()
    if isinstance(source, str | os.PathLike):
        file, contents = os.fsencode(source).decode(errors="replace"), load(Path(source), encoding)
        sheets, notes = contents.sheets, contents.notes
        if contents.text is not None:
            sheets = {"": _split(file, contents.text)}
        elif sheet is None:
            sheets = {n: one for n, one in sheets.items() if n not in contents.minor} or sheets
        elif not (sheets := {n: one for n, one in sheets.items() if folded(n) == folded(sheet)}):
            raise InputError(
                f"{file} has no sheet {sheet!r}. It has: {', '.join(contents.sheets)}."
            )
    else:
        sheets = dict(_from_python(source))
    blocks = [block for name, rows in sheets.items() for block in _blocks(file, name, rows, notes)]
    if not blocks:
        raise InputError(f"{file} holds no matrix of numbers. A model file's name ends in .yaml.")
    names = [block.name for block in blocks]
    if len(set(names)) < len(names):
        names = [f"{name} {i}".strip() for i, name in enumerate(names, 1)]
    stages = _stages(file, blocks[0])
    entries = {name: _in_order(file, one, stages) for name, one in zip(names, blocks, strict=True)}
    return Matrices(file, stages, entries, notes)


def _split(file: str, text: str) -> Rows:
    def cells(delimiter: str) -> tuple[int, bool]:
        rows = split(file, text, delimiter, most=50)
        return sum(
            np.isfinite(_number(cell)) for _, row in rows for cell in row if cell
        ), delimiter != ","

    # With decimal commas, the commas too would part it into numbers.
    marks = [one for one in DELIMITERS if one != "," or not any(other in text for other in ";\t")]
    return split(file, text, max(marks, key=cells))


def _from_python(source: Any) -> Iterator[tuple[str, Rows]]:
    if isinstance(source, pd.DataFrame):
        labelled = not isinstance(source.index, pd.RangeIndex) and not any(source.index.names)
        yield "", rows_of_frame(source.reset_index(names="") if labelled else source)
        return
    several = isinstance(source, Mapping) or np.ndim(source[0] if len(source) else 0) == 2
    parts = source.items() if isinstance(source, Mapping) else enumerate(source, 1)
    for name, matrix in parts if several else [("", source)]:
        yield str(name), next(_from_python(pd.DataFrame(matrix)))[1]


def _number(cell: str) -> float:
    value = number(cell.replace(",", ".") if "." not in cell else cell, ".")
    return 0.0 if cell in _NOTHING else value


def _blocks(file: str, name: str, rows: Rows, notes: list[str]) -> Iterator[_Block]:
    """Cut a sheet at its blank rows and headers. A row with one cell of text is a title."""
    run: Rows = []
    title = name
    for place, row in [*rows, (-1, [])]:
        filled = [cell for cell in row if cell]
        if not filled and place >= 0 and _lacks_rows(run):
            continue
        is_title = (
            len(filled) == 1
            and len(run) != 1
            and (np.isnan(_number(filled[0])) or (not run and len(row) > 1))
        )
        is_title = is_title or bool(filled and filled[0].startswith("#"))
        if (
            not filled
            or is_title
            or (len(run) > 1 and row[1:] == run[0][1][1:] and _is_header(run[0][1]))
        ):
            if len(run) > 1 or (run and not _is_header(run[0][1])):
                yield from _of_run(file, title, run, notes)
                title = name
            run = []
        if is_title:
            title = filled[0] if not filled[0].startswith("#") else title
        elif filled:
            run.append((place, row))


def _lacks_rows(run: Rows) -> bool:
    """Whether a matrix under a header has fewer rows so far than columns of numbers."""
    if len(run) < 2 or not _is_header(run[0][1]):
        return False
    return len(run) - 1 < sum(np.isfinite(_number(cell)) for cell in run[1][1][1:] if cell)


def _is_header(row: list[str]) -> bool:
    return bool(
        np.isnan(list(map(_number, row[1:] or row))).any()
        and np.isnan(_number(next(c for c in reversed(row) if c)))
    )


def _of_run(file: str, name: str, run: Rows, notes: list[str]) -> Iterator[_Block]:
    width = max(len(row) for _, row in run)
    if width > MOST_STAGES + 2:
        raise InputError(f"{file} has over {MOST_STAGES:,} stages, which is the limit.")
    if len(run[0][1]) == width - 1 and _is_header(run[0][1]) and np.isnan(_number(run[-1][1][0])):
        run = [(run[0][0], ["", *run[0][1]]), *run[1:]]  # as R writes row names
    grid = np.array([[*row, *[""] * (width - len(row))] for _, row in run], dtype=object)
    places = np.array([place for place, _ in run])
    grid = grid[:, (grid != "").any(axis=0)]
    header = None
    if _is_header(list(grid[0])) or _counts_up(grid):
        header, grid, places = list(grid[0]), grid[1:], places[1:]
    groups = np.full(len(grid), name, dtype=object)
    if header and folded(header[0]) in _NAMING:
        groups = pd.Series(grid[:, 0]).replace("", None).ffill().fillna("").to_numpy()
        header, grid = header[1:], grid[:, 1:]
    for group in dict.fromkeys(groups):
        own = groups == group
        yield _block(file, str(group), header, grid[own], places[own], notes)


def _counts_up(grid: Array) -> bool:
    """Whether the first row only numbers the columns, as ages do."""
    numbers = np.array([_number(cell) for cell in grid[0, -(len(grid) - 1) :]])
    return len(grid) > 2 and numbers.size == len(grid) - 1 and bool((np.diff(numbers) == 1).all())


def _block(
    file: str, name: str, header: list[str] | None, grid: Array, places: Array, notes: list[str]
) -> _Block:
    where = f"{file}, matrix {name}" if name else file
    if header and len(header) == 3 and set(map(folded, header[:2])) == {"from", "to"}:
        return _from_list(where, name, header, grid, places)
    if header and len(grid) > 1:
        is_text = np.isnan([list(map(_number, row)) for row in grid]) | (grid == "")
        texts = [i for i in range(1, grid.shape[1]) if is_text[:, i].all() and any(grid[:, i])]
        # The stages' names may stand in any column, and remarks are no part of the matrix.
        names = [i for i in texts if set(grid[:, i]) <= set(header)][:1]
        kept = names + [i for i in range(grid.shape[1]) if i not in texts]
        header, grid = [header[i] for i in kept], grid[:, kept]
    labelled = bool(np.isnan(list(map(_number, grid[:, 0]))).mean() > 0.5)
    corner = folded(header[0]) if header else None
    labelled = labelled or (
        grid.shape[1] == len(grid) + 1 and corner in ("", "to", "from", "stage", "age", "class")
    )
    rows, grid = (list(grid[:, 0]), grid[:, 1:]) if labelled else ([], grid)
    columns = header[labelled:] if header else []
    if grid.shape[0] != grid.shape[1]:
        raise InputError(
            f"{where} is not square: from row {places[0]} it has {grid.shape[0]} rows and "
            f"{grid.shape[1]} columns of numbers. Give one of each for every stage, and nothing "
            "else. Name several matrices in a first column, headed matrix."
        )
    entries = _entries(where, grid, places, columns)
    if labelled and corner == "from":
        notes.append("The rows are headed 'from', so each was read as the stage that is left.")
        return _Block(name, rows, columns, entries.T)
    return _Block(name, columns, rows, entries)


def _entries(where: str, grid: Array, places: Array, columns: list[str]) -> Array:
    entries = np.array([[_number(cell) for cell in row] for row in grid], dtype=float)
    for row, column in np.argwhere(~(entries >= 0) | np.isinf(entries))[:1]:
        raise InputError(
            f"{where}, row {places[row]}, column {columns[column] if columns else column + 1}: "
            f"{grid[row, column][:40]!r} is not a number of at least 0. Write 0 for none."
        )
    return entries


def _from_list(where: str, name: str, header: list[str], grid: Array, places: Array) -> _Block:
    """Read a row for each entry that is not zero."""
    origins, goals = grid[:, :2].T if folded(header[0]) == "from" else grid[:, 1::-1].T
    stages = list(dict.fromkeys([*origins, *goals]))
    cells = [
        (stages.index(goal), stages.index(origin))
        for origin, goal in zip(origins, goals, strict=True)
    ]
    if len(set(cells)) < len(cells):
        raise InputError(f"{where} lists one entry twice. Add them up, or name each matrix.")
    entries = np.zeros((len(stages), len(stages)))
    entries[tuple(np.transpose(cells))] = _entries(where, grid[:, 2:], places, header[2:])[:, 0]
    return _Block(name, stages, stages, entries)


def _is_numbering(names: list[str]) -> bool:
    return all(name.lstrip("VX[,").rstrip(",]").isdecimal() for name in names)


def _stages(file: str, block: _Block) -> list[str]:
    stages = block.rows if block.rows and _is_numbering(block.columns) else block.columns
    if _is_numbering(stages):
        ages = (
            [name.strip("VX[,]") for name in stages]
            if block.rows
            else range(1, len(block.entries) + 1)
        )
        return [f"stage {age}" for age in ages]
    if len(set(map(folded, stages))) < len(stages) or "" in stages:
        raise InputError(
            f"{file}: each stage needs a name of its own, and has {', '.join(stages)}."
        )
    return stages


def _in_order(file: str, block: _Block, stages: list[str]) -> Array:
    """Match the rows and the columns to the stages, by name wherever they have names."""
    where, entries = f"{file}, matrix {block.name}" if block.name else file, block.entries
    if len(entries) != len(stages):
        raise InputError(
            f"{where} has {len(entries)} stages, and the first has {len(stages)}. All years need "
            "the same stages. Choose one sheet with --sheet."
        )
    for axis, names in enumerate((block.rows, block.columns)):
        if not _is_numbering(names):
            own = [_plain(name) for name in names]
            if lacking := [stage for stage in stages if _plain(stage) not in own]:
                extra = [name for name in names if _plain(name) not in map(_plain, stages)]
                raise InputError(
                    f"{where}: its stages do not match. No {('row', 'column')[axis]} is for "
                    f"{lacking[0]!r}{f', and one is for {extra[0]!r}' if extra else ''}. Give rows "
                    "and columns the same names."
                )
            entries = entries.take([own.index(_plain(stage)) for stage in stages], axis)
    return entries


def _plain(name: str) -> str:
    """R writes a stop for each space in a column's name."""
    return folded(name).replace(".", " ")
