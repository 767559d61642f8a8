"""Settings of the forecasting study."""

from typing import Annotated, Literal

from pydantic import Field

from popfate.config.about import About
from popfate.config.base import Axis, Count, Experiment, Replicates, Section, named

ABOUT = About("Forecasting", "Do popfate's forecasts and risks hold on real counts?")


class Parts(Section):
    part: Axis[Annotated[int, Field(ge=0)]] = named("which share of the series")


class Hindcasts(Experiment):
    grid: Parts
    parts: Count
    years: Count = 5  # held out
    tuning_sources: bool = False  # whether to include the sources that chose the defaults


class Pooling(Experiment):
    grid: Parts
    parts: Count
    together: int = Field(ge=2)


class Batches(Section):
    batch: Axis[Annotated[int, Field(ge=0)]] = named("batch of simulated populations")


class Closed(Experiment):
    grid: Batches
    populations: Replicates


class Mechanisms(Section):
    mechanism: Axis[
        Literal["food runs out", "habitat shrinks", "inbreeding", "sudden collapse", "none"]
    ] = named("why the population fails")


class Failing(Experiment):
    grid: Mechanisms
    populations: Replicates


class Study(Section):
    hindcasts: Hindcasts
    decades: Hindcasts
    failing: Failing
    pooling: Pooling
    closed: Closed
