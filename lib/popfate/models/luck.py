"""The `random` section of a model file: values that are drawn anew in each step."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from popfate.errors import InputError, require_number
from popfate.models.formula import Formula, evaluate, names_in, parse, substituted
from popfate.models.parameters import PRIORS, check_moments
from popfate.models.sections import constant, mapping, suggestion

_KEYS = PRIORS | {"bernoulli": ("chance",), "by_year": ()}
_YEAR = "the year"  # all lists by year follow one draw


class Random(NamedTuple):
    kind: str
    arguments: tuple[Formula, ...]
    luck: str  # those with the same one are maps of one normal draw at each site
    shared: float  # the correlation of that draw between sites
    site: int = 0


def read_shared(entry: Mapping[str, Any], where: str, default: float) -> float:
    if "shared" not in entry:
        return default
    share = constant(entry["shared"], f"{where}: shared")
    return require_number(f"{where}: shared", share, at_least=0, at_most=1)


def read_random(
    name: str, entry: Any, parameters: Collection[str], terms: Mapping[str, Formula], shared: float
) -> Random:
    where = f"random: {name}"
    laws = {k: v for k, v in mapping(entry, where, [*_KEYS, "shared"]).items() if k != "shared"}
    if len(laws) != 1:
        raise InputError(f"{where} must have one law: {', '.join(_KEYS)}.")
    [(kind, given)] = laws.items()
    if kind == "by_year":
        if not isinstance(given, list | tuple) or not given:
            raise InputError(f"{where}: by_year must list a value for each year, as [0.5, 0.7].")
    elif len(mapping(given, where, _KEYS[kind])) != len(_KEYS[kind]):
        raise InputError(f"{where} needs {' and '.join(_KEYS[kind])}.")
    texts = given if kind == "by_year" else [given[key] for key in _KEYS[kind]]
    arguments = tuple(substituted(parse(text, where), terms, where) for text in texts)
    for unknown in set(names_in(*arguments)) - set(parameters):
        raise InputError(
            f"{where} uses {unknown}, which is no parameter.{suggestion(unknown, parameters)}"
        )
    luck = _YEAR if kind == "by_year" else name
    random = Random(kind, arguments, luck, read_shared(entry, where, shared))
    if not names_in(*arguments):
        check_random(name, random, {})
    return random


def check_random(name: str, random: Random, values: Mapping[str, Any]) -> None:
    where, numbers = f"random: {name}", [float(evaluate(one, values)) for one in random.arguments]
    for key, value in zip(_KEYS[random.kind], numbers, strict=False):
        least = {"sd": 0, "scale": 0, "chance": 0, "high": numbers[0]}.get(key)
        least = 0 if key == "median" and random.kind != "johnson" else least
        most = 1 if key == "chance" or (key, random.kind) == ("median", "logitnormal") else None
        require_number(f"{where}: its {key}", value, at_least=least, at_most=most)
    check_moments(where, random.kind, numbers)


def check_years(randoms: Mapping[str, Random]) -> None:
    lists = {name: one for name, one in randoms.items() if one.kind == "by_year"}
    if len({(len(one.arguments), one.shared) for one in lists.values()}) > 1:
        raise InputError(
            f"random: the lists by_year of {', '.join(list(lists)[:6])} go together, so they need "
            "the same length, and the same `shared`."
        )
