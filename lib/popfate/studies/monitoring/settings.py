"""Settings of the monitoring study."""

from typing import Annotated, Literal

from pydantic import Field

from popfate.config.about import About
from popfate.config.base import Axis, Count, Experiment, Replicates, Section, named

ABOUT = About(
    "Monitoring", "Do popfate's trends hold, whatever the way in which sites are counted?"
)


class Designs(Section):
    sites: Axis[Count] = named("sites in the scheme")
    missing: Axis[Annotated[float, Field(ge=0, le=0.8)]] = named("share of surveys not made")
    effort: Axis[Literal["steady", "falling"]] = named("effort")
    method: Axis[Literal["one", "changed"]] = named("method")
    season: Axis[Literal["none", "seasonal"]] = named("season")


class Schemes(Experiment):
    grid: Designs
    datasets: Replicates


class Study(Section):
    schemes: Schemes
