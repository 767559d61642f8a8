"""What will become of one population, in plain sentences and as a table, for any command."""

from collections.abc import Mapping, Sequence
from typing import Any

from popfate.questions.plain import about, compared, joined, roughly
from popfate.questions.result import aligned, chance, doubted, size_words

Entry = Mapping[str, Any]
NOTICEABLE = 0.02  # a difference between two risks that is more than Monte Carlo error


def size_sentence(who: str, when: str, entry: Entry, before: float, then: str) -> str:
    """`when` begins the sentence. The size was `before` at the time called `then`."""
    lower, _, median, _, upper = entry["size"][:, -1]
    if median == 0:
        most = f", although as many as {about(upper)} could be left" * bool(upper)
        return f"{when}, {who} will probably have died out{most}."
    return (
        f"{when}, {who} will most likely be about {about(median)}{compared(median, before, then)}; "
        f"it could be anywhere from {about(lower)} to {about(upper)} (95% interval)."
    )


def risk_sentence(
    whose: str, entry: Entry, threshold: float | None, plans: Mapping[str, Entry]
) -> list[str]:
    """Give the risks at the last time, if there are any, and the plan that lowers them most."""
    below = f"falling below {threshold or 0:g} on the way"
    risks = {"p_extinct": "extinction", "p_below_threshold": below}
    if not (keys := [key for key in risks if entry[key] is not None]):
        return []
    said = joined(f"of {risks[key]} is {roughly(entry[key][-1])}" for key in keys)
    text = f"{whose} chance {said.replace(' and of ', ', and that of ', 1)}"
    if plans:
        left = {name: one[keys[-1]][-1] for name, one in plans.items()}
        best = min(left, key=left.__getitem__)
        if left[best] < entry[keys[-1]][-1] - NOTICEABLE:
            text += f'; the best plan for it, "{best}", lowers this to {roughly(left[best])}'
        else:
            text += "; no plan lowers this much"
    return [f"{text}."]


def fate_lines(title: str, entries: Sequence[Entry], threshold: float | None) -> list[str]:
    """Give sizes and risks at the last time: a row for each entry, or a list if there is one."""
    below = f"{threshold or 0:g}"
    words = {
        "p_extinct": ("Extinct", "Chance of extinction"),
        "p_below_threshold": (f"Ever below {below}", f"Chance of ever falling below {below}"),
        "p_ever_extinct": ("Ever empty", "Chance of ever being empty"),
        "p_extinct_if_closed": ("Extinct if closed", "Chance of extinction if it is closed"),
    }
    keys = [key for key in words if any(_tells_more(entry, key) for entry in entries)]
    if len(entries) == 1:
        risks = (f"  {words[key][1]}: {_risk(entries[0], key, '95% range ')}" for key in keys)
        return [title, f"  Size: {_size(entries[0], '95% interval ')}", *risks]
    rows = [[one["name"], _size(one), *(_risk(one, key) for key in keys)] for one in entries]
    header = ["Series", "Size", *(words[key][0] for key in keys)]
    return [f"{title}, with 95% intervals", *aligned([header, *rows])]


def _tells_more(entry: Entry, key: str) -> bool:
    """Whether to show a risk. Two are left out where they only repeat the chance of extinction."""
    if entry.get(key) is None:
        return False
    repeats = key in ("p_ever_extinct", "p_extinct_if_closed")
    return not repeats or abs(entry[key] - entry["p_extinct"])[-1] > NOTICEABLE


def _size(entry: Entry, words: str = "") -> str:
    lower, _, median, _, upper = map(size_words, entry["size"][:, -1])
    return f"{median} ({words}{lower} to {upper})"


def _risk(entry: Entry, key: str, words: str = "") -> str:
    if entry.get(key) is None:
        return ""
    return chance(entry[key][-1]) + doubted(entry[f"{key}_interval"][:, -1], words)
