"""Settings of the food-web study."""

from typing import Annotated

from pydantic import Field

from popfate.config.about import About, OpenPoint
from popfate.config.base import Axis, Experiment, Section, named
from popfate.studies.foodweb.weeks import EXTINCTION_WEEKS, PREDICTIONS

FINITE = OpenPoint(
    "Which of one treatment's mean times count as finite?",
    "means up to ten times the length of the experiment",
    ("only means under 30 weeks",),
    '"The average of the predicted mean extinction times" (§4.4) names no limit, so we leave out '
    "only means that are far beyond the data.",
)
TIME = OpenPoint(
    "How does time enter the test on richness?",
    "a level for each week",
    ("a straight trend in time",),
    'The thesis says only "temperature, energy and time" (§4.4), and the curves of Fig. 4.3 are '
    "far from straight.",
)
PREDICTION = OpenPoint(
    "What do the models of Fig. 4.6 predict?",
    PREDICTIONS[0],
    PREDICTIONS[1:],
    '"the predicted mean time to extinction" (§4.4) is the Weibull mean. It needs a limit, as '
    "*P. caudatum* has an infinite mean but a finite error.",
)
EXTINCTION_WEEK = OpenPoint(
    "Which is a jar's week of extinction?",
    EXTINCTION_WEEKS[0],
    EXTINCTION_WEEKS[1:],
    'A species that "always went extinct before the first week" (§4.4) has a time of 0 in Fig. '
    "4.1, and the data file records the last sighting.",
)
ONE_WEEK = OpenPoint(
    "Do competitors cut the largest error to one week, or by one week?",
    "a fall to one week",
    ("a fall by one week",),
    '"further reduced up to maximum one week" (§4.4) echoes "of maximum five weeks", which is an '
    "error and not a fall.",
)
ABOUT = About(
    "Food web",
    "Does the environment or a species' neighbours decide when it dies out?",
    "Palamara, PhD thesis, ch. 4",
    "G. M. Palamara, PhD thesis, University of Zurich, chapter 4, on the experiment of "
    "N. Worsfold (2007).",
    (FINITE, TIME, PREDICTION, EXTINCTION_WEEK, ONE_WEEK),
)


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
