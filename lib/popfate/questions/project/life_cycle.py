"""From projection matrices to a model of steps, in which survivors are multinomial."""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.models.formula import FUNCTIONS
from popfate.models.model import SPECIAL, Model
from popfate.tables.contents.for_models import as_name
from popfate.tables.contents.matrices import Matrices
from popfate.tables.files.names import folded

_ROUNDING = 0.005  # by which published chances may sum past 1
_TRANSPOSED = "The matrix looks transposed: each column must be the stage that is left."


def chosen_stages(flag: str, given: Any, stages: Sequence[str]) -> list[int]:
    """Read names, or numbers from 1, with commas between them."""
    known = {str(i): i - 1 for i in range(1, len(stages) + 1)}
    known |= {key(name): i for key in (as_name, folded) for i, name in enumerate(stages)}
    parts = given.replace("+", ",").split(",") if isinstance(given, str) else np.ravel(given)
    if isinstance(given, str) and all(folded(part) in known for part in given.split(",")):
        parts = given.split(",")
    for part in (part for part in parts if folded(str(part)) not in known):
        raise InputError(f"{flag}: {str(part)!r} is none of the stages: {', '.join(stages[:20])}.")
    return sorted({known[folded(str(part))] for part in parts})


def model_of(matrices: Matrices, offspring: Any) -> tuple[Model, list[str], list[str]]:
    """Return the model, notes on how it was made, and warnings."""
    stages, every = matrices.stages, np.array(list(matrices.entries.values()))
    rows, columns = [0], []
    if isinstance(offspring, str) and offspring.lower().startswith("from "):
        columns = chosen_stages("--offspring", offspring[len("from ") :], stages)
    elif offspring is not None:
        rows = chosen_stages("--offspring", offspring, stages)
    born = _offspring(every, rows, columns)
    transposed = _looks_transposed(every.mean(axis=0))
    _check_chances(matrices, born, rows, transposed)
    names, randoms = _names(stages), {}
    steps: dict[str, Any] = {name: {"from": name} for name in names}
    for origin, goal in np.argwhere(every.any(axis=0).T):
        values = every[:, goal, origin].tolist()
        rate = values[0]
        if len(set(values)) > 1:
            rate = f"entry_{goal + 1}_{origin + 1}"
            randoms[rate] = {"by_year": values}
        steps[names[origin]].setdefault("makes" if born[goal, origin] else "to", {})[
            names[goal]
        ] = rate
    steps = {f"from {name}": step for name, step in steps.items() if len(step) > 1}
    if not steps:
        raise InputError(f"{matrices.file} holds only zeros.")
    source = {"species": dict.fromkeys(names), "steps": steps} | (
        {"random": randoms} if randoms else {}
    )
    where = f"in the rows of {', '.join(stages[row] for row in rows)}"
    where += "".join(f", and the column of {stages[column]}" for column in columns)
    notes = [f"Read {len(stages)} stages. Offspring are {where}; all else is survival."]
    if len(every) > 1:
        listed = ", ".join(list(matrices.entries)[:20])
        notes.append(f"Each step draws one of {len(every)} matrices at random: {listed}.")
    if own := [stages[row] for row in rows if born[row, row]]:
        notes.append(f"The diagonal entry of {own[0]} is too large for survival, so is offspring.")
    warnings = [_TRANSPOSED] if transposed else []
    if not own and _is_by_age(every.mean(axis=0)) and every[:, 0, 0].any():
        warnings.append(
            f"The first entry was taken as {stages[0]} that stay so. In a matrix by age it is "
            "their offspring: lambda is the same, but write a model file for the risks."
        )
    return Model(source, "matrix"), [*matrices.notes, *notes], warnings


def _offspring(every: Array, rows: list[int], columns: list[int]) -> Array:
    """Mark their entries. One on the diagonal is survival, unless that is impossible."""
    born = np.zeros(every.shape[1:], dtype=bool)
    born[rows], born[:, columns] = True, True
    np.fill_diagonal(born, False)
    too_many = (every * ~born).sum(axis=1).max(axis=0) > 1 + _ROUNDING
    born[rows, rows] = too_many[rows] & every[:, rows, rows].any(axis=0)
    return born


def _is_by_age(matrix: Array) -> bool:
    return len(matrix) > 2 and not np.diag(matrix)[1:-1].any() and bool(np.diag(matrix, -1).all())


def _looks_transposed(matrix: Array) -> bool:
    """Stages mostly grow into the next, below the diagonal; late ones breed, in the first row."""
    if len(matrix) < 3:
        return bool(len(matrix) == 2 and matrix[1, 0] > 1 > matrix[0, 1])
    return bool(
        np.diag(matrix, 1).sum() > 2 * np.diag(matrix, -1)[1:].sum()
        and matrix[-2:, 0].any()
        and not matrix[0, -1]
    )


def _check_chances(matrices: Matrices, born: Array, rows: list[int], transposed: bool) -> None:
    stages = matrices.stages
    for name, matrix in matrices.entries.items():
        chances = matrix * ~born
        if (totals := chances.sum(axis=0)).max() <= 1 + _ROUNDING:
            continue
        origin = int(totals.argmax())
        goal, likely = int(chances[:, origin].argmax()), [*rows]
        while np.delete(chances[:, origin], likely).sum() > 1 + _ROUNDING:
            likely.append(max(set(range(len(stages))) - set(likely), key=chances[:, origin].item))
        flags = ",".join(stages[row] for row in sorted(likely)), f"from {stages[origin]}"
        remedy = "If some are offspring, name their rows or their column: --offspring {}, or "
        remedy = (remedy + "--offspring {}.").format(*map(shlex.quote, flags))
        remedy = _TRANSPOSED if transposed else f"{remedy} Otherwise lower them."
        raise InputError(
            f"{matrices.file}{f', matrix {name}' if name else ''}: the chances of "
            f"{stages[origin]} sum to {totals[origin]:.4g}, past 1. The largest is "
            f"{chances[goal, origin]:g}, to {stages[goal]}. {remedy}"
        )


def _names(stages: Sequence[str]) -> list[str]:
    """Give each a name that a formula can hold."""
    names = [as_name(stage) for stage in stages]
    usable = all(
        name[:1].isalpha() and name not in ("t", "total", *FUNCTIONS, *SPECIAL) for name in names
    )
    return (
        names
        if usable and len(set(names)) == len(names)
        else [f"stage_{i + 1}" for i in range(len(names))]
    )
