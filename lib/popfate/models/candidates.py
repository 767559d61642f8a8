"""The sets of models that questions weigh, as `catalogue/shared` states them.

An entry is built `from` built-in models and shared `changes`, later ones winning, and then from
its own keys. Under `when`, it has further changes for situations of the counts. One whose weight
ends at 0 is left out.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from popfate.models.files import catalogue_part
from popfate.models.model import Model


def candidates(name: str, situations: Collection[str] = (), **constants: Any) -> list[Model]:
    """Build the set of that name. `constants` fill in its $names."""
    listing = catalogue_part(name, **constants)
    changes = {**catalogue_part("changes"), **listing.get("changes", {})}
    models = []
    for label, entry in listing["models"].items():
        own = _in_situations(entry, situations)
        if float(own.get("weight", 1)):
            bases = [
                _in_situations(changes[base], situations)
                if base in changes
                else Model.named(base).source
                for base in entry.get("from", ())
            ]
            models.append(Model(_merged(*bases, own), label))
    return models


def reweighed(models: Sequence[Model], situations: Collection[str]) -> list[Model]:
    """Give the default models the weights that suit the situations, and drop those with none."""
    entries, kept = catalogue_part("default")["models"], []
    for model in models:
        changes = _in_situations(entries.get(model.name, {}), situations)
        kept.append(model.weighing(changes["weight"]) if "weight" in changes else model)
    return [model for model in kept if model.weight]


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
