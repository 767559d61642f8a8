"""The `adapt` section of a model file: how flags and kinds of survey change the model."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from popfate.errors import InputError, require_number, require_whole
from popfate.models.files import catalogue_part
from popfate.models.formula import Formula, names_in, parse
from popfate.models.sections import constant, is_null, listed, mapping, suggestion, truth

FORMAT = 2


class Adapt(NamedTuple):
    """Each field is a key of the section. docs/models.md explains them."""

    growth: str
    without_environment: Mapping[str, Any]
    without_scatter: Mapping[str, Any]
    for_densities: Mapping[str, Any]
    fit_detection: bool
    site_capacity: bool
    future_noise: tuple[str, float] | None  # a parameter, and the log-sd of its change
    steps_per_gap: int
    quick_forecast: bool
    covariates_multiply: tuple[str, ...]  # terms


def read_adapt(section: Any, parameters: Mapping[str, Any], terms: Mapping[str, Any]) -> Adapt:
    section = {} if is_null(section) else mapping(section, "adapt", Adapt._fields)

    def settings(key: str) -> Mapping[str, Any]:
        return mapping(section.get(key) or {}, f"adapt: {key}", [*parameters])

    def named(value: Any, where: str, known: Mapping[str, Any], kind: str) -> str:
        name = " ".join(listed(value, where))
        if name and name not in known:
            raise InputError(f"{where} names {name}, which is no {kind}.{suggestion(name, known)}")
        return name

    future_noise = None
    if not is_null(section.get("future_noise")):
        where = "adapt: future_noise"
        given = mapping(section["future_noise"], where, ("of", "sd"))
        sd = require_number(f"{where}'s sd", constant(given.get("sd"), f"{where}'s sd"), at_least=0)
        future_noise = named(given.get("of"), where, parameters, "parameter"), sd
    steps = constant(section.get("steps_per_gap", 0), "adapt: steps_per_gap")
    return Adapt(
        named(section.get("growth"), "adapt: growth", terms, "term"),
        settings("without_environment"),
        settings("without_scatter"),
        settings("for_densities"),
        truth(section.get("fit_detection"), "adapt: fit_detection"),
        truth(section.get("site_capacity"), "adapt: site_capacity", True),
        future_noise,
        require_whole("adapt: steps_per_gap", steps, at_most=100),
        truth(section.get("quick_forecast"), "adapt: quick_forecast"),
        tuple(
            named(term, "adapt: covariates_multiply", terms, "term")
            for term in listed(section.get("covariates_multiply"), "adapt: covariates_multiply")
        ),
    )


def migrated(source: Mapping[str, Any]) -> Mapping[str, Any]:
    """Give a copy of a built-in model of format 1 the `adapt` section that was then implied."""
    if "format" in source:
        if str(source["format"]) not in ("1", str(FORMAT)):
            raise InputError(f"Its format must be 1 or {FORMAT}. It may need a newer popfate.")
        if str(source["format"]) == str(FORMAT):
            return source
    parameters, terms = source.get("parameters"), source.get("terms")
    if "adapt" in source or not isinstance(parameters, Mapping):
        return source
    if not (names := _shared_noise(parameters)):
        return source
    adapt = dict(catalogue_part("format_1", noise=names[0], share=names[1]))
    adapt["for_densities"] = {k: v for k, v in adapt["for_densities"].items() if k in parameters}
    adapt["site_capacity"] = "capacity" in parameters
    if not (isinstance(terms, Mapping) and adapt["growth"] in terms):
        del adapt["growth"]
    return {**source, "format": FORMAT, "adapt": adapt}


def _shared_noise(parameters: Mapping[str, Any]) -> tuple[str, str] | None:
    """Find the total noise and the survey's share of it: by their old names, or by their use."""
    if {"noise", "survey_share"} <= parameters.keys():
        return "noise", "survey_share"
    with suppress(InputError, ValueError):
        scatter = parse(parameters.get("survey_sd"), "")
        noise, share = names_in(scatter)
        environment: Formula = ("*", noise, ("sqrt", ("/", ("-", 1.0, share), "gap")))
        if (
            scatter == ("*", noise, ("sqrt", share))
            and parse(parameters.get("environment_sd"), "") == environment
            and {noise, share} <= parameters.keys()
        ):
            return noise, share
    return None
