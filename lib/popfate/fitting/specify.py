"""The model that is really fitted: a file's, with all that the flags and the table add to it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from popfate.errors import InputError
from popfate.fitting.adjusted import adjusted
from popfate.models.adapt import FORMAT
from popfate.models.files import catalogue_part
from popfate.models.model import Model
from popfate.observations.family import Observation, family_named
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.for_models import Driver

SPREADS = ("capacity_spread", "growth_spread", "shared_sd")


class Options(NamedTuple):
    """What the flags ask for. None leaves a kind of noise as the model has it."""

    environment: bool | None = None
    scatter: bool | None = None
    release_survival: bool = False
    individuals: bool = False  # even if the counts are densities
    likelihood: str = "auto"
    closed: bool | None = None  # None leaves immigrants as the models have them


def specify(model: Model, counts: Counts, options: Options) -> Model:
    """Return a model that needs nothing but the table. Specifying it again changes nothing."""
    families = _families(model, counts, options)
    whole = options.individuals or model.individuals or model.staged
    whole = whole or any(one.whole for one in families)
    parameters = {} if model.census and whole else _noises(model, families, options, whole)
    parameters |= _for_releases(model, counts, options)
    source = {
        **model.source,
        "format": FORMAT,
        "parameters": {**(model.source.get("parameters") or {}), **parameters},
        "scales": counts.scales | model.scales,
        "observe": _observe(model, counts, families),
    }
    if whole and not any(one.whole for one in families):
        source["individuals"] = True
    if counts.n0 is not None:
        if len(model.species) > 1:
            raise InputError("--n0 is for one species. Give starting sizes in the model's file.")
        source["species"] = dict.fromkeys(model.species, counts.n0)
    model = _with_covariates(adjusted(Model(source, model.name), counts), counts)
    _check_readings(model, families)
    return model


def with_borders(models: Sequence[Model], counts: Counts, closed: bool | None) -> list[Model]:
    """Remove immigrants from a closed population. Give an open one some, unless a model has any."""
    if closed:
        return [model.without_immigrants() for model in models]
    if closed is None or any(model.has_immigrants for model in models):
        return list(models)
    if not counts.whole:
        counts.warnings.append("--open changes nothing: immigrants are individuals, not densities.")
        return list(models)
    return [_with_immigrants(model) for model in models]


def _with_immigrants(model: Model) -> Model:
    if model.closed:
        model = Model({**model.source, "closed": False}, model.name)
    if model.has_immigrants:
        return model
    if len(model.species) > 1 or model.staged:
        raise InputError("--open cannot tell which species arrive. Add that to the model's file.")
    [species], prior = model.species, _defaults(model, "immigration")
    if not model.discrete:
        arrival = {"change": {species: 1}, "rate": "immigration"}
        return model.extended(parameters=prior, events={"arrival of immigrants": arrival})
    length = "generation_time" if model.has("generation_time") else 1
    mean = f"{model.source['next'][species]} + immigration * {length}"
    return model.extended(parameters=prior, next={species: mean})


def with_spreads(model: Model, shocks: bool) -> Model:
    """Add priors on how far series differ, and with `shocks` on the periods that they share."""
    wanted = zip(SPREADS, (model.adapt.site_capacity, True, shocks), strict=True)
    return model.given(**_defaults(model, *(name for name, needed in wanted if needed)))


def _defaults(model: Model, *names: str) -> dict[str, Any]:
    """A parameter that the model lists already stays as it is."""
    return {
        name: catalogue_part("additions")[name] for name in names if name not in model.parameters
    }


def _families(model: Model, counts: Counts, options: Options) -> list[Observation]:
    families = []
    for observed in model.observed:
        family = family_named(observed.family or counts.observation)
        if model.census and family.whole and not observed.family:
            family = family_named("binomial")
        if model.has("reading_sd") and not family.whole and not family.takes("reading_sd"):
            family = family_named("instrument")
        if options.likelihood == "published":
            family = family_named("published")
        families.append(family)
    return families


def _observe(model: Model, counts: Counts, families: list[Observation]) -> dict[str, Any]:
    written, entries = model.source["observe"] if model.declares_observe else {}, {}
    listed, kinds = model.observed, counts.kinds
    if model.sites:  # one set of entries serves them all
        listed = model.site_model.observed
        kinds = [one.name for one in listed]
    for observed, family, kind in zip(listed, families, kinds, strict=False):
        entry = dict(written.get(observed.name, {"sees": observed.name}), family=family.name)
        for name, _ in family.inputs:
            if name in counts.survey_columns:
                entry.setdefault(name, name)
        # A lone entry of this name reads the table's usual count.
        entries[kind if written or len(kinds) > 1 or len(model.stages) > 1 else "count"] = entry
    return entries


def _noises(
    model: Model, families: list[Observation], options: Options, whole: bool
) -> dict[str, Any]:
    """Switch on or off the kinds of noise that the flags ask for, and that the surveys can have."""
    scattered = [
        family
        for family, observed in zip(families, model.observed, strict=True)
        if family.takes("survey_sd") and "survey_sd" not in dict(observed.formulas)
    ]
    environment, scatter, adapt = options.environment, options.scatter, model.adapt
    if needing := [family for family in scattered if not family.whole]:
        if scatter is False:
            raise InputError("--observation lognormal needs survey scatter. Drop that flag.")
        scatter = True
    elif not scattered and "survey_sd" not in model.used_by_surveys:
        if scatter:
            raise InputError(
                f"--observation {families[0].name} has no survey scatter. Drop that flag."
            )
        scatter = False
    if environment is None and options.likelihood == "exact" and adapt.without_environment:
        environment = False  # the master equation cannot hold it
    changes: dict[str, Any] = {}
    for name, wanted, without in (
        ("environment_sd", environment, adapt.without_environment),
        ("survey_sd", scatter, adapt.without_scatter),
    ):
        if wanted is False and model.has(name):
            changes |= {name: 0, **without}
        elif wanted:
            changes |= _defaults(model, name)
    if needing and "survey_sd" not in changes and not model.has("survey_sd"):
        raise InputError("--observation lognormal needs survey_sd above 0.")
    return changes if whole else changes | dict(adapt.for_densities)


def _check_readings(model: Model, families: list[Observation]) -> None:
    read = any(family.takes("reading_sd") for family in families)
    if (model.has("reading_baseline") or model.has("reading_sd")) and not read:
        raise InputError(
            f"Model {model.name} reads an instrument, so it needs --observation lognormal, and "
            "reading_sd above 0."
        )


def _for_releases(model: Model, counts: Counts, options: Options) -> dict[str, Any]:
    names = []
    if options.release_survival:
        if not counts.has("released"):
            raise InputError("--fit-release-survival needs releases: --column released=NAME.")
        names.append("release_survival")
    # Releases are in individuals, so counts can no longer stand for sizes on a scale of their own.
    unknown = counts.sampled and not counts.fraction_known and not model.used_by_surveys
    if model.adapt.fit_detection and unknown and (counts.has("released") or counts.has("removed")):
        names.append("share_detected")
    return _defaults(model, *names)


def effect_names(model: Model, counts: Counts) -> dict[str, tuple[Driver, str]]:
    """Name each covariate's effect, and give it with the species or the term that it acts on."""
    effects: dict[str, tuple[Driver, str]] = {}
    for driver in (one for one in counts.drivers if one.is_covariate):
        targets = model.adapt.covariates_multiply or tuple(model.species)
        for species in targets:
            whose = f" on {species}" if len(targets) > 1 else ""
            name = re.sub(r"[^A-Za-z0-9]+", "_", f"effect of {driver.label}{whose}").strip("_")
            effects[f"{name}_{len(effects)}" if name in effects else name] = driver, species
    return effects


