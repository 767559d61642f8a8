"""The Red List's criteria, in words."""

from popfate.inference.posterior import Estimate
from popfate.questions.red_list.criteria import CRITERIA, NOTE, Entry
from popfate.questions.result import chance, percent_change, size_words
from popfate.tables.contents.counts import Counts

_MOST_LISTED = 12
RED_LIST_TEXT = (
    "The chance of each Red List category (IUCN 2012) is the share of the posterior that meets its "
    "thresholds, with the population taken as closed."
)
_NAMES = {"CR": "Critically Endangered", "EN": "Endangered", "VU": "Vulnerable"}


def red_list_lines(found: Entry, counts: Counts) -> list[str]:
    total, years, several = found["total"], found["decline_years"], len(found["series"]) > 1
    whose = f", for the total of {len(found['series']):,} series" if several else ""
    lines = ["", f"Red List{whose}: {verdict(total)}"]
    if (complete := total["if_all_are_counted"])["category"] != total["category"]:
        lines.append(f"  If the counts are of all there are (--fraction 1): {verdict(complete)}")
    if total["decline"]:
        lines.append(f"  Change {_when(total, found, counts)}: {_change(total['decline'])}")
    if total["projected_decline"]:
        ahead = found["risk_years"]["CR"]
        lines.append(
            f"  Change in the next {ahead:.3g} years: {_change(total['projected_decline'])}"
        )
    if total["D"]:
        size = total["size"]
        middle, lower, upper = map(size_words, (size.estimate, size.lower, size.upper))
        lines.append(f"  Size now: {middle} (95% interval {lower} to {upper})")
    if total["E"]:
        pairs = zip(found["risk_years"].values(), total["p_extinct"].values(), strict=True)
        within = {years: f"{chance(risk)} in {years:.3g} years" for years, risk in pairs}
        lines.append(f"  Chance of extinction: {', '.join(within.values())}")
    for name in CRITERIA:
        said = _listed(total[name]) if total[name] else f"not assessed. {total['reasons'][name]}"
        lines.append(f"  Under criterion {name}: {said}")
    if several:
        lines.append(f"  Each series, over the same {years:.3g} years:")
    for entry in found["series"][: _MOST_LISTED * several]:
        said = _change(entry["decline"]) if entry["A2"] else f"unknown. {entry['reasons']['A2']}"
        if entry["A2"] and entry["since"] > found["window"][0]:
            said += f", {_when(entry, found, counts)}"
        lines.append(f"    {entry['name']}: {said}")
    if (more := len(found["series"]) - _MOST_LISTED) > 0:
        lines.append(f"    The other {more:,} are in --json and --out.")
    return [*lines, f"  {NOTE}"]


def verdict(found: Entry, in_words: bool = False) -> str:
    """Name the likely category, by its code or `in_words`, and the criteria that give it."""
    if found["criteria"]:
        least = "" if found["category"] == "CR" else "at least "
        name = _NAMES[found["category"]] if in_words else found["category"]
        return f"probably {least}{name}, under {', '.join(found['criteria'])}"
    return "probably no threatened category" if found["category"] else "no criterion can say"


def _when(entry: Entry, found: Entry, counts: Counts) -> str:
    if entry["since"] > found["window"][0]:
        return f"since the last release, from {counts.date_or_time(entry['since'])}"
    return f"over the last {found['decline_years']:.3g} years"


def _change(decline: Estimate) -> str:
    return percent_change(Estimate(-decline.estimate, decline.sd, -decline.upper, -decline.lower))


def _listed(chances: dict[str, float]) -> str:
    return ", ".join(f"{name} {chance(value)}" for name, value in chances.items())
