"""Flags of `popfate design`. A flag left out keeps the default of the Python function."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from popfate.cli.options import Number, flag, number_list


def _values(text: str, default: str) -> Any:
    return flag(f"{text} Default: {default}.", metavar="A,B,...", parser=number_list)


def costs(
    jar_cost: Annotated[Number, flag("The cost of one jar. Default: 1.")] = None,
    sample_cost: Annotated[Number, flag("The cost of one sample. Default: 1.")] = None,
    search_cost: Annotated[
        Number, flag("Added per sample, times its fraction. Default: 0.")
    ] = None,
) -> None: ...


def design_temperature(
    birth: Annotated[
        Number, flag("Births per head when rare, at the warmest. Default: 1.5.")
    ] = None,
    death: Annotated[Number, flag("Deaths per head, at the warmest. Default: 0.5.")] = None,
    capacity: Annotated[Number, flag("Carrying capacity, at the warmest. Default: 10000.")] = None,
    energy: Annotated[
        Number, flag("The activation energy you expect, in eV. Default: 0.65.")
    ] = None,
    n0: Annotated[int | None, flag("Founders per jar. Default: 100.")] = None,
    duration: Annotated[Number, flag("The experiment's length. Default: 15.")] = None,
    coldest: Annotated[Number, flag("In °C. Default: 18.")] = None,
    warmest: Annotated[Number, flag("In °C. Default: 28.")] = None,
    temperatures: Annotated[Any, _values("Numbers of temperatures to try.", "3,6")] = None,
    replicates: Annotated[Any, _values("Jars per temperature to try.", "1,3,5")] = None,
    surveys: Annotated[Any, _values("Samples per jar to try.", "5,10")] = None,
    fractions: Annotated[Any, _values("Fractions per sample to try.", "0.01")] = None,
    target: Annotated[Number, flag("The largest acceptable relative error. Default: 0.05.")] = None,
    experiments: Annotated[
        int | None, flag("Simulated experiments per design. Default: 50.")
    ] = None,
) -> None:
    """Which experiment will measure an activation energy well enough, at the least cost?"""


def design_establishment(
    birth: Annotated[Number, flag("Births per head when rare and alone. Default: 2.25.")] = None,
    death: Annotated[Number, flag("Deaths per head. Default: 1.25.")] = None,
    capacity: Annotated[Number, flag("The invader's capacity, alone. Default: 10000.")] = None,
    resident: Annotated[Number, flag("The resident's size. Default: 10000.")] = None,
    alpha: Annotated[Number, flag("The competition you expect. Default: 0.8.")] = None,
    prior_sd: Annotated[
        Number, flag("Doubt about the traits: the sd of their logs. Default: 0.")
    ] = None,
    duration: Annotated[Number, flag("The experiment's length. Default: 4.")] = None,
    founders: Annotated[Any, _values("Founders per jar to try.", "40")] = None,
    replicates: Annotated[Any, _values("Numbers of jars to try.", "1,2,3,5")] = None,
    surveys: Annotated[Any, _values("Samples per jar to try.", "4,10")] = None,
    fractions: Annotated[Any, _values("Fractions per sample to try.", "0.25")] = None,
    confidence: Annotated[Number, flag("The probability that makes a call. Default: 0.95.")] = None,
    target: Annotated[
        Number, flag("The least acceptable chance of a right call. Default: 0.8.")
    ] = None,
    experiments: Annotated[
        int | None, flag("Simulated experiments per design. Default: 400.")
    ] = None,
) -> None:
    """Which experiment will tell whether an invader can establish, at the least cost?"""


def design_release(
    file: Annotated[
        Path | None,
        Argument(help="Counts to learn from. Without them, give --model.", metavar="[FILE]"),
    ] = None,
    animals: Annotated[Any, _values("Animals per release to try.", "2,5,10,20,50,100,200")] = None,
    releases: Annotated[Any, _values("Numbers of releases to try.", "1,2,3,5")] = None,
    every: Annotated[
        Number, flag("The time between releases. Default: the counts' usual gap, or 1.")
    ] = None,
    horizon: Annotated[
        Number,
        flag("When to judge, from the first release. Default: ten such times after the last."),
    ] = None,
    established: Annotated[Number, flag("The least size that is a success. Default: 1.")] = None,
    animal_cost: Annotated[Number, flag("The cost of one animal. Default: 1.")] = None,
    release_cost: Annotated[Number, flag("The fixed cost of each release. Default: 0.")] = None,
    target: Annotated[Number, flag("The least acceptable chance of success. Default: 0.9.")] = None,
) -> None:
    """How many animals, in how many releases, will establish a population at the least cost?"""
