"""Which experiment will measure an activation energy well enough?"""

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.arrhenius import ENERGY, direct
from popfate.closed_form.simulated import run_experiments
from popfate.errors import require_number, require_whole
from popfate.grid.cell import Streams
from popfate.models.arrhenius import Arrhenius
from popfate.questions.design.candidates import Costs, Design, Goal, Values, candidates, compare
from popfate.questions.result import Result


def design_temperature(
    *,
    birth: float = 1.5,
    death: float = 0.5,
    capacity: float = 10_000,
    energy: float = 0.65,
    n0: int = 100,
    duration: float = 15,
    coldest: float = 18,
    warmest: float = 28,
    temperatures: Values = (3, 6),
    replicates: Values = (1, 3, 5),
    surveys: Values = (5, 10),
    fractions: Values = 0.01,
    jar_cost: float = 1,
    sample_cost: float = 1,
    search_cost: float = 0,
    target: float = 0.05,
    experiments: int = 50,
    seed: int = 1,
) -> Result:
    """Score designs by their mean relative error in the activation energy, by method M12.

    Args:
        birth: Births per head when rare, at `warmest`.
        death: Deaths per head, at `warmest`.
        capacity: The carrying capacity, at `warmest`.
        energy: The activation energy that you expect, in eV.
        n0: Founders per jar.
        duration: The experiment's length.
        coldest: The lowest temperature, in °C.
        warmest: The highest.
        temperatures: Numbers of evenly spaced temperatures to try.
        replicates: Numbers of jars per temperature to try.
        surveys: Numbers of samples per jar to try.
        fractions: Shares of a jar per sample to try.
        jar_cost: The cost of one jar.
        sample_cost: The cost of one sample.
        search_cost: Added per sample, times its fraction.
        target: The largest acceptable relative error.
        experiments: How many are simulated for each design.
        seed: Of the random draws.
    """
    settings = dict(locals())
    growth = (
        require_number("--birth", birth, above=require_number("--death", death, at_least=0)) - death
    )
    require_number(
        "--capacity",
        capacity,
        above=2 * require_whole("--n0", n0, at_least=1),
        at_most=min(1e6, 1e4 * n0),
    )
    require_number("--energy", energy, above=0, at_most=2)
    require_number("--duration", duration, above=0.5 / growth, at_most=200 / growth)
    require_number(
        "--warmest", warmest, above=require_number("--coldest", coldest, at_least=-30), at_most=122
    )
    require_whole("--experiments", experiments, at_least=10, at_most=10_000)
    goal = Goal(
        "expected_error",
        "Expected error",
        require_number("--target", target, above=0, at_most=1),
        True,
    )
    model = Arrhenius(
        birth=birth,
        death=death,
        ceiling=capacity * birth / growth,
        energy=energy,
        reference=warmest,
    )

    def errors(streams: Streams, design: Design) -> Array:
        simulated = run_experiments(
            model,
            streams("data"),
            n0=n0,
            celsius=np.linspace(coldest, warmest, design["temperatures"]),
            times=np.linspace(0, duration, design["surveys"] + 1)[1:],
            reps=design["replicates"],
            fraction=design["fraction"],
            experiments=experiments,
        )
        fit, posteriors = direct(
            simulated, "filter", {"energy": ENERGY}, effective_size=200, random=streams("M12")
        )
        means = [
            one.weights @ fit.quantities(one.draws)["energy"] if one.trusted else np.nan
            for one in posteriors
        ]
        return np.abs(np.array(means) / energy - 1)

    designs = candidates(
        fractions, temperatures=(temperatures, 2), replicates=(replicates, 1), surveys=(surveys, 2)
    )
    costs, events = Costs(jar_cost, sample_cost, search_cost), (birth + death) * capacity * duration
    return compare(designs, errors, goal, costs, events_per_jar=events, settings=settings)
