"""The sets of models that questions weigh, as `catalogue/shared` states them.

An entry is built `from` built-in models and shared `changes`, later ones winning, and then from
its own keys. Under `when`, it has further changes for the situations of `situations.yaml`. One
whose weight ends at 0 is left out.
"""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from popfate.models.files import built_in_names, catalogue_part
from popfate.models.model import Model


def candidates(name: str, situations: Collection[str] = (), **constants: Any) -> list[Model]:
    """Build the set of that name. `constants` fill in its $names."""
    return list(_built(name, frozenset(situations), **constants))


@lru_cache(64)
def _built(name: str, situations: frozenset[str], **constants: Any) -> list[Model]:
    listing = catalogue_part(name, **constants)
    changes = {**catalogue_part("changes"), **listing.get("changes", {})}
    entries = dict(listing["models"])
    if listing.get("built in"):  # each is an entry, even if it is not listed
        plain = {one: {"from": [one], **entries.get(one, {})} for one in built_in_names()}
        entries = entries | plain
    models = []
    for label, entry in entries.items():
        bases = [
            _in_situations(changes[base], situations)
            if base in changes
            else Model.named(base).source
            for base in entry.get("from", ())
        ]
        source = _merged(*bases, _in_situations(entry, situations))
        if float(source.get("weight", 1)):
            models.append(Model(source, label))
    return models


def _in_situations(entry: Mapping[str, Any], situations: Collection[str]) -> dict[str, Any]:
    """Apply an entry's `when`, whose keys are each a situation, or several joined by "and"."""
    own = {key: value for key, value in entry.items() if key not in ("from", "when")}
    cases = entry.get("when", {}).items()
    return _merged(own, *(new for key, new in cases if set(key.split(" and ")) <= set(situations)))


def _merged(*sources: Mapping[str, Any]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for source in sources:
        for key, value in source.items():
            merged[key] = {**merged.get(key, {}), **value} if isinstance(value, Mapping) else value
    return merged
