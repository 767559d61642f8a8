"""How long will this population last?"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from popfate.errors import InputError, require_number, require_whole
from popfate.fitting.budget import Budget
from popfate.fitting.fitter import Fitter
from popfate.questions.counted import Models, chosen_models
from popfate.questions.extinction.from_counts import extinction_from_counts
from popfate.questions.extinction.from_model import extinction_from_model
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
    closed: bool | None = None,
    sampler: str = "auto",
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Find times to extinction, from counts or from known rates.

    Args:
        data: Counts to fit: a file's path, or a DataFrame. Or give a model, or the rates.
        birth: Births per head when rare.
        death: Deaths per head, without predators.
        ceiling: The size at which births stop. With counts, by default 100 times the largest.
        attack: Each predator's attack rate.
        handling: The time that a predator spends on one prey.
        exponent: 0 for a type II response; above 0 for type III.
        predators: The number of predators.
        n0: The size at time 0. Default: inferred from counts, or the largest stable equilibrium.
        horizon: Also give the chance of extinction by this time.
        model: One model; or with counts several, as for `fit`. Default: the closed built-in ones.
        fix: Values at which to hold parameters, by name.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: "poisson" (samples), "binomial" (censuses) or "lognormal" (densities, biomass).
        environment: Whether to fit environmental noise. Default: as the model has it.
        scatter: Whether to fit survey scatter. Default: as the model has it.
        closed: Counts are always fitted as of a closed population, so this cannot be False.
        sampler: "auto", or a Markov chain: "ensemble" or "metropolis".
        seed: Of the random draws.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    predation = {
        "attack": attack,
        "handling": handling,
        "exponent": exponent,
        "predators": predators,
    }
    if data is None and model and (birth, death, *predation.values()) == (None, None, 0, 0, 0, 1):
        models = chosen_models(model, fix)
        if len(models) > 1 or fraction or reading:
            raise InputError("With no counts, give one model, and no flags for a fit.")
        if ceiling is not None:
            require_number("--ceiling", ceiling, at_least=2, at_most=1e15)
        random = np.random.default_rng(require_whole("--seed", seed))
        return extinction_from_model(models[0], n0, ceiling, horizon, random)
    if data is None:
        if birth is None or death is None or ceiling is None or model or fix or fraction or reading:
            raise InputError(
                "Give a file of counts, or a --model; or else --birth, --death and --ceiling, with "
                "no flags for a fit."
            )
        return extinction_from_rates(
            birth=birth, death=death, ceiling=ceiling, n0=n0, horizon=horizon, **predation
        )
    if (birth, death, *predation.values()) != (None, None, 0, 0, 0, 1):
        raise InputError("With a file the rates are fitted, so give none. To hold one, use --fix.")
    if ceiling is not None:
        require_number("--ceiling", ceiling, at_least=2, at_most=1e15)
    if closed is False:
        raise InputError(
            "With immigrants no extinction is final, so --open has no time to it. Use the "
            "p_ever_extinct of `popfate forecast`."
        )
    budget = Budget(400, 5e7, sampler=sampler)  # a time's order of magnitude needs few draws
    fitter = Fitter.of(
        budget.checked(), seed, closed=True, environment=environment, scatter=scatter
    )
    counting = {"n0": n0, "fraction": fraction, "observation": observation}
    return extinction_from_counts(data, model, fix, ceiling, horizon, fitter, counting, reading)
