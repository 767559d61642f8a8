"""The analysis commands. Each declares its own flags, and runs the public function of its name."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from popfate.cli.answer import answer
from popfate.cli.design import costs, design_establishment, design_release, design_temperature
from popfate.cli.help import Analysis, Questions
from popfate.cli.options import (
    Number,
    Word,
    counting,
    drawing,
    flag,
    modelling,
    number_list,
    output,
    programme,
    reading,
    red_list,
    seasons,
    volumes,
)

Flags = Callable[..., None]


def establishment(
    horizon: Annotated[
        Word,
        flag(
            "Forecast to this time or date on the file's axis. Default: one series' length ahead."
        ),
    ] = None,
    birth: Annotated[Number, flag("Known births per head, when rare and alone.")] = None,
    death: Annotated[Number, flag("Known deaths per head.")] = None,
    capacity: Annotated[Number, flag("The invader's known carrying capacity, alone.")] = None,
    resident: Annotated[Number, flag("The resident's size.")] = None,
    prior_sd: Annotated[
        Number, flag("Doubt about the traits, as the sd of their logs. Default: 0.")
    ] = None,
    likelihood: Annotated[str, flag("auto, exact, particle, filter or published.")] = "auto",
) -> None:
    """Will this population establish, and how likely is it to die out?"""


def forecast(
    horizon: Annotated[
        Word,
        flag("Forecast to this time or date, or this far ahead: 10y. Default: up to ten gaps."),
    ] = None,
    at: Annotated[Word, flag("Forecast at just these times or dates.", metavar="T1,T2")] = None,
    threshold: Annotated[
        Number, flag("Also give the chance of ever falling below this size.")
    ] = None,
    hindcast: Annotated[
        int | None, flag("Also score a forecast of each series' last K surveys.", metavar="K")
    ] = None,
    scenario: Annotated[
        Path | None,
        flag("A table of future releases, removals, covariates and parameters.", metavar="FILE"),
    ] = None,
) -> None:
    """What will become of this population? Gives future sizes and the risk of extinction."""


def trend(
    from_: Annotated[
        Word,
        flag(
            "Give the change from this time or date, or this far back: 10y.", "--from", metavar="T"
        ),
    ] = None,
    to: Annotated[Word, flag("Give the change up to this time or date.", metavar="T")] = None,
    total: Annotated[
        Word,
        flag(
            "How series are combined. Default: counts are summed, indices averaged.",
            metavar="sum|mean",
        ),
    ] = None,
    fraction: Annotated[Number, flag("The share of the habitat surveyed. Default: 1.")] = None,
    observation: Annotated[
        Word,
        flag("poisson (samples), binomial (censuses) or lognormal (indices). Default: inferred."),
    ] = None,
    closed: Annotated[
        bool | None,
        flag(
            "The past is the same either way, and the Red List is always closed.", "--closed/--open"
        ),
    ] = None,
) -> None:
    """How has this population changed? Gives smoothed sizes, their total, and the change a year."""


def fit() -> None:
    """Which model suits these counts, and with what parameters? Takes your own models too."""


def project(
    model: Annotated[
        str,
        typer.Argument(
            help="A model file; or a table with one matrix, or one a year.", metavar="MODEL"
        ),
    ],
    n0: Annotated[
        Word, flag("The first size of each stage, or one total.", metavar="A,B,...")
    ] = None,
    horizon: Annotated[Word, flag("How far ahead. Default: 50 steps.", metavar="T")] = None,
    threshold: Annotated[
        Number, flag("Also give the chance of ever falling below this size.")
    ] = None,
    scenario: Annotated[
        Path | None,
        flag("A table of releases, removals and new parameters, to compare.", metavar="FILE"),
    ] = None,
    offspring: Annotated[
        Word, flag("The matrix's rows that hold offspring. Default: the first.", metavar="ROWS")
    ] = None,
    counted: Annotated[
        Word, flag("The stages of the total. Default: all.", metavar="STAGES")
    ] = None,
    fix: Annotated[
        list[str] | None, flag("Hold a parameter at a value.", metavar="NAME=VALUE")
    ] = None,
    where: Annotated[
        list[str] | None, flag("Use only this matrix of several.", metavar="matrix=NAME")
    ] = None,
    paths: Annotated[int, flag("How many to simulate.")] = 10_000,
    sheet: Annotated[Word, flag("The one sheet, or R object, to read.", metavar="NAME")] = None,
    encoding: Annotated[Word, flag("The text's encoding, such as cp1250.")] = None,
) -> None:
    """What will become of this life cycle? Takes a matrix or a model file, and no counts."""


def growth() -> None:
    """How fast does this population grow (r), and to what size (K)?"""


def temperature(
    curve: Annotated[
        str,
        flag(
            "auto (weigh the next two), arrhenius, optimum, or separate (energies of births, "
            "deaths and crowding)."
        ),
    ] = "auto",
    temperature_unit: Annotated[Word, flag("C, K or F. Default: as the header says, or C.")] = None,
) -> None:
    """How does temperature move r and K? Takes counts, or growth rates."""


def extinction(
    file: Annotated[
        Path | None,
        typer.Argument(help="Counts to fit, in place of known rates.", metavar="[FILE]"),
    ] = None,
    birth: Annotated[Number, flag("Births per head when rare.")] = None,
    death: Annotated[Number, flag("Deaths per head, without predators.")] = None,
    ceiling: Annotated[
        Number,
        flag("The size at which births stop. With a file, by default 100 times the largest."),
    ] = None,
    model: Annotated[
        list[str] | None,
        flag(
            "A model file, or with counts a built-in model. Default: the closed ones.",
            metavar="NAME|FILE",
        ),
    ] = None,
    fix: Annotated[
        list[str] | None, flag("Hold a parameter at a value.", metavar="NAME=VALUE")
    ] = None,
    attack: Annotated[float, flag("Each predator's attack rate.")] = 0.0,
    handling: Annotated[float, flag("The time that a predator spends on one prey.")] = 0.0,
    exponent: Annotated[float, flag("0 for a type II response; above 0 for type III.")] = 0.0,
    predators: Annotated[float, flag("The number of predators.")] = 1.0,
    n0: Annotated[
        Number, flag("The starting size. Default: the largest stable equilibrium.")
    ] = None,
    horizon: Annotated[Number, flag("Also give the chance of extinction by this time.")] = None,
) -> None:
    """How long will this population last? Takes counts, a model file, or known rates."""


def invasibility(
    n0: Annotated[float, flag("The number of invaders.")],
    target: Annotated[float, flag("The size that counts as success.")],
    dwell: Annotated[
        int | None, flag("Surveys for which the environment stays the same. Default: inferred.")
    ] = None,
    fraction: Annotated[Number, flag("The share of the habitat surveyed. Default: 1.")] = None,
    observation: Annotated[
        str | None, flag("poisson or binomial sampling. Default: none, or poisson with a fraction.")
    ] = None,
) -> None:
    """What is the chance that a few invaders reach a target size?"""


def survival(
    end: Annotated[Number, flag("The last check. Species last seen then are still alive.")] = None,
    checks: Annotated[
        Any,
        flag(
            "The check times behind last sightings. Default: inferred.",
            metavar="T,T,...",
            parser=number_list,
        ),
    ] = None,
    covariates: Annotated[
        list[str] | None, flag("A column that may change the times.", "--covariate", metavar="NAME")
    ] = None,
    introduced: Annotated[
        Number, flag("The time at which all began. Default: 0, or when each one's checks do.")
    ] = None,
    links: Annotated[
        Path | None, flag("A food web: a table of consumer and food.", metavar="FILE")
    ] = None,
) -> None:
    """How long does each species last? Takes last sightings, durations, or presences."""


def check(
    fraction: Annotated[Number, flag("The share of the habitat surveyed. Default: 1.")] = None,
    observation: Annotated[
        Word, flag("As for the fits. Default: lognormal if any value is not whole.")
    ] = None,
    end: Annotated[Number, flag("For a table of lifetimes, the last check.")] = None,
) -> None:
    """How would this file be read? Shows it as a tidy table, and fits nothing."""


def add_analyses(app: typer.Typer) -> None:
    own: Flags
    _add(app, check, reading, volumes)
    _add(app, trend, red_list, seasons, reading, volumes, drawing)
    _add(
        app, forecast, red_list, seasons, reading, modelling, programme, counting, volumes, drawing
    )
    _add(app, fit, seasons, reading, modelling, programme, counting, volumes, drawing)
    _add(app, project, drawing)
    _add(app, establishment, reading, programme, counting, volumes, drawing)
    for own in (growth, temperature):
        _add(app, own, reading, counting, volumes, drawing)
    _add(app, extinction, reading, counting, volumes, drawing)
    _add(app, survival, reading)
    _add(app, invasibility, reading, volumes, drawing)
    design = typer.Typer(
        cls=Questions,
        no_args_is_help=True,
        help="Which experiment or release is good enough, at the least cost?",
        rich_markup_mode=None,
    )
    app.add_typer(design, name="design")
    for plan in (design_temperature, design_establishment):
        _add(design, plan, costs, drawing)
    _add(design, design_release, reading, modelling, programme, counting, volumes, drawing)


def _add(app: typer.Typer, own: Flags, *shared: Flags) -> None:
    groups = (inspect.signature(group).parameters.values() for group in (own, *shared, output))
    named: dict[str, inspect.Parameter] = {}
    for one in (one for group in groups for one in group):
        named.setdefault(
            one.name, one.replace(kind=one.KEYWORD_ONLY)
        )  # a command's own comes first
    flags = list(named.values())

    def command(**options: Any) -> None:
        answer(own.__name__, **options)

    vars(command).update(__signature__=inspect.Signature(flags))
    command.__annotations__ = {one.name: one.annotation for one in flags}
    app.command(own.__name__.removeprefix("design_"), cls=Analysis, help=own.__doc__)(command)
