"""What people call each role's column."""

import re
import unicodedata
from functools import cache

TIME_UNITS = {
    "second": "s sec secs second seconds",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d day days",
    "week": "wk wks week weeks",
    "month": "month months",
    "year": "y yr yrs year years",
    "generation": "gen generation generations",
}
_ELAPSED = "hour hours day days week weeks month months year years generation generations minutes"
_PACKED = "yearweek yearmonth yyyyww yyyymm isoweek epiweek"
_GROUPS = (
    "series replicate rep jar culture microcosm flask tube vial well dish tank bottle plot site"
)
_GROUPS += "".join(f" {name}id" for name in _GROUPS.split())
_NAMES = {
    "time": f"time t date datetime timestamp timepoint step yr {_ELAPSED} {_PACKED}",
    "count": "count counts n abundance pop population individuals number total cells size density "
    "biomass populationsize popsize popvalue od od600 absorbance",
    "series": _GROUPS,
    "fraction": "fraction frac fracsamp sampledfraction fractionsampled samplingfraction",
    "sampled_volume": "sampledvolume samplevolume volumesampled sampledvol samplevol volumecounted",
    "total_volume": "totalvolume totalvol culturevolume jarvolume habitatvolume",
    "dilution": "dilution dilutionfactor",
    "temperature": "temperature temp celsius kelvin fahrenheit",
    "rate": "rate rates growthrate r mu mumax μ μmax specificgrowthrate",
    "rate_error": "se stderr standarderror rateerror ratese",
    "unit": f"unit unitid patch island {_GROUPS}",
    "species": "species sp spp taxon",
    "last_seen": "lastseen lastsighting lastpresent lastobserved",
    "present": "present presence alive seen occupied detected",
    "duration": "duration survivaltime lifetime lifespan persistence timetoextinction",
    "event": "event status died dead death extinct",
    "censored": "censored censor cens",
    "introduced": "introduced introduction introductiondate introductionday entry",
    "released": "released releases stocked",
    "removed": "removed removals harvested culled",
    # `survey_roles.py` finds these six by more than their names.
    "effort": "effort",
    "method": "method",
    "se": "se",
    "cv": "cv",
    "lower": "",
    "upper": "",
    "scenario": "scenario plan option",
    "consumer": "consumer predator",
    "food": "food prey resource",
}
USUAL_NAMES = {role: frozenset(names.split()) for role, names in _NAMES.items()}
# Words that give a longer header its role, as in SampleYear, if no header has a usual name.
TELLING_WORDS = {
    "time": {"time", "date", *_ELAPSED.split()},
    "count": {"count", "counts", "abundance", "individuals", "biomass", "density", "cells"},
    "temperature": {"temperature", "temp"},
}
# These name the series only if no other column does.
PLACES = {"colony", "location", "locality", "station", "route", "subpopulation", "sitename"}
BEGINNINGS = {"founded", "established", "born", "birth", "planted", "built", "first"}
SUMMARY_WORDS = {"total", "totals", "sum", "mean", "average", "grand total"}
MILLILITRES = {"μl": 1e-3, "ul": 1e-3, "ml": 1.0, "cm3": 1.0, "l": 1e3}
UNITS = {
    *" ".join(TIME_UNITS.values()).split(),
    *MILLILITRES,
    "c",
    "°c",
    "degc",
    "k",
    "f",
    "°f",
    "%",
}
# A lone letter is a unit only after a name that it suits: "Jar C" is the third jar.
_LETTER_UNITS = {"time": "shdy", "temperature": "ckf", "sampled_volume": "l", "total_volume": "l"}
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


def tidy(text: str) -> str:
    """One spelling of accents and spaces, and no control characters."""
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"[\u200b\ufeff]|\x1b\[[\d;]*m", "", text)  # the last are terminal colours
        text = re.sub(r"[\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", text))
    return " ".join(text.split())


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def words(header: str) -> list[str]:
    """Outside brackets, split at capitals too."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _BRACKETED.sub(" ", header))
    return re.findall(r"[^\W_]+|%", folded(spaced))


@cache
def name_and_unit(header: str) -> tuple[str, str]:
    """As in "Time (days)", "time_days" and "Temp. °C"."""
    parts, bracketed = words(header), _BRACKETED.search(header)
    if bracketed:
        return "".join(parts), folded(bracketed[1]).replace("°", "").strip()
    name, last = "".join(parts[:-1]), "".join(parts[-1:])
    if name and last in UNITS and _suits(last, name) and not _is_usual(name + last):
        return name, last
    return name + last, ""


def _suits(unit: str, name: str) -> bool:
    if len(unit) > 1 or unit == "%" or not _is_usual(name):
        return True
    return any(unit in units and name in USUAL_NAMES[role] for role, units in _LETTER_UNITS.items())


def _is_usual(name: str) -> bool:
    return any(name in names for names in USUAL_NAMES.values())


def is_usual(header: str) -> bool:
    return _is_usual(name_and_unit(header)[0])


def is_index(header: str) -> bool:
    """Whether it names something that is only in proportion to the number of individuals."""
    return not {"index", "indices", "indexed", "density", "cpue", "per", "biomass"}.isdisjoint(
        words(header)
    )


def is_time_name(header: str) -> bool:
    return name_and_unit(header)[0] in USUAL_NAMES["time"]


def time_unit(header: str) -> str | None:
    said = [name_and_unit(header)[1], *(word for word in words(header) if len(word) > 1)]
    return next(
        (unit for word in said for unit, forms in TIME_UNITS.items() if word in forms.split()), None
    )


def natural_order(label: str) -> list[tuple[int, str]]:
    """Sorts "jar 2" before "jar 10"."""
    return [
        (len(digits.lstrip("0")), digits + text)
        for digits, text in re.findall(r"(\d*)(\D*)", label.casefold())
    ]
