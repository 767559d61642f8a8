"""Settings of the food-web study."""

from typing import Annotated

from pydantic import Field

from popfate.config.base import Axis, Experiment, Section, named


class JarSets(Section):
    jars: Axis[Annotated[int, Field(ge=0)]] = named(
        "0 for the experiment; above, sets with no interactions"
    )


class Interactions(Experiment):
    grid: JarSets
    folds: Annotated[int, Field(ge=2, le=50)]


class Study(Section):
    survival: Experiment = Experiment()
    interactions: Interactions
