"""The `hidden` section of a model file: a quantity h that no survey sees, and that rates may use.

    dh = (drift - return_rate h) dt + noise dW,

from a normal start. Each series has its own. With a return rate it is an Ornstein-Uhlenbeck
process.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from popfate.errors import InputError
from popfate.models.formula import Formula, names_in, parse, substituted
from popfate.models.sections import is_null, mapping, suggestion

KEYS = ("start", "start_sd", "drift", "return_rate", "noise")


class Hidden(NamedTuple):
    name: str
    formulas: tuple[Formula, ...]  # one for each of KEYS

    @property
    def start(self) -> Formula:
        return self.formulas[KEYS.index("start")]


def read_hidden(
    name: str, entry: Any, parameters: Collection[str], terms: Mapping[str, Formula]
) -> Hidden:
    where = f"hidden: {name}"
    given = {
        key: substituted(parse(text, f"{where}'s {key}"), terms, f"{where}'s {key}")
        for key, text in mapping(entry, where, KEYS).items()
        if not is_null(text)
    }
    for key, formula in given.items():
        for unknown in set(names_in(formula)) - set(parameters):
            raise InputError(
                f"{where}'s {key} uses {unknown}, which is no parameter."
                + suggestion(unknown, parameters)
            )
    if "start_sd" not in given and given.get("return_rate", 0) != 0:  # as if it had long run
        settled = ("sqrt", ("*", 2.0, given["return_rate"]))
        given["start_sd"] = ("/", given.get("noise", 0.0), settled)
    return Hidden(name, tuple(given.get(key, 0.0) for key in KEYS))
