"""How long will this population last?"""

from collections.abc import Mapping
from typing import Any

from popfate.errors import InputError, require_number
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.questions.counted import Models
from popfate.questions.extinction.from_counts import extinction_from_counts
from popfate.questions.extinction.from_rates import extinction_from_rates
from popfate.questions.result import Result
from popfate.tables.layouts.read import Source


def extinction(
    data: Source | None = None,
    *,
    birth: float | None = None,
    death: float | None = None,
    ceiling: float | None = None,
    attack: float = 0.0,
    handling: float = 0.0,
    exponent: float = 0.0,
    predators: float = 1.0,
    n0: float | None = None,
    horizon: float | None = None,
    model: Models = None,
    fix: Mapping[str, float] | None = None,
    fraction: float | None = None,
    observation: str = "poisson",
    environment: bool | None = None,
    scatter: bool | None = None,
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Times to extinction, from counts or from known rates. See `popfate extinction --help`."""
    predation = {
        "attack": attack,
        "handling": handling,
        "exponent": exponent,
        "predators": predators,
    }
    if data is None:
        if birth is None or death is None or ceiling is None or model or fix or fraction or reading:
            raise InputError(
                "Give a file of counts; or else --birth, --death and --ceiling, with no flags "
                "for a fit."
            )
        return extinction_from_rates(
            birth=birth, death=death, ceiling=ceiling, n0=n0, horizon=horizon, **predation
        )
    if (birth, death, *predation.values()) != (None, None, 0, 0, 0, 1):
        raise InputError("With a file the rates are fitted, so give none. To hold one, use --fix.")
    if ceiling is not None:
        require_number("--ceiling", ceiling, at_least=2, at_most=1e15)
    budget = Budget(400, 5e7, sampler=sampler)  # a time's order of magnitude needs few draws
    fitter = Fitter.of(budget.checked(), seed, environment=environment, scatter=scatter)
    counting = {"n0": n0, "fraction": fraction, "observation": observation}
    return extinction_from_counts(data, model, fix, ceiling, horizon, fitter, counting, reading)
