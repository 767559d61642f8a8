"""Flags that several commands share. Each group is the signature of a function with no body."""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def flag(text: str, *names: str, **options: Any) -> Any:
    return Option(*names, help=text, **options)


Number = float | None
Word = str | None
Pairs = list[str] | None


def number_list(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def reading(
    file: Annotated[Path, Argument(help="The table to read.", metavar="FILE")],
    column: Annotated[Pairs, flag("The column that has a role.", metavar="ROLE=NAME")] = None,
    where: Annotated[Pairs, flag("Use only these rows.", metavar="NAME=VALUE")] = None,
    by: Annotated[
        str | None, flag("Analyse each value of this column apart.", metavar="NAME")
    ] = None,
    exclude: Annotated[Pairs, flag("Leave out these rows.", metavar="NAME=VALUE")] = None,
    sheet: Annotated[Word, flag("The sheet, or R object, to read.", metavar="NAME")] = None,
    wide: Annotated[
        Word, flag("What each column of a wide table is: series, time or species.")
    ] = None,
    decimal: Annotated[
        Word, flag("The decimal mark, . or , where the file leaves it open.")
    ] = None,
    dates: Annotated[Word, flag("The order within dates: dmy, mdy or ymd.")] = None,
    start: Annotated[
        Word, flag("The date of time 0. Default: each series' first.", metavar="DATE")
    ] = None,
    encoding: Annotated[Word, flag("The text's encoding, such as cp1250.")] = None,
    ignore: Annotated[Pairs, flag("Leave out this column.", metavar="NAME")] = None,
    sum: Annotated[
        Word, flag("Add up these columns, which are parts of one count.", metavar="A+B")
    ] = None,
    repeats: Annotated[
        Word,
        flag(
            "What rows with one series and time are: parts to sum, or repeated surveys.",
            metavar="sum|surveys",
        ),
    ] = None,
    match_case: Annotated[
        bool | None, flag("Keep labels such as AA and aa apart.", "--match-case")
    ] = None,
    logged: Annotated[
        Word, flag("The counts are logarithms, to base e, 10 or 2.", metavar="BASE")
    ] = None,
    plate_map: Annotated[
        Word, flag("What is in each well: a list, or a grid.", metavar="FILE")
    ] = None,
    blank: Annotated[
        Pairs, flag("Subtract this well, or the wells with this label.", metavar="NAME")
    ] = None,
) -> None: ...


def volumes(
    sampled_volume: Annotated[Number, flag("The volume counted, in place of --fraction.")] = None,
    total_volume: Annotated[Number, flag("The habitat's volume, in the same unit.")] = None,
    dilution: Annotated[
        Number, flag("The factor by which samples were diluted, such as 10.")
    ] = None,
) -> None: ...


def counting(
    n0: Annotated[Number, flag("The true size at time 0. Default: inferred.")] = None,
    fraction: Annotated[Number, flag("The share of the habitat surveyed. Default: 1.")] = None,
    observation: Annotated[
        str, flag("poisson (samples), binomial (censuses) or lognormal (densities, biomass).")
    ] = "poisson",
    environment: Annotated[
        bool | None,
        flag(
            "Fit environmental noise. Default: yes, unless traits or a file say otherwise.",
            "--environment/--no-environment",
        ),
    ] = None,
    scatter: Annotated[
        bool | None,
        flag(
            "Fit overdispersion. Default: yes, unless traits or a file say otherwise.",
            "--scatter/--no-scatter",
        ),
    ] = None,
    closed: Annotated[
        bool | None,
        flag(
            "No immigrant can arrive; or some can. Default: as the models have it.",
            "--closed/--open",
        ),
    ] = None,
    sampler: Annotated[str, flag("auto, or a Markov chain: ensemble or metropolis.")] = "auto",
) -> None: ...


def modelling(
    model: Annotated[
        Pairs,
        flag(
            "A built-in model or a file; repeat to average. Default: the built-in ones.",
            metavar="NAME|FILE",
        ),
    ] = None,
    species: Annotated[
        Pairs, flag("The table's name for each of the model's species, in order.", metavar="NAME")
    ] = None,
    fix: Annotated[Pairs, flag("Hold a parameter at a value.", metavar="NAME=VALUE")] = None,
    likelihood: Annotated[
        str, flag("auto, exact (the master equation), particle, or filter (moments).")
    ] = "auto",
) -> None: ...


def programme(
    covariates: Annotated[
        Pairs, flag("A column that may change growth.", "--covariate", metavar="NAME")
    ] = None,
    pool: Annotated[
        str,
        flag(
            "full (series are alike), partial (they differ, and share good and bad periods), or "
            "auto (weigh both)."
        ),
    ] = "auto",
    fit_release_survival: Annotated[
        bool,
        flag("Fit the share that survives release. Default: all do.", "--fit-release-survival"),
    ] = False,
) -> None: ...


def red_list(
    generation_time: Annotated[
        Word, flag("Adds the Red List. In the file's unit of time, or with one: 10y.", metavar="G")
    ] = None,
) -> None: ...


def seasons(
    season: Annotated[
        Word,
        flag(
            "The period of a season. Default: a year, if the counts show one.",
            metavar="PERIOD|none",
        ),
    ] = None,
) -> None: ...


def drawing(seed: Annotated[int, flag("The seed of the random draws.")] = 1) -> None: ...


def output(
    as_json: Annotated[bool, flag("Print only JSON.", "--json")] = False,
    out: Annotated[
        Path | None, flag("Write a page to send on, the figure and the data here.", metavar="DIR")
    ] = None,
) -> None: ...


ARGUMENTS: list[str] = []


def typed() -> str:
    """The command that is running, as a shell would take it."""
    return shlex.join(
        ["popfate", *(os.fsencode(word).decode(errors="replace") for word in ARGUMENTS)]
    )
