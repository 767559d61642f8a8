"""The ways to take a jar's predicted and observed week. They label the cube and the readings."""

EXTINCTION_WEEKS = "extinction at the last sighting", "extinction at the first absence"
PREDICTIONS = "the Weibull mean, at most eight weeks", "the expected week of the last sighting"
