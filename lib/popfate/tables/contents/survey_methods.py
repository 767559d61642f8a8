"""The methods by which a table's counts were made, and what can tell them apart."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.observations.surveys import Surveys
from popfate.tables.files.names import natural_order

MOST_METHODS = 50  # more are labels of surveys, and not ways of making them
PREFIX = "survey_method_"


class Methods(NamedTuple):
    """Each has a factor on its counts. That of a reference is 1, and the others are fitted."""

    labels: list[str]
    fitted: dict[str, str]  # by label, the name of its column among the surveys' own

    def columns(self, method: Array | None) -> dict[str, Array]:
        return {
            name: np.asarray(method == label, dtype=float) for label, name in self.fitted.items()
        }


def methods_of(
    method: Array | None, surveys: Surveys, order: Array, bounded: bool
) -> tuple[Methods | None, list[str]]:
    """Choose the references, and warn of factors that no overlap shows. `order` sorts the rows.

    The commonest method is the reference; or if no count can pass the size, that which sees most.
    """
    if method is None or len(labels := sorted(set(method), key=natural_order)) < 2:
        return None, []
    if len(labels) > MOST_METHODS:
        raise InputError(
            f"The table has {len(labels):,} methods, and the limit is {MOST_METHODS}. Group them, "
            "or leave that column out with --ignore."
        )
    number = pd.Index(labels).get_indexer(method[order])
    times = pd.Series(surveys.time).groupby([surveys.series, number])
    first, last = times.min().unstack().to_numpy(), times.max().unstack().to_numpy()
    used = ~np.isnan(first)
    sharing = connected_components(used.T @ used, directed=False)[1]
    together = (first[:, :, None] <= last[:, None]) & (last[:, :, None] >= first[:, None])
    overlapping = connected_components(together.any(axis=0), directed=False)[1]
    merit = (
        np.bincount(number, surveys.size) / np.bincount(number) if bounded else np.bincount(number)
    )
    reference = [int(np.argmax(np.where(sharing == own, merit + 1, 0))) for own in sharing]
    fitted: dict[str, str] = {}
    warnings = []
    for i, label in enumerate(labels):
        if reference[i] == i:
            continue
        name = PREFIX + re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:30]
        fitted[label] = f"{name}{i}" if name in (PREFIX, *fitted.values()) else name
        if overlapping[i] != overlapping[reference[i]]:
            warnings.append(
                f"The methods {label!r} and {labels[reference[i]]!r} never overlap in one series, "
                "so the change of method cannot be told from a step in the population. Most of "
                "any step there was put down to the method."
            )
    if len(apart := [labels[i] for i in sorted(set(reference))]) > 1:
        warnings.append(
            f"No series has more than one of the methods {', '.join(map(repr, apart))}, so no "
            "overlap gives their factors. They were taken to see the same share."
        )
    return Methods(labels, fitted), warnings
