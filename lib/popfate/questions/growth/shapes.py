"""The shapes of a growth curve that `growth` weighs against the logistic."""

import numpy as np
import pandas as pd

from popfate.models.model import Model
from popfate.questions.free_growth import free_growth
from popfate.tables.contents.counts import Counts

_WEIGHT, _FEWEST_TIMES = 0.07, 6
_SHARED = ("g", "events")
# Each shape sets one of these terms, so shapes can be combined.
_TERMS = {
    "ready": "1",
    "helped": "1",
    "room": "capacity",
    "g": "ready * helped * (growth_rate - max(growth_rate, 0) * n / room)",
}


def growth_models(counts: Counts) -> list[Model]:
    """A shape that the counts plainly lack would get no weight, so it is not fitted."""
    surveys, whole = counts.surveys, counts.observation != "lognormal"
    logs = np.log(surveys.size.clip(counts.smallest / 2))
    curve = pd.Series(logs).groupby(surveys.time).mean()
    shapes = []
    if curve.size >= _FEWEST_TIMES:
        level = curve.rolling(max(curve.size // 8, 2)).mean().dropna().to_numpy()
        rise, fall = level.max() - level[0], level.max() - level[-1]
        starts = [["lag"], ["weak_allee"]] * bool(rise > 1) + [["baseline"]] * bool(
            not whole and rise > 0.3
        )
        ends = [[], ["ageing"]] if fall > 0.15 and rise > 0.3 else [[]]
        shapes = [start + end for end in ends for start in [[], *starts]][1:]
    models = [free_growth().weighing(1), *map(shaped, shapes)]
    if len(counts.labels) == 1:
        models = [m.given(start_log_sd=0) if m.has("start_log_sd") else m for m in models]
    if whole and counts.in_generations:
        # Without other signs, generations that do not overlap are rarely the explanation.
        weight = 1 if counts.unit == "generation" else _WEIGHT / 3
        names = ["ricker", "beverton_holt"][: 1 + (weight == 1)]
        models += [free_growth(name).weighing(weight) for name in names]
    return models


def shaped(names: list[str]) -> Model:
    model = free_growth().extended(terms=_TERMS)
    for source in (Model.named(name).source for name in names):
        terms = {key: text for key, text in source["terms"].items() if key not in _SHARED}
        added = {k: v for k, v in source["parameters"].items() if k not in model.parameters}
        model = model.extended(terms=terms, parameters=added)
    return Model(model.source, " and ".join(names)).weighing(_WEIGHT ** len(names))
