"""Reading the parts of a model file, with errors that say where."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from popfate.errors import InputError
from popfate.models.formula import evaluate, names_in, parse


def suggestion(name: str, known: Any) -> str:
    return "".join(f" Did you mean {near}?" for near in get_close_matches(name, list(known), n=1))


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.lower() in ("", "~", "null"))


def mapping(value: Any, where: str, keys: Sequence[str]) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{where} must be written as keys and values: {', '.join(keys)}.")
    for key in map(str, value):
        if key not in keys:
            # Between braces, YAML ends a value at a comma.
            hint = " Put a formula that has a comma in quotes." if ")" in key else ""
            raise InputError(f"{where} cannot have {key!r}. It can have {', '.join(keys)}.{hint}")
    return value


def entries(source: Mapping[str, Any], key: str, least: int, most: int) -> Iterator[Any]:
    entries = {} if is_null(source.get(key)) else source[key]
    if not isinstance(entries, Mapping) or not least <= len(entries) <= most:
        many = "one name, with" if most == 1 else f"from {least} to {most} names, each with"
        raise InputError(f"{key} must list {many} its value.")
    return ((str(name), value) for name, value in entries.items())


def constant(text: Any, where: str) -> float:
    if names_in(formula := parse(text, where)):
        raise InputError(f"{where} must be a number.")
    return float(evaluate(formula, {}))


def truth(value: Any, where: str, default: bool = False) -> bool:
    if is_null(value):
        return default
    if (word := str(value).lower()) not in ("true", "yes", "false", "no"):
        raise InputError(f"{where} must be true or false, not {str(value)[:40]!r}.")
    return word in ("true", "yes")


def listed(value: Any, where: str) -> list[str]:
    """Read one name, or a list of them."""
    names = [] if is_null(value) else [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{where} must be a name, or a list of names.")
    return list(names)
