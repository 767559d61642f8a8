"""Activation energy by any of the twelve methods."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from popfate.closed_form.arrhenius import (
    ENERGY,
    LOG_ENERGY,
    PerTemperature,
    direct,
    per_temperature,
)
from popfate.grid.cell import Streams
from popfate.inference.posterior import Estimate
from popfate.inference.regression import regress
from popfate.models.arrhenius import inverse_energy
from popfate.studies.temperature.experiments import Experiments
from popfate.studies.temperature.table import METHODS

# Activation energy per unit of slope against 1 / (k_B T) (thesis eq. 1.6 and 1.7).
ENERGY_PER_SLOPE = {"log_r": -1.0, "log_K": 1.0, "log_K_over_r": 0.5}
FAILED = Estimate(np.nan, np.nan, np.nan, np.nan)

# The thesis leaves open whether its "standard" lines are weighted, and where its prior on log E
# starts. The last is no reading: it gives M9 and M10 the prior of M12, for a fair comparison.
READINGS = ("weighted line", "prior from 0.05 eV", "prior flat in E")
_FLOOR = 0.05


class Outcome(NamedTuple):
    energy: Estimate
    status: str = "ok"
    temperatures_failed: int = 0
    by_reading: tuple[float, ...] = (np.nan,) * len(READINGS)


def estimate(
    experiments: Experiments, names: Iterable[str], streams: Streams, effective_size: int
) -> dict[str, list[Outcome]]:
    """By method, then experiment. Methods that regress the same fits share them."""
    outcomes, shared = {}, {}
    for name in names:
        likelihood, uses, bayesian, _ = METHODS[name]
        if uses == "direct":
            outcomes[name] = _direct(experiments, likelihood, effective_size, streams(name))
            continue
        if (likelihood, bayesian) not in shared:
            shared[likelihood, bayesian] = per_temperature(
                experiments,
                likelihood,
                bayesian=bayesian,
                effective_size=effective_size,
                random=streams(likelihood),
            )
        outcomes[name] = _indirect(experiments, shared[likelihood, bayesian], uses, likelihood)
    return outcomes


def _indirect(
    experiments: Experiments, fits: PerTemperature, uses: str, likelihood: str
) -> list[Outcome]:
    outcomes = []
    for values, errors in zip(*getattr(fits, uses), strict=True):
        line = regress(inverse_energy(experiments.celsius), values, errors)
        failed = int(np.isnan(values).sum())
        if line is None:
            outcomes.append(Outcome(FAILED, "fewer than three temperatures were fitted", failed))
        else:
            plain = regress(inverse_energy(experiments.celsius), values) or line
            shown = line if likelihood == "filter" else plain  # our own method is weighted
            energy, weighted = (one.term(1, ENERGY_PER_SLOPE[uses]) for one in (shown, line))
            outcomes.append(Outcome(energy, "ok", failed, (weighted.estimate, np.nan, np.nan)))
    return outcomes


def _direct(
    experiments: Experiments, likelihood: str, effective_size: int, random: np.random.Generator
) -> list[Outcome]:
    # The thesis's prior is flat in log E, which has endless mass near zero; ours is flat in E.
    energies = {"energy": ENERGY} if likelihood == "filter" else {"log_energy": LOG_ENERGY}
    model, posteriors = direct(
        experiments, likelihood, energies, effective_size=effective_size, random=random
    )
    outcomes = []
    for posterior in posteriors:
        values = model.quantities(posterior.draws)
        energy = values["energy"] if "energy" in values else np.exp(values["log_energy"])
        found = posterior.summarise(energy) if posterior.trusted else FAILED
        others = [np.nan, np.nan]
        if posterior.trusted and "log_energy" in values:
            # The same draws, reweighted. If all lie under the floor, the mean is at it.
            floored = posterior.weights * (energy >= _FLOOR)
            others = [
                floored @ energy / floored.sum() if floored.any() else _FLOOR,
                np.average(energy, weights=posterior.weights * energy),
            ]
        outcomes.append(Outcome(found, posterior.problem or "ok", 0, (np.nan, *others)))
    return outcomes
