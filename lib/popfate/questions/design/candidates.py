"""Candidate designs: their cost, their score, and the cheapest that is good enough."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError, require_number, require_whole
from popfate.grid.cell import Streams
from popfate.progress import progress
from popfate.questions.result import Result, aligned

MAX_DESIGNS, MAX_EVENTS = 500, 1e12
Design = dict[str, Any]
Values = float | Iterable[float]


class Goal(NamedTuple):
    key: str
    label: str
    target: float
    lower_is_better: bool


@dataclass(frozen=True)
class Costs:
    jar: float
    sample: float
    search: float  # of searching one whole jar, so that a larger fraction costs more

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_number(f"--{name}-cost", value, at_least=0)

    def of(self, design: Design) -> float:
        return jars(design) * (
            self.jar + design["surveys"] * (self.sample + self.search * design["fraction"])
        )


def jars(design: Design) -> int:
    return design["replicates"] * design.get("temperatures", 1)


def candidates(fractions: Values, **counts: tuple[Values, int]) -> list[Design]:
    """Every combination. Each count comes with the least that it may be."""
    axes: dict[str, Any] = {
        name: sorted(
            {require_whole(f"--{name}", v, at_least=least, at_most=10**6) for v in _listed(values)}
        )
        for name, (values, least) in counts.items()
    }
    axes["fraction"] = sorted(
        {require_number("--fractions", f, above=0, at_most=1) for f in _listed(fractions)}
    )
    if not 0 < math.prod(map(len, axes.values())) <= MAX_DESIGNS:
        raise InputError(f"The candidate values must make from 1 to {MAX_DESIGNS} designs.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _listed(values: Values) -> list[float]:
    return list(values) if isinstance(values, Iterable) else [values]


def compare(
    designs: list[Design],
    score: Callable[[Streams, Design], Array],
    goal: Goal,
    costs: Costs,
    *,
    events_per_jar: float,
    settings: dict[str, Any],
) -> Result:
    """`score` gives one value per simulated experiment, and NaN where the fit failed."""
    seed, experiments = require_whole("--seed", settings["seed"]), settings["experiments"]
    if events_per_jar * experiments * sum(map(jars, designs)) > MAX_EVENTS:
        raise InputError(
            f"These designs need over {MAX_EVENTS:.0e} simulated births and "
            "deaths. Use fewer, or a "
            "smaller habitat with a larger fraction, which gives the same counts."
        )
    rows = []
    for number, design in enumerate(designs, 1):
        progress(f"Design {number} of {len(designs)}", (number - 1) / len(designs))
        scores = score(Streams(seed, f"design/{goal.key}", design), design)
        kept = scores[np.isfinite(scores)]
        mean, error = (
            (kept.mean(), kept.std(ddof=1) / kept.size**0.5) if kept.size > 1 else (np.nan, np.nan)
        )
        found = {goal.key: mean, "monte_carlo_error": error, "failed": scores.size - kept.size}
        rows.append(design | {"cost": costs.of(design)} | found)
    method = (
        f"Each design had {experiments} experiments, simulated event by event (Gillespie 1977)."
    )
    assumed = (
        "This assumes the parameters that you gave, and no environmental noise, so real "
        "experiments do worse."
    )
    return ranked(rows, goal, method, assumed, settings)


def ranked(
    rows: list[Design], goal: Goal, method: str, assumed: str, settings: dict[str, Any]
) -> Result:
    """From each design's axes, then its cost, score, error and failures."""
    sign = 1 if goal.lower_is_better else -1
    for row in rows:
        row["meets_target"] = bool(sign * row[goal.key] <= sign * goal.target)
    rows.sort(key=lambda row: (row["cost"], sign * row[goal.key]))
    best = next((row for row in rows if row["meets_target"]), None)

    warnings = []
    if best is None:
        warnings.append("No design meets the target. Try larger ones.")
    elif abs(best[goal.key] - goal.target) < 2 * best["monte_carlo_error"]:
        remedy = " Raise --experiments to be sure." * ("experiments" in settings)
        warnings.append(f"That design is within Monte Carlo error of the target.{remedy}")
    if failed := sum(row["failed"] for row in rows):
        warnings.append(f"{failed} simulated fits failed, and are left out of the scores.")
    cube = xr.Dataset(
        {
            name: ("design", [row[name] for row in rows], {"long_name": name.replace("_", " ")})
            for name in rows[0]
        },
        attrs={"score": goal.key, "label": goal.label, "target": goal.target, "data": "simulated"},
    )
    answers = {"designs": rows, "cheapest": best, "target": goal.target}
    return Result(
        "design",
        answers,
        _table(rows, goal),
        warnings,
        cube,
        settings,
        opening=[*_opening(rows, best, goal), assumed],
        sampling_notes=[method],
        methods_text=[
            f"Each of {len(rows):,} designs was scored by simulation, on its {goal.label.lower()}.",
            method,
        ],
    )


def _axes(design: Design) -> list[str]:
    return list(design)[: list(design).index("cost") + 1]


def _opening(rows: list[Design], best: Design | None, goal: Goal) -> list[str]:
    nearest = (min if goal.lower_is_better else max)(rows, key=lambda row: row[goal.key])
    shown = best or nearest
    chosen = ", ".join(f"{name} {shown[name]:g}" for name in _axes(shown))
    lead = f"The cheapest design that meets the target of {goal.target:.0%} has"
    if not best:
        lead = f"No design meets the target of {goal.target:.0%}; the nearest has"
    return [
        f"{lead} {chosen}.",
        f"Its {goal.label.lower()} is {shown[goal.key]:.1%}, with a Monte Carlo error of "
        f"{shown['monte_carlo_error']:.1%}.",
    ]


def _table(rows: list[Design], goal: Goal) -> list[str]:
    names = _axes(rows[0])
    cells = (
        [
            *(f"{row[name]:g}" for name in names),
            f"{row[goal.key]:.1%} ± {row['monte_carlo_error']:.1%}",
            "yes" if row["meets_target"] else "no",
        ]
        for row in rows
    )
    header = [*map(str.capitalize, names), goal.label, "Meets the target"]
    return ["Designs, the cheapest first", *aligned([header, *cells])]
