"""What will become of a population with this life cycle?"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.dynamics.structured.checks import check_structure, overfull, survival_in_next
from popfate.dynamics.structured.process import Structured, step_length
from popfate.errors import InputError, require_number, require_whole
from popfate.fitting.sizes import LEVELS
from popfate.models.files import built_in_names
from popfate.models.model import Model
from popfate.questions.counted import chosen_models
from popfate.questions.drawn import Drawn, draw_parameters
from popfate.questions.project.demography import demography
from popfate.questions.project.life_cycle import chosen_stages, model_of
from popfate.questions.project.plans import read_plans
from popfate.questions.project.report import (
    project_cube,
    project_lines,
    project_methods,
    project_opening,
)
from popfate.questions.project.runs import EACH, Runs
from popfate.questions.project.starts import by_stage, first_sizes, given_start
from popfate.questions.result import Result
from popfate.tables.contents.durations import duration
from popfate.tables.contents.matrices import read_matrices
from popfate.tables.layouts.read import Source

_HORIZON, _MOST_STEPS, _MOST_TIMES = 50, 100_000, 500  # in steps; events count units of time
_MOST_CELLS = 4e7  # paths times flows, which keeps a projection under 1 GB


def project(
    model: Any,
    *,
    n0: Sequence[float] | Mapping[str, float] | float | str | None = None,
    horizon: float | str | None = None,
    threshold: float | None = None,
    scenario: Source | None = None,
    offspring: Sequence[str | int] | str | int | None = None,
    counted: Sequence[str | int] | str | int | None = None,
    fix: Mapping[str, float] | None = None,
    paths: int = 10_000,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    seed: int = 1,
) -> Result:
    """Project a model or a matrix: its growth, its stages, and its risk of extinction.

    Args:
        model: A `Model` or its file; or a projection matrix, or one for each year, as a file, a
            DataFrame or arrays. Rows are the stages entered, and columns those that are left.
        n0: The first size of each stage; or one total, shared as the stable stages are.
        horizon: How far ahead. Default: 50 steps.
        threshold: Also give the chance of ever falling below this size.
        scenario: A table of releases, removals and new values of parameters, to compare.
        offspring: The matrix's rows that hold offspring, by name or from 1. Default: the first.
            Or "from STAGE", for all that one stage gives to the others.
        counted: The stages of the total. Default: all, or the model's `total`.
        fix: Values at which to hold parameters, by name.
        paths: How many to simulate.
        where: The matrices to use, of several in one table: {"matrix": "2019"}.
        sheet: The one sheet, or R object, to read. Default: each is a year.
        encoding: Of a matrix's text, such as cp1250.
        seed: Of the random draws.
    """
    random = np.random.default_rng(require_whole("--seed", seed))
    if threshold is not None:
        require_number("--threshold", threshold, above=0)
    draws = -(-require_whole("--paths", paths, at_least=2 * EACH) // EACH)
    chosen, stages, notes, warnings = _read(model, offspring, sheet, encoding, where or {})
    [chosen] = chosen_models(chosen, fix)
    if counted is not None:
        total = [chosen.stages[i] for i in chosen_stages("--counted", counted, stages)]
        chosen = Model({**chosen.source, "total": total}, chosen.name)
    _check_size(chosen, draws * EACH)
    process, drawn, key = (
        Structured(chosen),
        draw_parameters(chosen, draws, random),
        int(random.integers(2**63)),
    )
    labels = list(chosen.species) if chosen.sites else stages
    given = given_start(chosen, n0, stages)
    check_structure(
        process, drawn.typical, np.nan_to_num(np.broadcast_to(given, len(labels)), nan=1.0)
    )
    answers: dict[str, Any] = {"stages": labels} | demography(process, drawn, draws, key)
    start = first_sizes(chosen, given, answers["stable_stages"], notes, warnings)
    plans = {} if scenario is None else read_plans(scenario, chosen, stages)
    times = _times(process, drawn, horizon, plans, warnings)
    run = Runs(process, drawn, draws, start, times, threshold, key, labels, warnings)
    answers |= {"n0": start, "levels": LEVELS, **run.under(None)}
    answers["scenarios"] = {name: run.under(plan, name) for name, plan in plans.items()}
    warnings += survival_in_next(chosen, drawn.typical)
    warnings += overfull(process, drawn.repeated(EACH), start[:, None], draws * EACH)
    if set(chosen.used) & set(chosen.species) and chosen.staged:
        notes.append(
            "Some rates depend on the sizes, so lambda and its kin are for a rare population."
        )
    settings = {"horizon": times[-1], "threshold": threshold, "fix": dict(fix or {})}
    return Result(
        "project",
        answers,
        project_lines(chosen, answers, threshold),
        list(dict.fromkeys(warnings)),
        project_cube(process, drawn, answers, threshold),
        settings | {"paths": draws * EACH, "seed": seed},
        notes,
        None,
        {chosen.name: chosen.extended(species=by_stage(chosen, start))},
        opening=project_opening(chosen, answers, threshold),
        methods_text=project_methods(chosen, answers, draws * EACH),
    )


def _read(
    model: Any, offspring: Any, sheet: str | None, encoding: str | None, where: Mapping[str, Any]
) -> tuple[Model, list[str], list[str], list[str]]:
    """Return the model, the user's names for its stages, notes and warnings."""
    if isinstance(model, str | os.PathLike) and Path(model).suffix.lower() in (".yaml", ".yml"):
        model = Model.read(model)
    elif isinstance(model, str) and model in built_in_names() and not Path(model).exists():
        model = Model.named(model)
    if not isinstance(model, Model):
        matrices = read_matrices(model, sheet, encoding).only(where)
        made, notes, warnings = model_of(matrices, offspring)
        return made, matrices.stages, notes, warnings
    if offspring is not None or where:
        raise InputError("--offspring and --where are for a matrix. A model file has `makes`.")
    return model, model.stages, [], []


def _check_size(model: Model, paths: int) -> None:
    if model.hidden or model.has("female_share"):
        raise InputError(
            "A projection takes no hidden quantity or female_share. Use `random` and steps; or "
            "simulate the model with popfate extinction or popfate.simulate."
        )
    if paths * (flows := max(len(model.events), len(model.species))) > _MOST_CELLS:
        raise InputError(
            f"With {flows:,} rates in all, --paths can be at most {_MOST_CELLS // flows:,.0f}."
        )


def _times(
    process: Structured,
    drawn: Drawn,
    horizon: Any,
    plans: Mapping[str, pd.DataFrame],
    warnings: list[str],
) -> Array:
    """List each step up to the horizon, or evenly spaced ones if they are many; and each plan's."""
    length = step_length(drawn.typical) if process.discrete else 1.0
    end = _HORIZON * length if horizon is None else duration("--horizon", horizon, 1.0)
    if not 0.5 * process.discrete < end / length <= _MOST_STEPS:
        raise InputError(f"--horizon must be from 1 to {_MOST_STEPS:,} steps, each of {length:g}.")
    if not process.discrete and end < _HORIZON / 2:
        length = end / _HORIZON
    times = np.r_[np.arange(0, end - length / 2, length * np.ceil(end / length / _MOST_TIMES)), end]
    for name, plan in plans.items():
        if (plan.time >= end).any():
            warnings.append(
                f"Some rows of scenario {name} are not before the horizon, and so change nothing. "
                "Time counts from 0."
            )
        times = np.union1d(times.round(9), plan.time[plan.time < end].round(9))
    return times
