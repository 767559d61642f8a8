"""Adding a table's methods, season and stated errors to what a model's surveys see."""

import math
from typing import Any

from popfate.errors import InputError
from popfate.models.files import catalogue_part
from popfate.models.model import Model
from popfate.observations.family import family_named
from popfate.observations.season import Season
from popfate.tables.contents.counts import ORIGIN, STATED_ERROR, Counts

_MOST_METHODS = 12  # each is one more dimension for the sampler


def season_names(counts: Counts) -> list[str]:
    """Name the parameters, in the order of the season's terms."""
    harmonics = range(1, counts.season.harmonics + 1) if counts.season else ()
    return [f"season_{wave}_{k}" for k in harmonics for wave in ("cos", "sin")]


def method_names(counts: Counts) -> list[str]:
    """Name the log factor of each fitted method."""
    columns = counts.methods.fitted.values() if counts.methods else ()
    return [column.removeprefix("survey_") for column in columns]


def adjusted(model: Model, counts: Counts) -> Model:
    """Return the model with them. What it has already, it keeps."""
    sds, terms, priors = catalogue_part("trend")["sds"], [], {}
    if len(methods := method_names(counts)) >= _MOST_METHODS:
        raise InputError(
            f"A population model takes up to {_MOST_METHODS} methods. Group them, or use "
            "popfate trend."
        )
    for name in (name for name in methods if name not in model.parameters):
        priors[name] = {"normal": {"mean": 0, "sd": sds["method"]}}
        terms.append(f"{name} * survey_{name}")
    if counts.season and (names := season_names(counts))[0] not in model.parameters:
        for i, name in enumerate(names):
            harmonic = i // 2 + 1
            priors[name] = {"normal": {"mean": 0, "sd": float(sds["season"]) / harmonic**2}}
            terms.append(f"{name} * {_wave(counts.season, harmonic, ('cos', 'sin')[i % 2])}")
    stated = STATED_ERROR in counts.survey_columns and STATED_ERROR not in model.survey_columns
    if not (terms or stated):
        return model
    entries = {n: _entry(one, terms, stated) for n, one in model.source["observe"].items()}
    return model.extended(parameters=priors, observe=entries)


def _wave(season: Season, harmonic: int, wave: str) -> str:
    speed = 2 * math.pi * harmonic / season.period
    at_peak = getattr(math, wave)(speed * season.peak)
    return f"({wave}({speed!r} * (t + {ORIGIN})) - ({at_peak!r}))"


def _entry(entry: dict[str, Any], terms: list[str], stated: bool) -> dict[str, Any]:
    family, entry = family_named(entry["family"]), dict(entry)
    if terms:
        factor = f"exp({' + '.join(terms)})"
        factor = f"({entry['factor']}) * {factor}" if "factor" in entry else factor
        entry["factor"] = f"min(1, {factor})" if family.thinning else factor
    if stated and family.takes("survey_sd"):
        entry["survey_sd"] = f"sqrt(({entry.get('survey_sd', 'survey_sd')})^2 + {STATED_ERROR}^2)"
    return entry
