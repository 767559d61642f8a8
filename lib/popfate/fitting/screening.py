"""Faults of a model that show before any fit, each with a message that names its cause."""

from contextlib import suppress

import numpy as np
import pandas as pd

from popfate.dynamics.structured.checks import check_structure, survival_in_next
from popfate.errors import InputError, require_number
from popfate.filters.panel import RELEASED
from popfate.fitting.problem import Problem
from popfate.models.model import SPECIAL

_MOST_GENERATIONS = 100  # between two surveys; more would be a slip of units


def screened(problem: Problem) -> Problem:
    """Check a problem at the middle of its priors, and return it."""
    model, values = problem.model, problem.typical
    for name in model.parameters.keys() & values.keys():
        least = 0 if name in SPECIAL and name in model.derived else None
        most = 1 if name in ("release_survival", "share_detected") else None
        require_number(f"The parameter {name}", float(values[name]), at_least=least, at_most=most)
    if model.discrete:
        length, females = (
            float((SPECIAL | values)[k]) for k in ("generation_time", "female_share")
        )
        _check_generations(problem, length, females)
    _check_surveys(problem)
    if model.structured:
        columns = dict(zip(model.columns, problem.panel.columns.mean(axis=0), strict=True))
        check_structure(
            problem.process, values | columns | {"t": problem.panel.time[0]}, problem.panel.start[0]
        )
    else:
        _check_rates(problem)
    warnings = problem.counts.warnings
    warnings += [text for text in survival_in_next(model, values) if text not in warnings]
    return problem


def _check_surveys(problem: Problem) -> None:
    counts = problem.counts
    for c, family in enumerate(problem.families):
        own = np.flatnonzero(counts.channel == c)
        if not own.size:
            continue
        survey = problem.survey(counts.search(own), problem.typical, counts.surveys.count[own])
        usable = np.isfinite(survey.fraction) & ((survey.fraction > 0) | (survey.count == 0))
        faults = [(~usable, "has a fraction that is not above 0.")]
        if family.thinning:
            faults.append((survey.fraction > 1, f"has a fraction above 1, and is {family.name}."))
        if family.refuse:
            faults.append(family.refuse(survey))
        for bad, why in faults:
            if np.any(bad):
                first = own[np.argmax(bad)]
                row = counts.places[first]
                raise InputError(
                    f"Model {problem.model.name}, observe: {problem.model.observed[c].name}. "
                    f"In row {row}, the count {counts.surveys.count[first]:g} {why}"
                )


def _check_rates(problem: Problem) -> None:
    """Name a rate that is not finite at the sizes seen."""
    model, panel, species = problem.model, problem.panel, problem.process.species
    rows = np.unique(np.linspace(0, panel.time.size - 1, 50).astype(int))
    seen = np.ones((rows.size, panel.start.shape[1]))
    for channel, size in zip(panel.channels, (panel.counts / panel.fraction)[rows].T, strict=True):
        seen[:, channel.members] = np.nan_to_num(size, nan=1.0)[:, None]
    sizes = np.vstack([seen, panel.start[:50]])[:, :species]
    if problem.process.whole:
        ladder = np.arange(min(2 * sizes.max(), 1000) + 1)
        sizes = np.vstack([sizes.round(), ladder[:, None] * np.ones(species)])
    columns = dict(zip(model.columns, panel.columns[rows].T[..., None], strict=True))
    model.rates(sizes[None], problem.typical | columns | {"t": panel.time[rows, None]})


def _check_generations(problem: Problem, length: float, females: float) -> None:
    if females >= 1:
        raise InputError("The parameter female_share must be below 1.")
    gap = problem.counts.scales["gap"]
    if not 0.7 * length <= gap <= _MOST_GENERATIONS * length:
        raise InputError(
            f"In model {problem.model.name} a generation lasts {length:g}, and surveys are "
            f"{gap:g} apart. "
            f"That must be 1 to {_MOST_GENERATIONS} generations: use --fix "
            "generation_time=NUMBER."
        )


def check_returns(problem: Problem) -> None:
    """Refuse a count of a species that was known to be gone, if no event can bring it back."""
    model, panel, species = problem.model, problem.panel, problem.process.species
    if model.structured or model.has("share_detected") or model.columns or problem.process.timed:
        return
    for c, (family, members, slots) in enumerate(panel.channels):
        gone, i = (panel.counts[:, c] == 0) & (panel.fraction[:, c] == 1), members[0]
        if not family.bounded or slots is None or members != (i,) or i >= species or not gone.any():
            continue
        points = problem.space.guesses(50, np.random.default_rng(0))[:, None]
        others = np.outer([1, 10, 1000], np.arange(species) != i) * 1.0
        can_return = True
        with suppress(InputError):  # where a rate is not finite, the filters decide
            rates = model.rates(others[None], problem.space.quantities(points))
            can_return = bool(rates[..., model.changes[:, i] > 0].any())
        stocked = np.r_[0, np.cumsum(panel.moved[:-1, i, RELEASED])]
        since = pd.Series(gone).groupby([panel.series, stocked]).cummax().to_numpy()
        if not can_return and (back := since & (panel.counts[:, c] > 0)).any():
            raise problem.impossible(int(back.argmax()))
