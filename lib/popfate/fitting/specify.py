"""What a table adds to any model: covariates on growth, and the unknowns that releases bring."""

import re
from typing import Any

from popfate.errors import InputError
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts
from popfate.tables.contents.for_models import Driver

# Most searches find most of a small population, but some find very little of it.
_DETECTION = {"logitnormal": {"median": 0.75, "sd": 1.8}}


def effect_names(model: Model, counts: Counts) -> dict[str, tuple[Driver, str]]:
    """Each effect's parameter, with its covariate and the species that it acts on."""
    found: dict[str, tuple[Driver, str]] = {}
    for driver in (one for one in counts.drivers if one.is_covariate):
        for species in model.species:
            words = f"effect of {driver.label}" + f" on {species}" * (len(model.species) > 1)
            name = re.sub(r"[^A-Za-z0-9]+", "_", words).strip("_")
            found[name + f"_{len(found)}" * (name in found)] = driver, species
    return found


def in_programme(model: Model, counts: Counts, release_survival: bool) -> Model:
    added: dict[str, Any] = {}
    if release_survival:
        if not counts.has("released"):
            raise InputError("--fit-release-survival needs releases: --column released=NAME.")
        added["release_survival"] = {"uniform": {"low": 0, "high": 1}}
    # Releases are in individuals, so counts can no longer stand for sizes on a scale of their own.
    sampled = counts.observation == "poisson" and not counts.fraction_known
    if model.built_in and sampled and (counts.has("released") or counts.has("removed")):
        added["share_detected"] = _DETECTION
    return _with_covariates(with_defaults(model, added), counts)


def with_defaults(model: Model, priors: dict[str, Any]) -> Model:
    """Those that the model lists already stay as they are."""
    return model.given(**{k: v for k, v in priors.items() if k not in model.parameters})


def added_to_growth(model: Model, formula: str, parameters: dict[str, Any]) -> Model | None:
    """For a model with the built-in term for growth per head; None for any other."""
    terms = model.source.get("terms") or {}
    if not (model.built_in and "g" in terms):
        return None
    return model.extended(parameters=parameters, terms={"g": f"{terms['g']} + {formula}"})


def _with_covariates(model: Model, counts: Counts) -> Model:
    """Each adds to growth per head, from zero at its mean."""
    priors, sums = {}, dict.fromkeys(model.species, "0")
    for name, (driver, species) in effect_names(model, counts).items():
        values = counts.conditions[driver.name]
        scale = 0.15 / (float(values.std(ddof=0)) or 1)
        priors[name] = {"johnson": {"median": 0, "scale": f"{scale!r} / gap", "tails": 1.2}}
        sums[species] += f" + {name} * ({driver.name} - ({float(values.mean())!r}))"
    if not priors:
        return model
    if len(sums) == 1 and (grown := added_to_growth(model, next(iter(sums.values())), priors)):
        return grown
    if model.discrete:
        means = model.source["next"]
        length = "generation_time" if model.has("generation_time") else 1
        pushed = {n: f"({means[n]}) * exp({length} * ({total}))" for n, total in sums.items()}
        return model.extended(parameters=priors, next=pushed)
    events = {
        f"{word} of {species} by covariates": {
            "change": {species: sign},
            "rate": f"{sign} * {species} * ({total})",
        }
        for species, total in sums.items()
        for word, sign in (("gain", 1), ("loss", -1))
    }
    return model.extended(parameters=priors, events=events)
