"""Which experiment will tell whether an invader can establish?"""

import math

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.filter import filter_likelihood
from popfate.closed_form.invader import InvaderFit
from popfate.closed_form.simulated import simulated_data
from popfate.errors import InputError, require_number, require_whole
from popfate.grid.cell import Streams
from popfate.models.logistic import Invader
from popfate.questions.design.candidates import Costs, Design, Goal, Values, candidates, compare
from popfate.questions.result import Result


def design_establishment(
    *,
    birth: float = 2.25,
    death: float = 1.25,
    capacity: float = 10_000,
    resident: float = 10_000,
    alpha: float = 0.8,
    prior_sd: float = 0,
    duration: float = 4,
    founders: Values = 40,
    replicates: Values = (1, 2, 3, 5),
    surveys: Values = (4, 10),
    fractions: Values = 0.25,
    jar_cost: float = 1,
    sample_cost: float = 1,
    search_cost: float = 0,
    confidence: float = 0.95,
    target: float = 0.8,
    experiments: int = 400,
    seed: int = 1,
) -> Result:
    """Score designs by their chance of a right call on whether an invader can establish.

    Args:
        birth: Births per head when rare and alone.
        death: Deaths per head.
        capacity: The invader's carrying capacity, alone.
        resident: The resident's size.
        alpha: The competition coefficient that you expect.
        prior_sd: Doubt about the traits, as the sd of their logs.
        duration: The experiment's length.
        founders: Numbers of founders per jar to try.
        replicates: Numbers of jars to try.
        surveys: Numbers of samples per jar to try.
        fractions: Shares of a jar per sample to try.
        jar_cost: The cost of one jar.
        sample_cost: The cost of one sample.
        search_cost: Added per sample, times its fraction.
        confidence: The posterior probability of the true outcome that makes a right call.
        target: The least acceptable chance of a right call.
        experiments: How many are simulated for each design.
        seed: Of the random draws.
    """
    settings = dict(locals())
    growth = (
        require_number("--birth", birth, above=require_number("--death", death, at_least=0)) - death
    )
    for name, value in (("capacity", capacity), ("resident", resident), ("duration", duration)):
        require_number(f"--{name}", value, above=0)
    ceiling = capacity * birth / growth
    require_number("--alpha", alpha, above=0, at_most=ceiling / resident)
    require_number("--prior-sd", prior_sd, at_least=0, at_most=3)
    require_number("--confidence", confidence, at_least=0.5, at_most=0.999)
    require_whole("--experiments", experiments, at_least=10, at_most=10_000)
    goal = Goal(
        "p_right_call",
        "Chance of a right call",
        require_number("--target", target, above=0, at_most=1),
        False,
    )
    model = Invader(birth=birth, death=death, ceiling=ceiling, alpha=alpha, resident=resident)
    if abs(model.growth_rate) < 1e-9 * birth:
        raise InputError(
            "At this --alpha the invader neither grows nor declines, so no call is right."
        )
    fit = InvaderFit(birth=birth, death=death, capacity=capacity, resident=resident, priors={})
    fit = fit.doubting("KNr" if prior_sd else "", prior_sd)

    def calls(streams: Streams, design: Design) -> Array:
        data = simulated_data(
            model,
            streams("data"),
            n0=design["founders"],
            datasets=experiments,
            series=design["replicates"],
            times=np.linspace(0, duration, design["surveys"] + 1)[1:].tolist(),
            fraction=design["fraction"],
        )
        posteriors = fit.posteriors(
            data, filter_likelihood, effective_size=300, random=streams("fit")
        )
        grows = np.array(
            [one.probability(one.draws[:, 0] > 0) if one.trusted else np.nan for one in posteriors]
        )
        belief = grows if model.growth_rate > 0 else 1 - grows
        return np.where(np.isnan(belief), np.nan, belief >= confidence)

    designs = candidates(
        fractions, founders=(founders, 1), replicates=(replicates, 1), surveys=(surveys, 1)
    )
    start = max(design["founders"] for design in designs)
    largest = max(min(start * math.exp(min(model.growth_rate * duration, 50)), capacity), start)
    costs = Costs(jar_cost, sample_cost, search_cost)
    return compare(
        designs,
        calls,
        goal,
        costs,
        events_per_jar=(birth + death) * largest * duration,
        settings=settings,
    )
