"""A model is data: its species, its events, what surveys see of it, and its priors."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_number, require_whole
from popfate.io.files import PathLike
from popfate.models.adapt import migrated, read_adapt
from popfate.models.files import built_in_file, read_model_file
from popfate.models.formula import (
    CONSTANTS,
    FUNCTIONS,
    NAME,
    Formula,
    evaluate,
    names_in,
    parse,
    substituted,
    with_zeros,
)
from popfate.models.hidden import read_hidden
from popfate.models.observe import Observed, read_observed
from popfate.models.parameters import SCALES, PriorFormulas, read_parameter
from popfate.models.sections import constant, entries, is_null, listed, mapping, suggestion, truth

MAX_SPECIES, MAX_EVENTS, MAX_PARAMETERS, MAX_CHANGE = 6, 40, 40, 1000
MAX_OBSERVED, MAX_COMPARTMENTS = 8, 8  # species and counters of events together
# Parameters that mean something without being in a rate, and their values where a model lacks them.
SPECIAL = {
    "environment_sd": 0.0,
    "survey_sd": 0.0,
    "release_survival": 1.0,
    "share_detected": 1.0,
    "capacity_spread": 0.0,
    "growth_spread": 0.0,
    "shared_sd": 0.0,
    "generation_time": 1.0,
    "overdispersion": 0.0,
    "female_share": 0.0,
    "reading_baseline": 0.0,
    "reading_sd": 0.0,
    "start_median": 0.0,
    "start_log_sd": 0.0,
}
# What a site adds to growth per head, where sites differ. No file can have this name.
GROWTH_EFFECT = "the site's growth effect"
KEYS = (
    *("format", "about", "weight", "tags", "census", "individuals", "closed", "covariates"),
    *("species", "hidden", "terms", "events", "next", "parameters", "scales", "observe", "adapt"),
)


class Event(NamedTuple):
    change: dict[str, int]
    rate: Formula


class Model:
    """A stochastic model of a population, and of the surveys of it.

    Args:
        source: A mapping laid out as a model file is. `popfate models NAME` prints one.
        name: What results and messages call it.
    """

    def __init__(self, source: Mapping[str, Any], name: str = "model") -> None:
        self.name = name
        try:
            self.source = migrated(mapping(source, "A model", KEYS))
            self._read(self.source)
        except InputError as error:
            raise InputError(f"Model {name}: {error}") from None

    @classmethod
    def read(cls, path: PathLike) -> "Model":
        return cls(read_model_file(path), Path(path).stem)

    @classmethod
    @cache
    def named(cls, name: str) -> "Model":
        """Return the built-in model of that name."""
        return cls.read(built_in_file(name))

    def given(self, **values: Any) -> "Model":
        """Return a copy with these parameters changed: each to a number, a formula or a prior."""
        for name in values.keys() - self.parameters.keys() - SPECIAL.keys():
            raise InputError(
                f"Model {self.name} has no parameter {name!r}.{suggestion(name, self.parameters)}"
            )
        return self.extended(parameters=values) if values else self

    def extended(self, **sections: Mapping[str, Any]) -> "Model":
        """Return a copy with entries added to its sections, or replaced."""
        merged = {key: {**(self.source.get(key) or {}), **new} for key, new in sections.items()}
        return Model({**self.source, **merged}, self.name)

    def weighing(self, weight: float) -> "Model":
        """Return a copy with another prior weight."""
        return Model({**self.source, "weight": weight}, self.name)

    def __repr__(self) -> str:
        free = ", ".join(self.priors) or "none"
        return f"Model {self.name} of {', '.join(self.species)}; free parameters: {free}"

    def _read(self, source: Mapping[str, Any]) -> None:
        self.about = (
            " ".join(source["about"].split()) if isinstance(source.get("about"), str) else ""
        )
        self.weight = require_number(
            "weight", constant(source.get("weight", 1), "weight"), at_least=0
        )
        self.census = truth(source.get("census"), "census")
        self.individuals = truth(source.get("individuals"), "individuals")
        self.closed = truth(source.get("closed"), "closed")
        self.tags = listed(source.get("tags"), "tags")
        self.covariates = listed(source.get("covariates"), "covariates")
        scales = mapping(source.get("scales") or {}, "scales", SCALES)
        self.scales = {name: constant(text, f"The scale {name}") for name, text in scales.items()}
        self.species = {
            name: None if is_null(size) else _start(name, size)
            for name, size in entries(source, "species", 1, MAX_SPECIES)
        }
        self.parameters = {
            name: read_parameter(name, value)
            for name, value in entries(source, "parameters", 0, MAX_PARAMETERS)
        }
        terms = {n: parse(text, f"The term {n}") for n, text in entries(source, "terms", 0, 40)}
        hidden = dict(entries(source, "hidden", 0, 1))
        defined = [*self.species, *self.parameters, *terms, *hidden]
        for name in defined:
            if not NAME.fullmatch(name) or name in ("t", *FUNCTIONS):
                raise InputError(
                    f"{name!r} cannot be a name. Use letters, digits and _, but not t."
                )
            if defined.count(name) > 1:
                raise InputError(f"{name} is defined twice, among species, parameters and terms.")
        constants = {name: value for name, value in CONSTANTS.items() if name not in defined}
        self._terms = terms | constants
        self.hidden = next(
            (read_hidden(*entry, self.parameters, self._terms) for entry in hidden.items()), None
        )
        self.discrete = not is_null(source.get("next"))
        events = self._offspring(source) if self.discrete else source
        self.events = {
            name: self._event(name, entry, terms | constants)
            for name, entry in entries(events, "events", 1, MAX_EVENTS)
        }
        self._written_rates = [event["rate"] for event in events["events"].values()]
        self.adapt = read_adapt(source.get("adapt"), self.parameters, terms)
        self.observed = self._observed(source)
        for name in hidden.keys() & set(self.used_by_surveys):
            raise InputError(f"observe cannot use the hidden quantity {name}. Only rates can.")
        formulas = {k: v for k, v in self.parameters.items() if not isinstance(v, PriorFormulas)}
        self.derived = {
            name: substituted(name, formulas | constants, f"The parameter {name}")
            for name in formulas
        }
        for name, formula in self.derived.items():
            for unknown in set(names_in(formula)) - {*self.parameters, *SCALES}:
                raise InputError(
                    f"The parameter {name} uses {unknown}, which is no parameter."
                    + suggestion(unknown, [*self.parameters, *SCALES])
                )

    def _observed(self, source: Mapping[str, Any]) -> list[Observed]:
        """Read the entries of `observe`. Without any, each species has its own count."""
        events = () if self.discrete else self.events
        observed = [
            read_observed(name, entry, self.species, events, self._terms)
            for name, entry in entries(source, "observe", 0, MAX_OBSERVED)
        ]
        self.declares_observe = bool(observed)
        observed = observed or [Observed(name, (name,)) for name in self.species]
        self.counters = list(dict.fromkeys(one.events for one in observed if one.events))
        if len(self.species) + len(self.counters) > MAX_COMPARTMENTS:
            raise InputError(f"It has over {MAX_COMPARTMENTS} species and counted events together.")
        alone: list[tuple[str, ...]] = [(name,) for name in self.species]
        # Whether each species has one count of its own, and nothing else is counted.
        self.plainly_counted = not self.counters and sorted(o.species for o in observed) == sorted(
            alone
        )
        if self.plainly_counted:
            observed.sort(key=lambda one: alone.index(one.species))
        return observed

    def _offspring(self, source: Mapping[str, Any]) -> dict[str, Any]:
        """Turn `next` into one event for each species, whose rate is its next mean size."""
        if not is_null(source.get("events")):
            raise InputError("It has both events and next. Generations overlap, or they do not.")
        means = mapping(source["next"], "next", [*self.species])
        if lacking := [name for name in self.species if is_null(means.get(name))]:
            raise InputError(f"next needs a formula for {lacking[0]}.")
        return {"events": {f"next {n}": {"change": {n: 1}, "rate": means[n]} for n in self.species}}

    def _event(self, name: str, entry: Any, terms: Mapping[str, Formula]) -> Event:
        where = f"The event {name}"
        entry = mapping(entry, where, ("change", "rate"))
        if lacking := [key for key in ("change", "rate") if is_null(entry.get(key))]:
            raise InputError(f"{where} needs a {lacking[0]}.")
        change = {}
        for species, step in mapping(entry["change"], f"{where}'s change", [*self.species]).items():
            label = f"{where}'s change of {species}"
            change[species] = require_whole(
                label, constant(step, label), at_least=-MAX_CHANGE, at_most=MAX_CHANGE
            )
        if not any(change.values()):
            raise InputError(f"{where} changes nothing.")
        label = f"The rate of {name}"
        return Event(change, self._rate(entry["rate"], change, terms, label))

    def _rate(
        self, text: Any, change: Mapping[str, int], terms: Mapping[str, Formula], where: str
    ) -> Formula:
        """Read a rate. In a closed population it loses the part that is immigrants."""
        rate = substituted(parse(text, where), terms, where)
        if not (self.closed and (immigrants := self._immigrants(Event(dict(change), rate)))):
            return rate
        return ("-", rate, immigrants) if set(names_in(rate)) & set(self.species) else 0.0

    def _immigrants(self, event: Event) -> Formula:
        """Return the rate at which an event adds individuals to an empty site."""
        return with_zeros(event.rate, self.species) if min(event.change.values()) >= 0 else 0.0

    @cached_property
    def has_immigrants(self) -> bool:
        return not self.closed and any(map(self._immigrants, self.events.values()))

    def without_immigrants(self) -> "Model":
        return Model({**self.source, "closed": True}, self.name) if self.has_immigrants else self

    @cached_property
    def changes(self) -> Array:
        """How much each event changes each size, as event by species."""
        rows = [[e.change.get(name, 0) for name in self.species] for e in self.events.values()]
        return np.array(rows, dtype=float)

    @cached_property
    def counted(self) -> Array:
        """Which events each counter counts, as event by counter."""
        rows = [[name in counter for counter in self.counters] for name in self.events]
        return np.array(rows, dtype=float)

    def compartments(self, observed: Observed) -> tuple[int, ...]:
        """Number the species and the counter that an entry sees."""
        names = [*self.species, *self.counters]
        return tuple(names.index(one) for one in (*observed.species, observed.events) if one)

    @property
    def growth_term(self) -> str:
        """The term for growth per head, to which covariates and sites add; or nothing."""
        return self.adapt.growth if len(self.species) == 1 else ""

    @cached_property
    def rates_with_growth_effect(self) -> list[Formula]:
        terms = dict(self._terms)
        if self.growth_term:
            terms[self.growth_term] = ("+", terms[self.growth_term], GROWTH_EFFECT)
        pairs = zip(self._written_rates, self.events.values(), strict=True)
        return [self._rate(text, event.change, terms, "A rate") for text, event in pairs]

    @cached_property
    def used_by_surveys(self) -> list[str]:
        return names_in(*(formula for one in self.observed for _, formula in one.formulas))

    @cached_property
    def survey_columns(self) -> list[str]:
        """The names in `observe` that only a table can explain."""
        return [name for name in self.used_by_surveys if name not in ("t", *self.parameters)]

    @cached_property
    def used(self) -> list[str]:
        """Every name in the rates, and in the law of the hidden quantity."""
        law = self.hidden.formulas if self.hidden else ()
        return names_in(*(event.rate for event in self.events.values()), *law)

    @property
    def varying(self) -> tuple[str, ...]:
        """The names of the state: the species, and any hidden quantity."""
        return (*self.species, self.hidden.name) if self.hidden else tuple(self.species)

    @cached_property
    def columns(self) -> list[str]:
        """The names in the rates that only a table can explain."""
        return [name for name in self.used if name not in ("t", *self.varying, *self.parameters)]

    @cached_property
    def priors(self) -> dict[str, PriorFormulas]:
        """The free parameters' priors. One that nothing uses, once others are given, is omitted."""
        wanted = (*self.used, *self.used_by_surveys, *SPECIAL)
        needed = names_in(*(self.derived.get(name, name) for name in wanted))
        return {
            name: prior
            for name, prior in self.parameters.items()
            if isinstance(prior, PriorFormulas) and name in needed
        }

    def has(self, name: str) -> bool:
        """Whether this parameter can be other than zero."""
        return name in self.parameters and self.derived.get(name) != 0

    def values(self, free: Mapping[str, Any], scales: Mapping[str, float]) -> dict[str, Any]:
        """Every parameter that follows from the free ones."""
        known = {**scales, **self.scales, **free}
        return dict(free) | {
            name: evaluate(formula, known)
            for name, formula in self.derived.items()
            if self._needs[name] <= known.keys()
        }

    @cached_property
    def _needs(self) -> dict[str, set[str]]:
        return {name: set(names_in(formula)) for name, formula in self.derived.items()}

    @cached_property
    def fixed_values(self) -> dict[str, float]:
        """Every parameter's value, for a run with no table. It is an error if one has none."""
        known = self.values({}, {})
        values = SPECIAL | {name: float(value) for name, value in known.items()}
        needed = (*self.used, *self.used_by_surveys, *SPECIAL)
        wanted = [name for name in self.parameters if name in needed]
        if lacking := [name for name in wanted if name not in known]:
            raise InputError(
                f"Model {self.name} needs a value for {', '.join(lacking)}: use model.given(...)."
            )
        for name in self.columns:
            raise self.unknown(name, ())
        for name in wanted:
            require_number(name, values[name], at_least=0 if name in SPECIAL else None)
        return values

    def unknown(self, name: str, headers: Sequence[str]) -> InputError:
        users = {f"the rate of {key}": [one.rate] for key, one in self.events.items()}
        users |= {f"observe: {one.name}": [f for _, f in one.formulas] for one in self.observed}
        user = next(key for key, formulas in users.items() if name in names_in(*formulas))
        return InputError(
            f"Model {self.name}: {user} uses {name}, which is no species, parameter "
            f"or column of numbers.{suggestion(name, [*self.species, *self.parameters, *headers])}"
        )

    def _state(self, sizes: Array, values: Mapping[str, Any]) -> dict[str, Any]:
        """Name all that a rate can use. A hidden quantity that is not given is at its start."""
        known = {**values, **dict(zip(self.species, np.moveaxis(sizes, -1, 0), strict=True))}
        if self.hidden:
            known.setdefault(self.hidden.name, evaluate(self.hidden.start, values))
        return known

    def rates(self, sizes: Array, values: Mapping[str, Any]) -> Array:
        """Compute the rates, with events on the last axis. `sizes` has the species on its last."""
        known, rates = self._state(sizes, values), []
        for (name, event), change in zip(self.events.items(), self.changes, strict=True):
            # No event can take more individuals than there are.
            possible = ((change >= 0) | (sizes > -change - 1)).all(axis=-1)
            rate = np.where(possible, evaluate(event.rate, known), 0.0)
            if (bad := np.isnan(rate) | (rate == np.inf)).any():
                where = {
                    k: np.broadcast_to(known[k], bad.shape)[bad][0] for k in names_in(event.rate)
                }
                shown = ", ".join(f"{key} = {value:.4g}" for key, value in where.items())
                raise InputError(f"Model {self.name}: the rate of {name} is not finite ({shown}).")
            rates.append(np.maximum(rate, 0))
        return np.stack(np.broadcast_arrays(*rates), axis=-1)

    def growth_per_head(self, sizes: Array, values: Mapping[str, Any]) -> Array:
        """Compute growth per head and unit time, by species. Unlike `rates`, sizes may be tiny."""
        known = SPECIAL | self._state(sizes, values)
        each = (evaluate(event.rate, known).clip(0) for event in self.events.values())
        per_head = (
            np.stack(np.broadcast_arrays(*each, sizes[..., 0])[:-1], -1) @ self.changes / sizes
        )
        if not self.discrete:
            return per_head
        females, time = (
            np.asarray(known[k])[..., None] for k in ("female_share", "generation_time")
        )
        with np.errstate(divide="ignore"):
            paired = np.where(females > 0, 1 - females ** (sizes - 1).clip(0), 1)
            return np.log(per_head * paired) / time

    def term(self, name: str, values: Mapping[str, Any]) -> Array:
        return evaluate(substituted(name, self._terms, f"The term {name}"), values)

    def starting_sizes(self, n0: Any) -> Array:
        """Read `n0` as one size, a list, or sizes by name. The file gives those that it lacks."""
        if n0 is None or isinstance(n0, Mapping):
            named = self.species | dict(mapping(n0 or {}, "n0", [*self.species]))
            if lacking := [name for name, size in named.items() if size is None]:
                raise InputError(f"Model {self.name} gives {lacking[0]} no starting size. Give n0.")
            n0 = list(named.values())
        if np.size(n0) != len(self.species):
            raise InputError(f"n0 must hold one size for each of {', '.join(self.species)}.")
        return np.array([require_whole("n0", size) for size in np.ravel(n0).tolist()], dtype=float)


def _start(name: str, size: Any) -> float:
    where = f"The starting size of {name}"
    return require_number(where, constant(size, where), at_least=0, at_most=1e15)
