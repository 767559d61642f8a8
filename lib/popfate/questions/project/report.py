"""A projection as words, as a cube, and as rows of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from popfate.dynamics.structured.growth import mean_matrices
from popfate.dynamics.structured.process import Structured
from popfate.fitting.sizes import LEVELS
from popfate.inference.posterior import Estimate
from popfate.io.rows import Row
from popfate.models.model import Model
from popfate.questions.drawn import Drawn
from popfate.questions.fate import fate_lines, risk_sentence, size_sentence
from popfate.questions.methods.process import process_text, simulation_text
from popfate.questions.project.viability import RISKS, Entry
from popfate.questions.result import aligned, chance, described, size_words
from popfate.questions.sensitivity import most_doubt, sensitivity_lines

NO_ACTION = "no action"
_MOST_LISTED, _LARGEST_ELASTICITIES = 12, 3


def _number(found: Estimate, digits: int) -> str:
    return described(found) if found.upper > found.lower else f"{found.estimate:.{digits}f}"


def _whole_or_weakest(answers: Mapping[str, Any]) -> Entry:
    return answers["total"] or max(answers["series"], key=lambda one: one["p_ever_extinct"][-1])


def project_opening(model: Model, answers: dict[str, Any], threshold: float | None) -> list[str]:
    shown, plans = _whole_or_weakest(answers), answers["scenarios"]
    who = "the population" if answers["total"] else f"{shown['name']}, the species most at risk,"
    when = f"By time {shown['times'][-1]:g}" + ", with no action" * bool(plans)
    twins = {
        name: next(one for one in _entries(plan) if one["name"] == shown["name"])
        for name, plan in plans.items()
    }
    assumed = "the model's rates hold for all that time"
    if not (model.priors or model.randoms):
        assumed = "the rates are known exactly, and that the environment never changes"
    return [
        size_sentence(who, when, shown, shown["size"][2, 0], "at the start"),
        *risk_sentence("Its", shown, threshold, twins),
        f"This assumes that {assumed}{most_doubt(answers['sensitivity'])}.",
    ]


def project_methods(model: Model, answers: dict[str, Any], paths: int) -> list[str]:
    priors = ", with parameters drawn from their priors" * bool(model.priors)
    way = simulation_text([model], True, leaping=True)
    said = [
        *process_text([model], True),
        f"Sizes and risks came from {paths:,} paths of whole individuals, simulated {way}{priors}.",
    ]
    if answers["total"]:
        said.append(
            "The growth rate, stable stage distribution, reproductive values and elasticities are "
            "those of the mean projection matrix at low density (Caswell 2001)."
        )
    if answers["scenarios"]:
        said.append("Scenarios were compared with common random numbers.")
    if answers["sensitivity"]:
        said.append(
            "Parameters were ranked by first-order Sobol indices (Strong, Oakley & Brennan 2014)."
        )
    return said


def project_lines(model: Model, answers: dict[str, Any], threshold: float | None) -> list[str]:
    total, series = answers["total"], answers["series"]
    shown = [total | {"name": "Total"}] if total else []
    listed = sorted(series, key=lambda one: -one["p_ever_extinct"][-1])
    listed = listed if model.sites or not total else []
    # The threshold is meant for the total.
    shown += [one | ({"p_below_threshold": None} if total else {}) for one in listed[:_MOST_LISTED]]
    lines = fate_lines(f"Projection to time {series[0]['times'][-1]:g}", shown, threshold)
    if (more := len(listed) - _MOST_LISTED) > 0:
        lines.append(f"The other {more:,}, at less risk, are in --json and --out.")
    if np.isfinite(median := _whole_or_weakest(answers)["extinction_time"][2]):
        lines.append(f"Half of the paths have been empty by time {median:g}.")
    if total:
        lines += ["", *_growth_lines(answers, "step" if model.discrete else "unit of time")]
    return lines + _scenario_lines(answers, threshold) + sensitivity_lines(answers["sensitivity"])


def _growth_lines(answers: dict[str, Any], step: str) -> list[str]:
    stages, elasticities = answers["stages"], np.nan_to_num(answers["elasticities"])
    lines = [
        f"Growth rate in a {step}, lambda: {_number(answers['lambda'], 4)}",
        f"  Log of the stochastic growth rate: {_number(answers['log_stochastic_growth'], 4)}",
    ]
    if answers["generation_time"]:
        lines.append(f"  Generation time: {_number(answers['generation_time'], 1)}")
    if len(stages) == 1:
        return lines
    largest = np.argsort(-elasticities, axis=None)[:_LARGEST_ELASTICITIES]
    listed = (
        f"{stages[origin]} to {stages[goal]} {elasticities[goal, origin]:.2f}"
        for goal, origin in zip(*np.unravel_index(largest, elasticities.shape), strict=True)
    )
    lines.append(f"  Largest elasticities: {'; '.join(listed)}")
    if len(stages) > _MOST_LISTED:
        return lines
    columns = answers["stable_stages"], answers["reproductive_values"], elasticities.sum(axis=0)
    table = [
        [stage, f"{share:.3f}", f"{value:,.2f}", f"{elasticity:.3f}"]
        for stage, share, value, elasticity in zip(stages, *columns, strict=True)
    ]
    return lines + aligned([["Stage", "Stable share", "Reproductive value", "Elasticity"], *table])


def _compared(answers: Mapping[str, Any]) -> dict[str, Any]:
    plans = answers["scenarios"]
    return plans if NO_ACTION in plans else {NO_ACTION: answers, **plans}


def _scenario_lines(answers: dict[str, Any], threshold: float | None) -> list[str]:
    if not answers["scenarios"]:
        return []
    risks = {"p_extinct": "Extinct"} | (
        {"p_below_threshold": f"Ever below {threshold:g}"} if threshold else {}
    )
    table = [["Scenario", "Released", "Removed", "Median size", *risks.values()]]
    for name, one in _compared(answers).items():
        for entry in [one["total"]] if one["total"] else one["series"][:_MOST_LISTED]:
            moved = (f"{one.get(action, 0):,g}" for action in ("released", "removed"))
            title = name if one["total"] else f"{name}: {entry['name']}"
            chances = (chance(entry[risk][-1]) for risk in risks)
            table.append([title, *moved, size_words(entry["size"][2, -1]), *chances])
    return ["", "Scenarios, with the same luck", *aligned(table)]


def _entries(answers: Mapping[str, Any]) -> list[Entry]:
    return [answers["total"], *answers["series"]] if answers["total"] else answers["series"]


def project_cube(
    process: Structured, drawn: Drawn, answers: dict[str, Any], threshold: float | None
) -> xr.Dataset:
    compared, model = _compared(answers), process.model
    first = _entries(answers)

    def stacked(name: str, long_name: str, *dims: str) -> dict[str, Any]:
        if first[0][name] is None:
            return {}
        values = [[entry[name] for entry in _entries(one)] for one in compared.values()]
        return {name: (("scenario", "entry", *dims, "time"), values, {"long_name": long_name})}

    variables = stacked("size", "projected size", "level") | {"threshold": threshold or np.nan}
    for name, words in zip(
        RISKS,
        ("being extinct", "having been extinct", "having been below the threshold"),
        strict=True,
    ):
        variables |= stacked(name, f"chance of {words}") | stacked(
            f"{name}_interval", "its 95% range", "end"
        )
    coordinates = {
        "scenario": list(compared),
        "entry": (
            "entry",
            [entry["name"] for entry in first],
            {"has_total": int(bool(model.total)), "sites": len(model.sites)},
        ),
        "level": LEVELS,
        "time": first[0]["times"],
    }
    if model.total:
        # The life cycle is drawn for one site, and elasticities are summed over them all.
        stages, sites = len(model.stages), process.sites
        labels = model.stages if model.sites else answers["stages"]
        offspring, survivors, _ = mean_matrices(process, drawn.typical, 1)
        for name, matrix in (("offspring", offspring[0]), ("survivors", survivors[0])):
            of_first = matrix[:, :stages].reshape(sites, stages, stages).sum(axis=0)
            about = {"long_name": f"{name}, per head", "per_step": int(process.discrete)}
            variables[name] = ("to", "from"), of_first, about
        summed = answers["elasticities"].reshape(sites, stages, sites, stages).sum(axis=(0, 2))
        variables["elasticity"] = ("to", "from"), summed, {"long_name": "elasticity of lambda"}
        variables["growth_rate"] = answers["lambda"].estimate
        coordinates |= {"to": labels, "from": labels}
    return xr.Dataset(variables, coordinates)


def rows(answers: Mapping[str, Any]) -> list[Row]:
    """Lay out the JSON answer with one for each scenario, series and time."""
    table = []
    for scenario, one in _compared(answers).items():
        for entry in _entries(one):
            columns = {"time": entry["times"]}
            columns |= {
                f"size_{100 * x:g}%": own for x, own in zip(LEVELS, entry["size"], strict=True)
            }
            columns |= {name: entry[name] for name in RISKS if entry[name] is not None}
            for values in zip(*columns.values(), strict=True):
                cells = {name: f"{value:.10g}" for name, value in zip(columns, values, strict=True)}
                table.append({"scenario": scenario, "series": entry["name"]} | cells)
    return table
