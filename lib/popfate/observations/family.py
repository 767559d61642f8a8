"""What every family of observation provides. One object serves all filters, checks and simulations.

To add a family, put a file in this folder that defines `FAMILY`. It needs only `log_density` and
`sample`; the other functions make fits quicker.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from popfate.arrays import Array
from popfate.errors import InputError

# The moment filter's law of a size: centre * lognormal * Gamma, the last with mean 1. It is held as
# the centre, the lognormal's log-variance and the Gamma's variance. The lognormal carries the
# environment and doubt about the start; the Gamma carries births and deaths.
Size = tuple[float, float, float]
# What a kernel starts a tuple from, as it can have no comprehension.
EMPTY: tuple[Any, ...] = ()


class Survey(NamedTuple):
    """One survey, as numbers in a kernel; or many, as arrays."""

    count: Any
    fraction: Any
    inputs: tuple[Any, ...]  # in the order of the family's
    log_factorial: Any = 0.0  # of the count
    limit: Any = 0.0  # of detection: a measured zero is a value somewhere below it
    opens: Any = False  # whether it is the first sight of a start that is not known


class Observation(NamedTuple):
    """A family of surveys. `sample`, `cdf` and `refuse` take arrays; the rest are compiled in."""

    name: str
    words: str  # as in "Counts were taken as ... a population"
    log_density: Callable[[float, Survey], float]  # log p(count | size)
    sample: Callable[[Array, Survey, Any], Array]  # counts of these sizes, from a NumPy generator
    # What else it needs, each with its default. None asks for the model's parameter of that name.
    inputs: tuple[tuple[str, float | None], ...] = ()
    # log p(count), and the size's law given the count. By default, a sum over `log_density`.
    update: Callable[[Size, Survey], tuple[float, Size]] | None = None
    # The log size that a count suggests, and its variance: infinite if it suggests none.
    guide: Callable[[Survey], tuple[float, float]] | None = None
    # The variance of a log count with this expected value.
    log_variance: Callable[[float, Survey], float] | None = None
    # For particles, a random `log_density` that is right on average. It takes the random state too.
    estimate: Callable[[float, Survey, Array], float] | None = None
    # P(less than the count) and P(at most the count). By default, from `sample`.
    cdf: Callable[[tuple[Array, Array, Array], Survey], tuple[Array, Array]] | None = None
    # The surveys that it could never give, and why not.
    refuse: Callable[[Survey], tuple[Array, str]] | None = None
    # The family that infers the sizes, if this one's `update` does not.
    for_sizes: "Observation | None" = None
    whole: bool = True  # its counts are whole numbers, and are of individuals
    scaled: bool = True  # count / fraction estimates the size
    thinning: bool = False  # the fraction is each individual's chance of being seen

    @property
    def bounded(self) -> bool:
        """Whether no count exceeds the size, so that a fraction of 1 makes a census."""
        return self.thinning and self.scaled

    @property
    def is_sample(self) -> bool:
        """Whether any size above 0 can give any count."""
        return self.whole and not self.thinning

    def takes(self, name: str) -> bool:
        return name in dict(self.inputs)


@cache
def families() -> dict[str, Observation]:
    stems = sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py"))
    modules = (import_module(f"popfate.observations.{stem}") for stem in stems)
    return {module.FAMILY.name: module.FAMILY for module in modules if hasattr(module, "FAMILY")}


def family_named(name: str) -> Observation:
    if name not in families():
        raise InputError(f"There is no family {name!r}. Use one of: {', '.join(families())}.")
    return families()[name]
