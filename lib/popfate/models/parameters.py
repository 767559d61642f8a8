"""A parameter of a model file: a number, a formula or a prior."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from popfate.errors import InputError, require_number
from popfate.models.formula import Formula, evaluate, names_in, parse
from popfate.models.sections import mapping

PRIORS = {
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sd"),
    "halfnormal": ("scale",),
    "uniform": ("low", "high"),
    "logitnormal": ("median", "sd"),
    "johnson": ("median", "scale", "tails"),
    "beta": ("mean", "sd"),
    "gamma": ("mean", "sd"),
}
MOST_COMPETITORS = 12  # their interactions are then 132 parameters
# What priors may know of the counts.
SCALES = (
    *("gap", "short_gap", "span", "began", "largest", "typical", "low"),
    *(f"{scale}_{i + 1}" for scale in ("largest", "start") for i in range(MOST_COMPETITORS)),
)


class PriorFormulas(NamedTuple):
    kind: str
    arguments: tuple[Formula, ...]

    def at(self, name: str, scales: Mapping[str, float]) -> list[float]:
        values = [float(evaluate(one, scales)) for one in self.arguments]
        for key, value in zip(PRIORS[self.kind], values, strict=True):
            least = {"mean": None, "low": None, "high": values[0]}.get(key, 0)
            least = None if (self.kind, key) == ("johnson", "median") else least
            require_number(f"The prior of {name}: its {key}", value, above=least)
        if self.kind == "logitnormal" and values[0] >= 1:
            raise InputError(f"The prior of {name}: its median must be below 1.")
        check_moments(f"The prior of {name}", self.kind, values)
        return values


def check_moments(where: str, kind: str, values: list[float]) -> None:
    if kind == "gamma":
        require_number(f"{where}: its mean", values[0], above=0)
    if kind == "beta":
        mean = require_number(f"{where}: its mean", values[0], at_least=0, at_most=1)
        if values[1] and values[1] ** 2 >= mean * (1 - mean):
            raise InputError(
                f"{where}: a chance with a mean of {mean:g} must have an sd below "
                f"{(mean * (1 - mean)) ** 0.5:.3g}."
            )


def read_parameter(name: str, value: Any) -> PriorFormulas | Formula:
    if not isinstance(value, Mapping):
        return parse(value, f"The parameter {name}")
    where = f"The prior of {name}"
    if len(mapping(value, where, [*PRIORS])) != 1:
        raise InputError(f"{where} must be one of {', '.join(PRIORS)}.")
    [(kind, given)] = value.items()
    if len(mapping(given, where, PRIORS[kind])) != len(PRIORS[kind]):
        raise InputError(f"{where} needs {' and '.join(PRIORS[kind])}.")
    prior = PriorFormulas(kind, tuple(parse(given[key], where) for key in PRIORS[kind]))
    for unknown in set(used := names_in(*prior.arguments)) - set(SCALES):
        raise InputError(f"{where} uses {unknown}. It can use only {', '.join(SCALES)}.")
    if not used:
        prior.at(name, {})
    return prior
