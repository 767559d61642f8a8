"""A model is data: its species, its events, what surveys see of it, and its priors."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_number, require_whole
from popfate.io.files import PathLike
from popfate.models.adapt import migrated, read_adapt
from popfate.models.events import Event, read_events, require_stage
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
    sum_of,
    with_zeros,
)
from popfate.models.hidden import read_hidden
from popfate.models.luck import check_years, read_random, read_shared
from popfate.models.observe import Observed, read_observed
from popfate.models.parameters import SCALES, PriorFormulas, read_parameter
from popfate.models.sections import constant, entries, is_null, listed, mapping, suggestion, truth
from popfate.models.sites import at_site, one_site, over_sites, read_sites, with_tables

MAX_COMPARTMENTS, MAX_PARAMETERS, MAX_OBSERVED = 2000, 2000, 60  # compartments are over all sites
# The kernels of small models unroll their loops. Past these, the engine of `structured` takes over.
_SMALL_SPECIES, _SMALL_EVENTS, _SMALL_COMPARTMENTS = 8, 40, 8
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
    *("steps", "step_length", "random", "total", "sites", "moves", "shared"),
)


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
            self.sites = list(sites := read_sites(self.source))
            self._read(one_site(self.source, next(iter(sites.values()), {})))
            self.stages = list(self.species)
            if sites:
                self._repeat_over(sites)
            self._check_structure()
        except InputError as error:
            raise InputError(f"Model {name}: {error}") from None

    @classmethod
    def read(cls, path: PathLike) -> "Model":
        return cls(with_tables(read_model_file(path), Path(path).parent), Path(path).stem)

    @classmethod
    @cache
    def named(cls, name: str) -> "Model":
        """Return the built-in model of that name."""
        return cls.read(built_in_file(name))

    def given(self, **values: Any) -> "Model":
        """Return a copy with these parameters changed: each to a number, a formula or a prior."""
        for name in (name for name in values if not self.can_be_given(name)):
            raise InputError(
                f"Model {self.name} has no parameter {name!r}.{suggestion(name, self.parameters)}"
            )
        if not values:
            return self
        source, everywhere = dict(self.source), {k: v for k, v in values.items() if " at " not in k}
        if self.randoms:
            source["random"] = {k: v for k, v in source["random"].items() if k not in everywhere}
        if self.sites:
            source["sites"] = {
                site: {k: v for k, v in own.items() if k not in everywhere}
                | {
                    k.partition(" at ")[0]: v
                    for k, v in values.items()
                    if k.partition(" at ")[2] == site
                }
                for site, own in read_sites(source).items()
            }
        source["parameters"] = {**(source.get("parameters") or {}), **everywhere}
        return Model(source, self.name)

    def can_be_given(self, name: str) -> bool:
        """Whether it is random, or a parameter; or that at one site, as "s at north"."""
        plain, _, site = name.partition(" at ")
        one = self.site_model if self.sites else self
        if site:
            return site in self.sites and plain in one.parameters
        return plain in (*one.parameters, *one.randoms, *SPECIAL)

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
            for name, size in entries(source, "species", 1, MAX_COMPARTMENTS)
        }
        self.parameters = {
            name: read_parameter(name, value)
            for name, value in entries(source, "parameters", 0, MAX_PARAMETERS)
        }
        terms = {
            n: parse(text, f"The term {n}")
            for n, text in entries(source, "terms", 0, MAX_PARAMETERS)
        }
        hidden = dict(entries(source, "hidden", 0, 1))
        randoms = dict(entries(source, "random", 0, MAX_PARAMETERS))
        if not is_null(source.get("step_length")):
            self.parameters.setdefault(
                "generation_time", parse(source["step_length"], "step_length")
            )
        defined = Counter([*self.species, *self.parameters, *terms, *hidden, *randoms])
        for name in defined:
            if not NAME.fullmatch(name) or name in ("t", *FUNCTIONS):
                raise InputError(
                    f"{name!r} cannot be a name. Use letters, digits and _, but not t."
                )
            if defined[name] > 1:
                raise InputError(
                    f"{name} is defined twice, among species, parameters, terms and random."
                )
        constants = {name: value for name, value in CONSTANTS.items() if name not in defined}
        self._terms = terms | constants
        self.total = self._total(source)
        if self.total and "total" not in defined and (source.get("steps") or source.get("total")):
            self._terms["total"] = sum_of(self.total)
        self.hidden = next(
            (read_hidden(*entry, self.parameters, self._terms) for entry in hidden.items()), None
        )
        self.shared = read_shared(source, "The model", 0.0)
        self.randoms = {
            name: read_random(name, entry, self.parameters, self._terms, self.shared)
            for name, entry in randoms.items()
        }
        check_years(self.randoms)
        self.staged = not is_null(source.get("steps"))
        self.discrete = self.staged or not is_null(source.get("next"))
        self._written = read_events(source, self.species, self._terms, self.shared)
        self.events = {
            name: event._replace(rate=self._rate(event, self._terms, f"The rate of {name}"))
            for name, event in self._written.items()
        }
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

    def _total(self, source: Mapping[str, Any]) -> tuple[str, ...]:
        """Read the species that a risk is about. By default several are summed only as stages."""
        if is_null(source.get("total")):
            return tuple(self.species) if len(self.species) == 1 or source.get("steps") else ()
        parts = "+".join(listed(source["total"], "total")).split("+")
        named = {require_stage(part.strip(), self.species, "total has") for part in parts}
        return tuple(name for name in self.species if name in named)

    def _repeat_over(self, sites: Mapping[str, Mapping[str, Any]]) -> None:
        """Become the model of all sites together. `site_model` stays that of the first alone."""
        if len(sites) * len(self.species) > MAX_COMPARTMENTS:
            raise InputError(
                f"Its sites times its stages are over {MAX_COMPARTMENTS:,}, the limit."
            )
        models = {}
        for site, own in sites.items():
            try:
                models[site] = Model(one_site(self.source, own), self.name)
            except InputError as error:
                raise InputError(
                    f"at site {site}, {str(error).removeprefix(f'Model {self.name}: ')}"
                ) from None
        self._forget()
        self.site_model = models[self.sites[0]]
        vars(self).update(over_sites(self.source, models, SPECIAL))
        listed_names = {name for one in sites.values() for name in one}
        for name in listed_names.intersection([*self.columns, *self.survey_columns]):
            raise InputError(f"Some sites have no {name}. Give it to each, or under parameters.")

    def _forget(self) -> None:
        for name in [n for n in vars(self) if isinstance(getattr(Model, n, None), cached_property)]:
            delattr(self, name)

    def among(self, present: Sequence[str]) -> "Model | None":
        """Reduce a model of counted species to these, for a filter. None if others could appear."""
        absent, events = [name for name in self.species if name not in present], {}
        for name, event in self.events.items():
            rate = with_zeros(event.rate, absent)
            if not event.change.keys() & set(absent):
                events[name] = event._replace(rate=rate)
            elif rate != 0 and min(event.change.get(one, 0) for one in absent) >= 0:
                return None
        part = copy(self)
        part._forget()
        part.species = {name: self.species[name] for name in present}
        part.stages, part.events, part.total = list(present), events, ()
        part.observed = [one for one in self.observed if one.species[0] in present]
        return part

    def _check_structure(self) -> None:
        if not self.structured:
            return
        if self.hidden or self.has("female_share") or "generation_time" in self.priors:
            raise InputError(
                "hidden, female_share and a prior on generation_time are for models of up to "
                f"{_SMALL_SPECIES} species, with no steps, random, sites or catastrophes."
            )
        steady = [] if self.discrete else [event.rate for event in self.events.values()]
        for name in set(names_in(*steady, *self.used_by_surveys)) & set(self.randoms):
            raise InputError(
                f"{name} is random, which suits steps and a catastrophe's survive. For events use "
                "environment_sd, and for counts survey_sd."
            )

    @cached_property
    def structured(self) -> bool:
        """Whether it is beyond the kernels of small models."""
        catastrophes = any(event.survive for event in self.events.values())
        compartments = max(len(self.species) + len(self.counters), len(self.observed))
        large = len(self.species) > _SMALL_SPECIES or len(self.events) > _SMALL_EVENTS
        large = large or compartments > _SMALL_COMPARTMENTS
        return bool(self.staged or self.sites or self.randoms or catastrophes or large)

    @cached_property
    def counters(self) -> list[tuple[str, ...]]:
        """Each sum of events that some survey sees."""
        return list(dict.fromkeys(one.events for one in self.observed if one.events))

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.species)}

    @cached_property
    def totals(self) -> dict[str, tuple[int, ...]]:
        """Number the species in each site's total, and then in that of all; if there is one."""
        places, stages = [self.places[name] for name in self.total], len(self.stages)
        by_site = {
            at_site("total", site): tuple(i for i in places if i // stages == number)
            for number, site in enumerate(self.sites)
        }
        return by_site | {"total": tuple(places)} if places else {}

    def needed_for(self, name: str) -> set[str]:
        """Find the parameters from which this one follows, with itself."""
        written = self.parameters.get(name)
        if written is None or isinstance(written, PriorFormulas):
            return {name}
        return {name}.union(*map(self.needed_for, names_in(written)))

    def _observed(self, source: Mapping[str, Any]) -> list[Observed]:
        """Read the entries of `observe`. Without any, each species has its own count."""
        events = dict.fromkeys(
            e.counted_as for e in self.events.values() if e.change and e.counted_as
        )
        observed = [
            read_observed(name, entry, self.species, events, self._terms)
            for name, entry in entries(source, "observe", 0, MAX_OBSERVED)
        ]
        self.declares_observe = bool(observed)
        observed = observed or [Observed(name, (name,)) for name in self.species]
        alone: list[tuple[str, ...]] = [(name,) for name in self.species]
        # Whether each species has one count of its own, and nothing else is counted.
        self.plainly_counted = not self.staged and not any(one.events for one in observed)
        self.plainly_counted &= sorted(one.species for one in observed) == sorted(alone)
        if self.plainly_counted:
            observed.sort(key=lambda one: alone.index(one.species))
        return observed

    def expanded(self, formula: Formula) -> Formula:
        """Put each term's formula in place of its name."""
        return substituted(formula, self._terms, "A formula")

    def _rate(self, event: Event, terms: Mapping[str, Formula], where: str) -> Formula:
        """Expand a rate. In a closed population it loses the part that is immigrants."""
        rate = substituted(event.rate, terms, where)
        if not (self.closed and (immigrants := self._immigrants(event._replace(rate=rate)))):
            return rate
        return ("-", rate, immigrants) if set(names_in(rate)) & set(self.species) else 0.0

    def _immigrants(self, event: Event) -> Formula:
        """Return the rate at which an event adds individuals to an empty site."""
        adds = event.change and min(event.change.values()) >= 0 and not event.source
        return with_zeros(event.rate, self.species) if adds else 0.0

    @cached_property
    def has_immigrants(self) -> bool:
        return not self.closed and any(map(self._immigrants, self.events.values()))

    def without_immigrants(self) -> "Model":
        return Model({**self.source, "closed": True}, self.name) if self.has_immigrants else self

    @cached_property
    def changes(self) -> Array:
        """How much each event changes each size, as event by species."""
        changes = np.zeros((len(self.events), len(self.species)))
        for row, event in zip(changes, self.events.values(), strict=True):
            row[[self.places[name] for name in event.change]] = list(event.change.values())
        return changes

    @cached_property
    def counted(self) -> Array:
        """Which events each counter counts, as event by counter."""
        rows = [[e.counted_as in one for one in self.counters] for e in self.events.values()]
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
        return [self._rate(event, terms, "A rate") for event in self._written.values()]

    @cached_property
    def used_by_surveys(self) -> list[str]:
        return names_in(*(formula for one in self.observed for _, formula in one.formulas))

    @cached_property
    def survey_columns(self) -> list[str]:
        """The names in `observe` that only a table can explain."""
        return [name for name in self.used_by_surveys if name not in ("t", *self.parameters)]

    @cached_property
    def used(self) -> list[str]:
        """Every name in the rates, and in the laws of what is hidden or random."""
        laws = [argument for one in self.randoms.values() for argument in one.arguments]
        laws += self.hidden.formulas if self.hidden else ()
        return names_in(*(one for event in self.events.values() for one in event.formulas), *laws)

    @property
    def varying(self) -> tuple[str, ...]:
        """The names of the state: the species, and whatever is hidden or random."""
        return (*self.species, *self.randoms, *([self.hidden.name] if self.hidden else []))

    @cached_property
    def columns(self) -> list[str]:
        """The names in the rates that only a table can explain."""
        known = {"t", *self.varying, *self.parameters}
        return [name for name in self.used if name not in known]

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
        users = {f"the rate of {key}": one.formulas for key, one in self.events.items()}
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
