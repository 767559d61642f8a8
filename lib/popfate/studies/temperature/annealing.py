"""The cell that checks our maxima against the thesis's search (section 1.6.2)."""

from typing import Any

import numpy as np

from popfate.closed_form.arrhenius import annealed_and_ours
from popfate.grid.cell import Field, Fields, Streams
from popfate.studies.temperature.experiments import thesis_experiments, thesis_model

# Our reading of starts "around the known actual values with variance 1%".
_START_SD = 0.1
_METHODS = {"M1": "phenomenological", "M3": "uncorrected"}


def annealing(streams: Streams, *, activation_energy: float, steps: int, **layout: Any) -> Fields:
    data, random = thesis_experiments(streams("data"), activation_energy, **layout), streams("fit")
    models = [thesis_model(activation_energy).at(t) for t in data.celsius] * layout["experiments"]
    truth = np.log([(m.growth_rate, m.capacity, m.birth / m.growth_rate, 0.2) for m in models])
    near = dict(
        zip(
            ("log_r", "log_K", "log_turnover", "log_sd"),
            random.normal(truth, _START_SD).T,
            strict=True,
        )
    )
    found = np.array(
        [annealed_and_ours(data, name, near, steps, random) for name in _METHODS.values()]
    )
    each = ("estimator", "search", "fit")
    return {
        "estimator": Field(list(_METHODS), "method", dims=("estimator",)),
        "search": Field(["annealing", "newton"], "the thesis's search, or ours", dims=("search",)),
        "log_likelihood": Field(found[:, 0], "highest log-likelihood found", dims=each),
        "log_r": Field(found[:, 1], "log growth rate there", dims=each),
    }
