"""The sizes from which a projection starts."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_whole
from popfate.models.model import Model
from popfate.questions.project.life_cycle import chosen_stages

_USUAL_START = 100


def given_start(model: Model, n0: Any, stages: list[str]) -> Array:
    """Return a size for each compartment, with NaN where none is known; or one total."""
    if n0 is None:
        return np.array(list(model.species.values()), dtype=float)
    if isinstance(n0, Mapping):
        sizes = dict(
            zip((chosen_stages("--n0", [k], stages)[0] for k in n0), n0.values(), strict=True)
        )
        n0 = [sizes.get(i, 0) for i in range(len(stages))]
    parts: list[Any] = n0.split(",") if isinstance(n0, str) else np.ravel(n0).tolist()
    with suppress(ValueError):
        parts = [float(part) for part in parts]
    given = np.array([require_whole("--n0", part, at_most=1e15) for part in parts], dtype=float)
    if given.size not in (1, len(stages), len(model.species)):
        raise InputError(
            f"--n0 has {given.size} sizes. Give one total, or one for each stage: "
            f"{', '.join(stages[:20])}."
        )
    return np.tile(given, len(model.species) // given.size) if given.size == len(stages) else given


def first_sizes(
    model: Model, given: Array, stable: Array | None, notes: list[str], warnings: list[str]
) -> Array:
    if given.size == len(model.species) and not np.isnan(given).any():
        if (given % 1).any():
            raise InputError(f"Model {model.name} must start with whole individuals.")
        return given
    if stable is None or (given.size > 1 and not np.isnan(given).all()):
        lacking = list(model.species)[int(np.isnan(given).argmax())]
        raise InputError(
            f"Model {model.name} gives {lacking} no starting size. Give --n0 for each."
        )
    total = _USUAL_START if np.isnan(given[0]) else given[0]
    if np.isnan(given[0]):
        warnings.append(f"No first sizes were given, so the risks are those of {total}. Give --n0.")
    notes.append(f"It starts with a total of {total:,.0f}, shared as the stable stages are.")
    counted = np.isin(list(model.species), model.total)
    shares = stable / max(stable[counted].sum(), 1e-9)
    sizes = np.rint(total * shares)
    sizes[counted] = np.diff(np.rint(total * shares[counted].cumsum()), prepend=0)
    return sizes


def by_stage(model: Model, start: Array) -> dict[str, int]:
    return {} if model.sites else dict(zip(model.species, map(int, start), strict=True))
