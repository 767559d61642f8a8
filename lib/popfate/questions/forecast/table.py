"""A forecast as rows of text: one for each series and time."""

from collections.abc import Mapping
from typing import Any

from popfate.io.rows import Row
from popfate.questions.forecast.outlook import RISKS


def rows(answers: Mapping[str, Any]) -> list[Row]:
    """From the JSON answer."""
    table, plans = [], answers.get("scenarios", {})
    listed = [
        ({"scenario": "no action"} if plans else {}, entry)
        for entry in answers["series"]
        if "no action" not in plans
    ]
    listed += [
        ({"scenario": name}, entry) for name, one in plans.items() for entry in one["series"]
    ]
    for plan, entry in listed:
        columns = {"time": entry["times"]}
        for name in ("size", "count"):
            columns |= {
                f"{name}_{100 * level:g}%": row
                for level, row in zip(answers["levels"], entry[name], strict=True)
            }
        for name in RISKS:
            if any(other[name] is not None for other in answers["series"]):
                blank = [None] * len(entry["times"])
                lower, upper = entry[f"{name}_interval"] or (blank, blank)
                columns |= {
                    name: entry[name] or blank,
                    f"{name}_lower": lower,
                    f"{name}_upper": upper,
                }
        columns["p_zero_count"] = entry["p_zero_count"]
        for name in ("p_ever_extinct", "p_extinct_if_closed"):
            if any(other.get(name) is not None for other in answers["series"]):
                columns[name] = entry[name] or [None] * len(entry["times"])
        for values in zip(*columns.values(), strict=True):
            cells = ("" if x is None else f"{x:.{4 if 0 < x < 1 else 10}g}" for x in values)
            table.append(plan | {"series": entry["name"]} | dict(zip(columns, cells, strict=True)))
    return table
