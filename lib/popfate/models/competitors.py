"""The built-in model of competition, for any number of species."""

import re
from collections.abc import Sequence

from popfate.errors import InputError
from popfate.models.files import catalogue_part
from popfate.models.model import Model
from popfate.models.parameters import MOST_COMPETITORS
from popfate.models.templates import repeated

_LONGEST_NAME = 30  # which keeps formulas within their limit


def competitors(names: Sequence[str]) -> Model:
    if len(names) > MOST_COMPETITORS:
        raise InputError(
            f"The table has {len(names)} species, and --model competition takes up to "
            f"{MOST_COMPETITORS}. Leave some out with --exclude."
        )
    pair, marks = Model.named("competition"), []
    plain = _plain_names(names, pair)
    for i, name in enumerate(plain, 1):
        rivals = {j: rival for j, rival in enumerate(plain, 1) if j != i}
        crowd = " + ".join(f"alpha_{i}_{j} * {rival}" for j, rival in rivals.items())
        marks += [{"i": str(i), "j": str(j), "name": name, "rivals": crowd} for j in rivals]
    source = repeated(catalogue_part("competitors"), marks)
    shared = {k: v for k, v in pair.source["parameters"].items() if not k[-1].isdigit()}
    source["parameters"] |= shared
    source["adapt"] = {**pair.source["adapt"], **source["adapt"]}
    source["species"] = dict.fromkeys(plain)
    if plain != list(names):
        source["observe"] = {name: {"sees": own} for name, own in zip(names, plain, strict=True)}
    return Model({**pair.source, **source}, pair.name)


def _plain_names(names: Sequence[str], pair: Model) -> list[str]:
    """Make names that a formula can use; or if any would clash, number them all."""
    plain = [re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_") for name in names]
    taken = {"t", "exp", "log", "min", "max", "sin", "cos", "pi", "total", "interactions"}
    taken |= {*pair.parameters, *pair.source["terms"]}
    usable = all(0 < len(one) <= _LONGEST_NAME and one[0].isalpha() for one in plain)
    if usable and len(set(plain) - taken) == len(plain):
        return plain
    return [f"species_{i + 1}" for i in range(len(names))]
