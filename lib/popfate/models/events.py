"""What happens in a model: its `events`, or its `steps`, or its `next` generation."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from popfate.errors import InputError, require_whole
from popfate.models.formula import Formula, parse, substituted
from popfate.models.luck import read_shared
from popfate.models.sections import constant, entries, is_null, mapping, suggestion

MAX_EVENTS, MAX_CHANGE = 4000, 1000
# In continuous time, and in steps. In those, a rate is per head of the `source`, if there is one.
EVENT, CATASTROPHE, FATE, OFFSPRING, MOVE = "event", "catastrophe", "fate", "offspring", "move"


class Event(NamedTuple):
    change: dict[str, int]
    rate: Formula
    kind: str = EVENT
    source: str | None = None
    counted_as: str = ""  # the name by which `observe` sees it
    survive: tuple[tuple[str, Formula], ...] = ()  # a catastrophe's chances, by species
    shared: float = 0.0  # the share of such catastrophes that strike all sites at once
    overdispersion: Formula = 0.0  # of offspring

    @property
    def formulas(self) -> list[Formula]:
        return [self.rate, self.overdispersion, *(chance for _, chance in self.survive)]


def read_events(
    source: Mapping[str, Any], species: Collection[str], terms: Mapping[str, Formula], shared: float
) -> dict[str, Event]:
    """Rates still hold their terms, unlike the other formulas."""
    kinds = [key for key in ("events", "next", "steps") if not is_null(source.get(key))]
    if len(kinds) > 1:
        raise InputError(
            f"It has both {kinds[0]} and {kinds[1]}. Generations overlap, or they do not: use one "
            "of events, next and steps."
        )
    if kinds == ["next"]:
        return _next_generation(source["next"], species)
    if kinds == ["steps"]:
        steps = entries(source, "steps", 1, MAX_EVENTS)
        return dict(flow for name, entry in steps for flow in _flows(name, entry, species, terms))
    listed = entries(source, "events", 1, MAX_EVENTS)
    return {name: _event(name, entry, species, terms, shared) for name, entry in listed}


def _next_generation(means: Any, species: Collection[str]) -> dict[str, Event]:
    """Give each species one event, whose rate is its next mean size."""
    means = mapping(means, "next", [*species])
    if lacking := [name for name in species if is_null(means.get(name))]:
        raise InputError(f"next needs a formula for {lacking[0]}.")
    return {
        f"next {n}": Event({n: 1}, parse(means[n], f"The rate of next {n}"), OFFSPRING)
        for n in species
    }


def _event(
    name: str, entry: Any, species: Collection[str], terms: Mapping[str, Formula], shared: float
) -> Event:
    where = f"The event {name}"
    strikes = isinstance(entry, Mapping) and "survive" in entry
    keys = ("survive", "rate") if strikes else ("change", "rate")
    entry = mapping(entry, where, (*keys, "shared") if strikes else keys)
    if lacking := [key for key in keys if is_null(entry.get(key))]:
        raise InputError(f"{where} needs a {lacking[0]}.")
    rate = parse(entry["rate"], f"The rate of {name}")
    if strikes:
        chances = _by_stage(entry["survive"], f"{where}'s survive", species).items()
        survive = tuple((stage, substituted(one, terms, where)) for stage, one in chances)
        return Event({}, rate, CATASTROPHE, None, name, survive, read_shared(entry, where, shared))
    change = {}
    for one, step in mapping(entry["change"], f"{where}'s change", [*species]).items():
        label = f"{where}'s change of {one}"
        change[one] = require_whole(
            label, constant(step, label), at_least=-MAX_CHANGE, at_most=MAX_CHANGE
        )
    if not any(change.values()):
        raise InputError(f"{where} changes nothing.")
    return Event(change, rate, counted_as=name)


def _flows(
    name: str, entry: Any, stages: Collection[str], terms: Mapping[str, Formula]
) -> Iterator[tuple[str, Event]]:
    """Split a step into one flow for each stage that it leads to."""
    where = f"The step {name}"
    entry = mapping(entry, where, ("from", "to", "makes", "overdispersion"))
    source = None if is_null(entry.get("from")) else str(entry["from"])
    if source is not None:
        require_stage(source, stages, f"{where} is from")
    elif "to" in entry:
        raise InputError(f"{where} needs `from`: the stage whose members go `to` others.")
    if is_null(entry.get("to")) and is_null(entry.get("makes")):
        raise InputError(f"{where} needs `to` for survivors, or `makes` for offspring.")
    excess = substituted(parse(entry.get("overdispersion", 0), where), terms, where)
    for key, kind in (("to", FATE), ("makes", OFFSPRING)):
        rates = {} if is_null(entry.get(key)) else _by_stage(entry[key], f"{where}'s {key}", stages)
        for stage, rate in rates.items():
            flow = Event({stage: 1}, rate, kind, source, name)
            yield (
                f"{name} ({key} {stage})",
                flow._replace(overdispersion=excess if key == "makes" else 0.0),
            )


def _by_stage(given: Any, where: str, stages: Collection[str]) -> dict[str, Formula]:
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"{where} must give a value for each stage, as in {{{next(iter(stages))}: 0.5}}."
        )
    return {
        require_stage(str(stage), stages, f"{where} has"): parse(text, f"{where} {stage}")
        for stage, text in given.items()
    }


def require_stage(name: str, stages: Collection[str], where: str) -> str:
    if name not in stages:
        # Between braces, YAML ends a value at a comma.
        hint = " Put a formula that has a comma in quotes." if ")" in name else ""
        raise InputError(
            f"{where} {name!r}, which is not under species: {', '.join(list(stages)[:12])}."
            f"{hint or suggestion(name, stages)}"
        )
    return name
