"""Which columns say how a count was made: its effort, its method, and its stated error."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from popfate.tables.files.names import USUAL_NAMES, folded, name_and_unit, words
from popfate.tables.layouts.signs import in_step, like_labels
from popfate.tables.layouts.table import Table

ERROR_ROLES = ("se", "cv", "lower", "upper")
SURVEY_ROLES = ("effort", "method", *ERROR_ROLES)

_EXTENTS = "area km km2 ha m2 hectares kilometres kilometers miles distance"
_DURATIONS = "hours hrs minutes mins days nights"
# A header has a role if it holds one of its words, and only such others as say what it is of.
_KEY_WORDS = {
    "effort": f"effort traps trapnights trapdays nets hooks hauls {_EXTENTS} {_DURATIONS}",
    "method": "method methods technique protocol gear platform",
    "se": "se stderr sem standarderror sd",
    "cv": "cv",
    "lower": "lower low lo lcl lci ll lwr min minimum",
    "upper": "upper high hi ucl uci ul upr max maximum",
}
_OF_A_COUNT = "estimate estimated est abundance count counts n pop population size number index "
_OF_A_COUNT += "density total of the % percent pct"
_OF_A_LIMIT = f"{_OF_A_COUNT} ci cl 95 limit bound conf confidence interval"
_OTHER_WORDS = {
    "effort": "trap net camera survey surveyed search searched sampling sampled transect walked "
    "observer person party boat covered length total n no number of in sq m h min",
    "method": "survey count counting census field stat sampling type",
    "se": _OF_A_COUNT,
    "cv": _OF_A_COUNT,
    "lower": _OF_A_LIMIT,
    "upper": _OF_A_LIMIT,
}
_SPELLED_OUT = {
    r"\b(standard|std) err(or)?\b|\bs e\b": "se",
    r"\bcoefficient of variation\b": "cv",
    r"\b(survey|count) type\b": "method",
    r"\btransect length\b": "distance",
    r"\b[xq]?97 5\b": "upper",
    r"\b[xq]?2 5\b": "lower",
    r"(?<=[a-z]{2})95|95(?=[a-z]{2})": " 95 ",
    r"\bci(?=low|hi|up)|(?<=lower|upper)(?=c[il]\b)": " ci ",
}
# Too vague to be given a role, but enough to ask about.
_HINTS = {"effort", "method", "se", "cv", "ci", "error", "uncertainty", "trapnights"}
_COMPASS = {"ne", "nw", "sw"}  # beside these, SE is a place


def role_of(header: str, counted: Sequence[str] = ()) -> str | None:
    """Name the role that a header suggests. `counted` are the words of the count's own header."""
    text = " ".join(words(header))
    for pattern, word in _SPELLED_OUT.items():
        text = re.sub(pattern, word, text)
    said = set(text.split())
    for role, keys in _KEY_WORDS.items():
        rest = said - set(keys.split())
        if rest < said and rest <= {*_OTHER_WORDS[role].split(), *counted}:
            return role
    return "effort" if "effort" in said and not said & {"per", "catch"} else None


def with_survey_roles(table: Table, besides: Sequence[str]) -> Table:
    """Name the columns that have these roles, as `--column` would. `besides` have other uses."""
    given = table.options.columns
    named = {folded(part) for name in given.values() for part in (name, *name.split("+"))}
    free = [c for c in table.cells if folded(c) not in named and c not in besides]
    counted = [word for header in table.candidates("count") for word in words(header)]
    counted += [word for header in free if len(words(header)) == 1 for word in words(header)]
    counted = [word for word in counted if not role_of(word)]
    found: dict[str, list[str]] = {role: [] for role in SURVEY_ROLES if role not in given}
    for header in free:
        role = role_of(header) or role_of(header, counted)
        if role in found and _behaves_as(table, header, role, counted):
            found[role].append(header)
    if any(role in given for role in ERROR_ROLES[:2]) or table.options.wide:
        found |= {role: [] for role in ERROR_ROLES}
    if len(found.get("effort", ())) > 1:
        found["effort"] = [c for c in found["effort"] if "effort" in words(c)]
    chosen = {role: "+".join(headers) for role, headers in found.items() if len(headers) == 1}
    if found.get("method"):
        chosen["method"] = "+".join(found["method"])
    if not {"lower", "upper"} <= {*chosen, *given}:
        chosen = {role: name for role, name in chosen.items() if role not in ("lower", "upper")}
    return table.told(columns=chosen)


