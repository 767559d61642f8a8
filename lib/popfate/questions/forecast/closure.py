"""What the forecast would be if the population were closed, and whether that matters."""

from popfate.questions.forecast.outlook import Entry
from popfate.questions.result import chance

_KEYS = {
    "p_extinct_if_closed": "p_extinct",
    "p_extinct_if_closed_interval": "p_extinct_interval",
    "p_extinct_if_closed_error": "p_extinct_error",
    "size_if_closed": "size",
}
# The Red List's limits for a risk are 0.1 or more apart, and those for a size a factor of two.
_RISK_APART, _FACTOR = 0.1, 2
_SLIGHT_RISK = 0.05  # below this, a factor between two risks changes no decision


def with_closed(found: Entry, closed: Entry | None) -> Entry:
    """Add to each series of an outlook what the outlook of a closed population says of it."""
    twins = {entry["name"]: entry for entry in closed["series"]} if closed else {}
    entries = [
        entry | {new: twins.get(entry["name"], {}).get(old) for new, old in _KEYS.items()}
        for entry in found["series"]
    ]
    return found | {"series": entries}


def turns_on_closure(entry: Entry) -> bool:
    if entry["size_if_closed"] is None:
        return False
    smaller, larger = sorted(entry[name][2, -1] for name in ("size", "size_if_closed"))
    if entry["p_extinct_if_closed"] is None:
        return bool(larger > _FACTOR * smaller)
    low, high = sorted(entry[name][-1] for name in ("p_extinct", "p_extinct_if_closed"))
    risks_differ = high - low > _RISK_APART or high > max(_FACTOR * low, _SLIGHT_RISK)
    return bool(risks_differ or larger + 1 > _FACTOR * (smaller + 1))


def closure_lines(found: Entry) -> list[str]:
    """Say that the answer turns on closure, if it does, with the series that shows it best."""
    entries = found["series"]
    if not (turning := [entry for entry in entries if turns_on_closure(entry)]):
        return []
    risks = [one["p_extinct_if_closed"] for one in turning]
    last = [0 if risk is None else risk[-1] for risk in risks]
    entry, risk = turning[last.index(max(last))], risks[last.index(max(last))]
    whose = "its" if len(entries) == 1 else f"series {entry['name']}'s"
    sizes = [f"{entry[name][2, -1]:,.4g}" for name in ("size_if_closed", "size")]
    effect = "{} median size is {}, not {}".format(whose, *sizes)
    if risk is not None:
        effect += f", and its chance of extinction {chance(risk[-1])}"
        effect += f", not {chance(entry['p_extinct'][-1])}"
    return [
        "The answer turns on whether the population is closed. Say which, with --closed or --open.",
        f"If no immigrant can arrive, {effect}.",
    ]
