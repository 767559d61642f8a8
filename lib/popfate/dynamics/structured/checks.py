"""Faults of a life cycle, each with a message that names the entry."""

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.structured.luck import Luck
from popfate.dynamics.structured.moments import Moments
from popfate.dynamics.structured.process import Structured, Values
from popfate.errors import InputError
from popfate.models.events import CATASTROPHE, FATE, MOVE
from popfate.models.formula import Formula, evaluate, names_in
from popfate.models.luck import check_random
from popfate.models.model import SPECIAL, Model

_ROUNDING = 0.005  # by which published chances may sum past 1
_OFTEN = 0.01  # a share of steps in which chances must be scaled down


def check_structure(process: Structured, typical: Values, sizes: Array) -> None:
    """Check one set of the parameters at these sizes, with random entries at their means."""
    model, names = process.model, list(process.model.events)
    values = SPECIAL | {"t": 0.0} | dict(typical)
    try:
        for name, random in model.randoms.items():
            check_random(name, random, values)
    except InputError as error:
        raise InputError(f"Model {model.name}: {error}") from None
    if not float(values["generation_time"]) > 0:
        raise InputError(f"Model {model.name}: its step_length must be above 0.")
    known = process.with_sizes(values, sizes[:, None]) | Moments(process, values, 1).usual
    rates = np.array([np.ravel(evaluate(event.rate, known))[0] for event in process.events])
    if not np.isfinite(rates).all():
        raise process.not_finite(rates[:, None])
    for flow in np.setdiff1d(
        np.flatnonzero(rates < 0), process.using({*model.species, "t", *model.columns})
    ):
        if process.discrete or process.kind[flow] == CATASTROPHE:
            raise InputError(
                f"Model {model.name}: {names[flow]} is {rates[flow]:.4g}, which is below 0."
            )
    remedies = {
        FATE: "Lower them, or put offspring under `makes`.",
        MOVE: "Lower them: the rest stay.",
    }
    for kind, remedy in remedies.items():
        for source, flows in process.shared_out(kind).items():
            if (total := rates[flows].clip(0).sum()) > 1 + _ROUNDING:
                listed = ", ".join(f"{names[flow]} {rates[flow]:.4g}" for flow in flows[:8])
                raise InputError(
                    f"Model {model.name}: the chances of {list(model.species)[source]} sum to "
                    f"{total:.4g}, past 1: {listed}. {remedy}"
                )
    for flow in process.catastrophes:
        for name, formula in process.events[flow].survive:
            if not 0 <= (chance := np.ravel(evaluate(formula, known))[0]) <= 1:
                raise InputError(
                    f"Model {model.name}: in {names[flow]}, {name} survives with a chance of "
                    f"{chance:.4g}. It must be from 0 to 1."
                )


def overfull(process: Structured, values: Values, sizes: Array, paths: int) -> list[str]:
    """Warn of a stage whose chances often sum past 1, by luck or by the doubt in its parameters."""
    known = process.with_sizes(values, sizes) | {"t": 0.0}
    known |= Luck(process.model, values, tabulated=True).drawn(paths, 0)
    for source, flows in process.shared_out(FATE).items():
        total = sum(evaluate(process.events[flow].rate, known).clip(0) for flow in flows)
        if (share := np.mean(total > 1 + _ROUNDING)) > _OFTEN:
            return [
                f"The chances of {list(process.model.species)[source]} sum past 1 in "
                f"{share:.0%} of steps, and are then scaled down. A beta law keeps a chance below "
                "1; for two fates, write s * g and s * (1 - g)."
            ]
    return []


def survival_in_next(model: Model, typical: Values) -> list[str]:
    """Warn of a term of `next` that is a plain share of one stage, as in a projection matrix."""
    if not model.discrete or model.staged:
        return []
    one = model.site_model if model.sites else model
    known = SPECIAL | dict(typical) | dict.fromkeys([*one.columns, "t"], 0.0)
    for name, event in zip(one.species, one.events.values(), strict=True):
        for term in (terms := _terms(event.rate)):
            stages = set(names_in(term)) & set(one.species)
            if len(stages) != 1 or (len(terms) == 1 and stages == {name}):
                continue
            if not set(names_in(term)) <= {*known, *stages}:
                continue
            [stage], sizes = stages, np.array([1.0, 1000.0])
            share, at_many = evaluate(term, known | {stage: sizes}) / sizes
            if 0 < share < 1 and np.isclose(share, at_many):
                return [
                    f"Model {model.name}: next {name} has {share:.3g} of {stage}, which looks like "
                    "survival. Under `next` all are Poisson offspring, which makes survivors far "
                    "too variable, and risks too high. Write it as `steps`."
                ]
    return []


def _terms(formula: Formula) -> list[Formula]:
    if isinstance(formula, tuple) and formula[0] == "+":
        return [term for part in formula[1:] for term in _terms(part)]
    return [formula]