def _behaves_as(table: Table, header: str, role: str, counted: Sequence[str]) -> bool:
    said = set(words(header))
    if role == "method":
        return header not in table.reserved and table.cells[header].nunique() > 1
    if table.missing(header).all() or not _holds_numbers(table, header):
        return False
    if role == "effort":
        return "effort" in said or _is_effort(table, header, said)
    if said <= {"min", "max", "minimum", "maximum", "low", "high"}:
        return _holds_the_count(table, header, role)
    if "sd" in said:  # a bare one is as often the spread of replicates
        return not said.isdisjoint(counted)
    return said != {"se"} or _COMPASS.isdisjoint(map(folded, table.cells))


def _holds_numbers(table: Table, header: str) -> bool:
    return table.mostly_numbers(header) or bool(table.cells[header].str.endswith("%").any())


def _is_effort(table: Table, header: str, said: set[str]) -> bool:
    """Tell effort from a time, and from a place's label or its fixed area."""
    values, naming = table.roughly(header), table.candidates("series")
    series = table.joined_labels(naming) if naming else np.zeros(values.size)
    times = [column for column in table.candidates("time") if column != header]
    if not times:
        return False
    moments = table.joined_labels(times)
    if like_labels(values, np.char.add(series.astype(str), moments.astype(str))):
        return False
    if said <= set(_DURATIONS.split()):
        calendar = any(name_and_unit(one)[0] in ("year", "yr", "date") for one in times)
        return calendar and not in_step(values, np.arange(values.size), series)
    if said.isdisjoint(_EXTENTS.split()):
        return True
    return bool(table.cells[header].groupby(series).nunique().max() > 1)


def _holds_the_count(table: Table, header: str, role: str) -> bool:
    """A bare min and max may be of the weather."""
    counts = [column for column in table.candidates("count") if not role_of(column)]
    if not counts:
        others = [c for c in table.cells if table.mostly_numbers(c) and not role_of(c)]
        counts = [c for c in others if c not in table.candidates("time")]
        counts = [c for c in counts if name_and_unit(c)[0] not in USUAL_NAMES["series"]]
    sides = (table.roughly(header) - table.roughly(column) for column in counts)
    sign = 1 if role == "lower" else -1
    return not counts or any(np.mean(sign * side > 0) < 0.5 for side in sides)


def without_roles(table: Table, roles: Sequence[str]) -> Table:
    kept = {role: name for role, name in table.options.columns.items() if role not in roles}
    return replace(table, options=replace(table.options, columns=kept))


def unused_roles(table: Table, used: Sequence[str]) -> list[str]:
    """Warn of each column that looks as if it changed what a count means, and was not used."""
    known = {part for name in used for part in (name, *name.split("+"))} | table.reserved
    warnings = []
    for header in (c for c in table.cells if c not in known and table.cells[c].nunique() > 1):
        role = role_of(header)
        if role == "effort" and not table.mostly_numbers(header):
            continue  # the name of an area
        if (
            role == "effort"
            and header in table.candidates("time")
            and "effort" not in words(header)
        ):
            continue
        if role or _HINTS & set(words(header)):
            what = {"effort": "effort", "method": "method"}.get(role or "", "error")
            what = what if role else "effort, method or error"
            warnings.append(
                f"The column {header!r} looks like the counts' {what}, but was not used. Name its "
                f"role, as in --column {role or 'se'}=NAME, or leave it out with --ignore."
            )
    return warnings
