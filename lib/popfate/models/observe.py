"""The `observe` section of a model file: what each kind of count sees."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from popfate.errors import InputError, require_number
from popfate.models.formula import Formula, evaluate, names_in, parse, substituted
from popfate.models.sections import is_null, suggestion


class Observed(NamedTuple):
    """One entry. The filters call it a channel."""

    name: str  # of the table's column, or a value in its species column
    species: tuple[str, ...]  # it sees the sum of these,
    events: tuple[str, ...] = ()  # and of how often these happened since the row before
    family: str | None = None
    share: float = 1.0  # a `fraction` that is a plain number, and so is like the table's own
    formulas: tuple[tuple[str, Formula], ...] = ()  # any other `fraction`, and the family's inputs


def read_observed(
    name: str,
    entry: Any,
    species: Collection[str],
    events: Collection[str],
    terms: Mapping[str, Formula],
) -> Observed:
    where = f"observe: {name}"
    if not isinstance(entry, Mapping) or not isinstance(entry.get("sees"), str):
        raise InputError(f"{where} needs `sees`: a species, an event, or a sum such as a + b.")
    parts = [part.strip() for part in entry["sees"].split("+")]
    for part in parts:
        if (part in species) == (part in events):
            fault = "both a species and an event" if part in species else "no species or event"
            hint = suggestion(part, {*species, *events} - {part})
            raise InputError(f"{where} sees {part!r}, which is {fault}.{hint}")
        if parts.count(part) > 1:
            raise InputError(f"{where} sees {part} twice. To scale a count, give it a fraction.")
    formulas = {
        str(key): substituted(parse(text, f"{where}'s {key}"), terms, f"{where}'s {key}")
        for key, text in entry.items()
        if key not in ("sees", "family")
    }
    for key, formula in formulas.items():
        for size in set(names_in(formula)) & set(species):
            raise InputError(f"{where}'s {key} uses the size {size}. Use parameters and columns.")
    share = 1.0
    if "fraction" in formulas and not names_in(formulas["fraction"]):
        share = float(evaluate(formulas.pop("fraction"), {}))
        require_number(f"{where}'s fraction", share, above=0)
    return Observed(
        name,
        tuple(one for one in species if one in parts),
        tuple(one for one in events if one in parts),
        None if is_null(entry.get("family")) else str(entry["family"]),
        share,
        tuple(formulas.items()),
    )
