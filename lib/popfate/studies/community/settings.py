"""Settings of the community study."""

from typing import Annotated, Literal

from pydantic import Field

from popfate.config.about import About
from popfate.config.base import Axis, Count, Experiment, Replicates, Section, named

ABOUT = About(
    "Community", "Can a stochastic model of a whole community foresee which species last?"
)


class LeftOut(Section):
    left_out: Axis[Literal["mixtures", "temperature"]] = named("jars left out of the fit")


class Ciliates(Experiment):
    grid: LeftOut


class Batches(Section):
    batch: Axis[Annotated[int, Field(ge=0)]] = named("batch of draws")


class Webs(Experiment):
    grid: Batches
    draws: Replicates


class HeldOut(Section):
    held_out: Axis[Literal["jars", "LL", "LH", "HL", "HH"]] = named("jars or treatment held out")


class Web(Experiment):
    grid: HeldOut
    kept: Replicates


class Kept(Section):
    kept: Axis[Count] = named("nearest draws kept")


class Calibration(Experiment):
    grid: Kept
    webs: Replicates


class Communities(Section):
    model: Axis[Literal["lottery", "forest"]] = named("model")
    sigma: Axis[Annotated[float, Field(gt=0, le=3)]] = named("sd of log recruitment")


class Mechanisms(Experiment):
    grid: Communities
    adult_survival: Annotated[float, Field(ge=0.5, lt=1)]
    sapling_survival: Annotated[float, Field(ge=0, le=0.5)]
    advantage: Annotated[float, Field(ge=-1, le=1)]
    n0: Count
    target: Count
    paths: Replicates


class Study(Section):
    ciliates: Ciliates
    prior_webs: Webs
    near_webs: Webs
    web: Web
    calibration: Calibration
    mechanisms: Mechanisms
