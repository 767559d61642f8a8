"""Which shapes of a growth curve the counts could have, for the catalogue's `growth.yaml`."""

import numpy as np
import pandas as pd

from popfate.models.candidates import candidates
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

_FEWEST_TIMES = 6  # with fewer, no shape could be told from the logistic
# In the smoothed mean log size: changes that are too large to be scatter.
_FAR, _RISE, _FALL = 1, 0.3, 0.15


def growth_models(counts: Counts) -> list[Model]:
    surveys, rise, fall = counts.surveys, 0.0, 0.0
    logs = np.log(surveys.size.clip(counts.smallest / 2))
    curve = pd.Series(logs).groupby(surveys.time).mean()
    if curve.size >= _FEWEST_TIMES:
        level = curve.rolling(max(curve.size // 8, 2)).mean().dropna().to_numpy()
        rise, fall = level.max() - level[0], level.max() - level[-1]
    even = counts.whole and counts.in_generations
    holds = {
        "rises": rise > _RISE,
        "rises far": rise > _FAR,
        "falls back": fall > _FALL,
        "densities": not counts.whole,
        "one series": len(counts.labels) == 1,
        "evenly spaced": even,
        "generations": even and counts.unit == "generation",
    }
    return candidates("growth", [name for name in holds if holds[name]])
