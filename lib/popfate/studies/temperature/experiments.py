"""Simulated growth experiments across temperatures (thesis section 1.3.1)."""

import numpy as np

from popfate.closed_form.simulated import Experiments, run_experiments
from popfate.models.arrhenius import Arrhenius

N0, DAYS, COLDEST, WARMEST = 100, 15, 18, 28


def thesis_model(energy: float) -> Arrhenius:
    return Arrhenius(birth=1.5, death=0.5, ceiling=15_000, energy=energy, reference=WARMEST)


def thesis_experiments(
    random: np.random.Generator,
    energy: float,
    *,
    fracsamp: float,
    reps: int,
    timesamp: int,
    tempsamp: int,
    experiments: int,
) -> Experiments:
    return run_experiments(
        thesis_model(energy),
        random,
        n0=N0,
        celsius=np.linspace(COLDEST, WARMEST, tempsamp),
        times=DAYS * np.arange(1, timesamp + 1) / timesamp,
        reps=reps,
        fraction=fracsamp,
        experiments=experiments,
    )
