"""Simulated experiments, laid out to be fitted all at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.closed_form.data import Data, prepare
from popfate.models.arrhenius import Arrhenius
from popfate.models.logistic import Invader
from popfate.observations.surveys import Surveys
from popfate.simulation.paths import simulate, survey


def simulated_data(
    model: Invader,
    random: np.random.Generator,
    *,
    n0: int,
    datasets: int,
    series: int,
    times: list[float],
    fraction: float,
) -> Data:
    sizes = simulate(model, n0=n0, times=times, replicates=datasets * series, seed=random)
    surveys = Surveys.of(times, survey(sizes, fraction=fraction, seed=random), fraction)
    return prepare(surveys, n0=n0, dataset=np.arange(datasets).repeat(series))


class Experiments(NamedTuple):
    """All that a method may see. Series run by experiment, then temperature, then replicate."""

    surveys: Surveys
    n0: int
    celsius: Array
    reps: int

    @property
    def jars(self) -> Array:
        """For each series, the number of its experiment and temperature together."""
        return np.arange(self.surveys.series[-1] + 1) // self.reps


def run_experiments(
    model: Arrhenius,
    random: np.random.Generator,
    *,
    n0: int,
    celsius: Array,
    times: Sequence[float] | Array,
    reps: int,
    fraction: float,
    experiments: int,
) -> Experiments:
    paths = [
        simulate(model.at(t), n0=n0, times=times, replicates=experiments * reps, seed=random)
        for t in celsius
    ]
    sizes = np.stack([one.reshape(experiments, reps, -1) for one in paths], axis=1)
    counts = survey(sizes.reshape(-1, len(times)), fraction=fraction, seed=random)
    return Experiments(Surveys.of(times, counts, fraction), n0, celsius, reps)
