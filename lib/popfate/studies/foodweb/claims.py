"""What thesis chapter 4 claims. None can be tested on the stand-in."""

from popfate.studies.claims import Claims
from popfate.studies.foodweb.checks import body_size, means, predictions, richness
from popfate.studies.foodweb.settings import ABOUT

claims = Claims(
    ABOUT,
    [claim for part in (richness, means, body_size, predictions) for claim in part.claims.listed],
)
