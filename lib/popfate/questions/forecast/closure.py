"""What the forecast would be if the population were closed, and whether that matters."""

from popfate.questions.forecast.outlook import Entry
from popfate.questions.plain import roughly
from popfate.questions.result import size_words

_KEYS = {
    "p_extinct_if_closed": "p_extinct",
    "p_extinct_if_closed_interval": "p_extinct_interval",
    "p_extinct_if_closed_error": "p_extinct_error",
    "size_if_closed": "size",
}
# Differences that could change a Red List category: half of its lowest limit on a risk, and the
# halving of a size.
_RISK_APART, _FACTOR = 0.05, 2


def with_closed(found: Entry, closed: Entry | None) -> Entry:
    """Add to each series of an outlook what the outlook of a closed population says of it."""
    twins = {entry["name"]: entry for entry in closed["series"]} if closed else {}
    entries = [_with_twin(entry, twins.get(entry["name"])) for entry in found["series"]]
    total = found["total"] and _with_twin(found["total"], closed and closed["total"])
    return found | {"series": entries, "total": total}


def _with_twin(entry: Entry, twin: Entry | None) -> Entry:
    return entry | {new: twin[old] if twin else None for new, old in _KEYS.items()}


def closure_sentence(found: Entry, whole: bool, of_total: bool = False) -> str:
    """Say that the answer turns on closure, if it does, with the series that shows it best."""
    entries = [found["total"]] if of_total else found["series"]
    if not (turning := [entry for entry in entries if _differences(entry, whole)]):
        return ""
    entry = max(turning, key=_risk_added)
    where = f" in series {entry['name']}" * (len(entries) > 1)
    return (
        "The answer turns on whether the population is closed (say which with --closed or --open): "
        f"if no immigrant can arrive, then{where} {'; and '.join(_differences(entry, whole))}."
    )


def _risk_added(entry: Entry) -> float:
    closed = entry["p_extinct_if_closed"]
    return 0.0 if closed is None else float(closed[-1] - entry["p_extinct"][-1])


def _differences(entry: Entry, whole: bool) -> list[str]:
    """Put in words those that matter, at the last time."""
    if entry["size_if_closed"] is None:
        return []
    words, sizes = [], [entry[name][2, -1] for name in ("size_if_closed", "size")]
    if abs(_risk_added(entry)) > _RISK_APART:
        risks = (roughly(entry[name][-1]) for name in ("p_extinct_if_closed", "p_extinct"))
        words.append("the chance of extinction is {}, not {}".format(*risks))
    if max(sizes) > _FACTOR * min(sizes) + whole:  # one individual more is no factor
        words.append("the median size is {}, not {}".format(*map(size_words, sizes)))
    return words
