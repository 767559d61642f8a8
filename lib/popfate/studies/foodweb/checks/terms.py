"""The topics and tolerances that the claims share."""

RESULTS = "Thesis §4.4"

RICHNESS = "the decline of species richness"
ENVIRONMENT = "effects of warmth and energy"
BODY_SIZE = "no effect of body size"
PRINTED = "some printed means and coefficients"
INTERACTIONS = "what interactions add to predictions"

WEEKS = "{:.2f}"
# The same data and model should give the same number, to the thesis's one decimal.
ROUNDING = 0.1
# A mean that is wrong by three such steps must not pass.
WRONG_BY = 3 * ROUNDING
SIGNIFICANT = 0.05
