"""A forecast in two or three plain sentences."""

from typing import Any

import numpy as np
import xarray as xr

from popfate.fitting.fit import Fit
from popfate.questions.fate import risk_sentence, size_sentence
from popfate.questions.forecast.closure import closure_sentence
from popfate.questions.forecast.outlook import Entry, by_risk
from popfate.questions.sensitivity import most_doubt


def opening(
    fit: Fit, answers: dict[str, Any], cube: xr.Dataset, threshold: float | None
) -> list[str]:
    counts, entries, plans = fit.counts, answers["series"], answers.get("scenarios", {})
    when = f"By {counts.date_or_time(entries[0]['times'][-1])}" + ", with no action" * bool(plans)
    if len(entries) == 1 or fit.is_of_parts:
        shown = at_risk = answers["total"] or entries[0]
        who, whose = "the population", "Its"
    else:
        at_risk = by_risk(entries)[0]
        shown = answers["total"] or at_risk
        who, whose = at_risk["name"], "Of all those forecast it is most at risk: its"
        if answers["total"]:
            kind = "mean" if counts.is_index and not fit.best.problem.process.whole else "total"
            who = f"the {kind} of the {len(counts.labels):,} series"
            whose = f"{at_risk['name']} is most at risk: its"
    under_plans = {name: _twin(at_risk, answers, plan) for name, plan in plans.items()}
    return [
        size_sentence(who, when, shown, _last_size(fit, cube), "at the last survey"),
        *risk_sentence(whose, at_risk, threshold, under_plans),
        closure_sentence(answers, counts.whole, fit.is_of_parts) or _assumption(fit, answers),
    ]


def _twin(entry: Entry, answers: dict[str, Any], plan: dict[str, Any]) -> Entry:
    if entry is answers["total"]:
        return plan["total"]
    return next((one for one in plan["series"] if one["name"] == entry["name"]), entry)


def _last_size(fit: Fit, cube: xr.Dataset) -> float:
    """Add up the series' last fitted sizes. It is NaN unless that is what the forecast is of."""
    counts = fit.counts
    averaged = counts.is_index and len(counts.labels) > 1
    if cube.species.size > 1 or averaged or counts.season:
        return np.nan
    return float(cube.fitted.values[2, counts.surveys.bounds[1:] - 1].sum())


def _assumption(fit: Fit, answers: dict[str, Any]) -> str:
    alone = len(fit.weights) == 1
    assumed = "the model holds" if alone else "the future is like the past"
    if fit.counts.whole and not any(part.problem.model.has_immigrants for part in fit.parts):
        assumed += ", and that no immigrant arrives"
    return f"This assumes that {assumed}{most_doubt(answers['sensitivity']) * alone}."
