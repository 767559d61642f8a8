"""What the moment filter adds to the scratch space of `linear_noise.py`."""

from popfate.dynamics.linear_noise import GOAL, TILT, VECTORS

MATRICES = 8
# The covariance from the environment and the start, that from births and deaths, and what each
# gained at a step's start; the step's linear map; two for working; and the hidden quantity's law.
ENVIRONMENTAL, DEMOGRAPHIC, EARLY_SHOCKS, EARLY_EVENTS, TRANSITION, SPARE, NOW, HIDDEN_LAW = range(
    VECTORS + 1, VECTORS + 1 + MATRICES
)
# Rows that only particles need otherwise: the share of a departure that is left since the last
# row, and the chance that every generation since then had both sexes.
MEMORY, PAIRED = GOAL, TILT