def _with_covariates(model: Model, counts: Counts) -> Model:
    """Each adds to growth per head, or to the logs of the model's terms, from zero at its mean."""
    terms = model.adapt.covariates_multiply
    priors, sums = {}, dict.fromkeys(terms or model.species, "0")
    usual, spread, unit = ("factor", "sd", "") if terms else ("effect", "scale", " / gap")
    [(kind, prior)] = catalogue_part("additions")[f"covariate_{usual}"].items()
    for name, (driver, species) in effect_names(model, counts).items():
        if driver.name not in model.columns:
            values = counts.conditions[driver.name]
            scale = float(prior[spread]) / (float(values.std(ddof=0)) or 1)
            priors[name] = {kind: prior | {spread: f"{scale!r}{unit}"}}
            sums[species] += f" + {name} * ({driver.name} - ({float(values.mean())!r}))"
    if not priors:
        return model
    if (model.staged or model.sites) and not terms:
        raise InputError(
            "--covariate cannot tell which rate of a life cycle it changes. Use the column's name "
            "in that rate, with a parameter for its effect."
        )
    headers = list(dict.fromkeys(one.header for one in counts.drivers if one.is_covariate))
    model = Model({**model.source, "covariates": headers}, model.name)
    if terms:
        written = model.source["terms"]
        scaled = {term: f"({written[term]}) * exp({total})" for term, total in sums.items()}
        return model.extended(parameters=priors, terms=scaled)
    if term := model.growth_term:
        [total] = sums.values()
        return model.extended(
            parameters=priors, terms={term: f"{model.source['terms'][term]} + {total}"}
        )
    if model.discrete:
        means = model.source["next"]
        length = "generation_time" if model.has("generation_time") else 1
        scaled = {n: f"({means[n]}) * exp({length} * ({total}))" for n, total in sums.items()}
        return model.extended(parameters=priors, next=scaled)
    events = {
        f"{word} of {species} by {' and '.join(headers)}": {
            "change": {species: sign},
            "rate": f"{sign} * {species} * ({total})",
        }
        for species, total in sums.items()
        for word, sign in (("gain", 1), ("loss", -1))
    }
    return model.extended(parameters=priors, events=events)
