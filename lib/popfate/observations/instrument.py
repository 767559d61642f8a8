"""An instrument's reading, such as an optical density. With signal = fraction * size,

    reading ~ Normal(reading_baseline + signal, reading_sd^2 + (survey_sd * signal)^2).

A zero is a reading somewhere below the limit of detection.
"""

import math

import numpy as np
from scipy.special import ndtr

from popfate.arrays import Array
from popfate.lanes.primitives import shared
from popfate.observations.family import Observation, Size, Survey


def update(size: Size, survey: Survey) -> tuple[float, Size]:
    """Return log p(reading), and the size given it, by Laplace's method on a lognormal size."""
    baseline, sd, scatter = survey.inputs
    centre, spread = survey.fraction * size[0], size[1] + size[2]
    above = (survey.count if survey.count else survey.limit) - baseline
    if survey.count == 0:
        z = (above - centre) / math.sqrt(sd**2 + centre**2 * (scatter**2 + spread))
        log_p = math.log(math.erfc(-z / math.sqrt(2)) / 2) if z > -30 else -z * z / 2
        return log_p, (size[0], spread, 0.0)
    shift, signal = 0.0, centre
    for _ in range(shared(20)):
        error = sd**2 + (scatter * signal) ** 2
        gain = spread * signal / (error + spread * signal**2)
        step = min(max(gain * (above - signal + signal * shift) - shift, -1.0), 1.0)
        shift += step
        signal = centre * math.exp(shift)
        if abs(step) < 1e-4:
            break
    error = sd**2 + (scatter * signal) ** 2
    total = error + spread * signal**2
    misfit = (above - signal) ** 2 / error + (shift**2 / spread if spread > 0 else 0.0)
    log_p = -(misfit + math.log(2 * math.pi * total)) / 2
    return log_p, (signal / survey.fraction, spread * error / total, 0.0)


def log_density(size: float, survey: Survey) -> float:
    return update((size, 0.0, 0.0), survey)[0]


def guide(survey: Survey) -> tuple[float, float]:
    baseline, sd, scatter = survey.inputs
    signal = survey.count - baseline
    if not signal > 3 * sd:
        return 0.0, np.inf
    return math.log(signal / survey.fraction), scatter**2 + (sd / signal) ** 2


def cdf(size: tuple[Array, Array, Array], survey: Survey) -> tuple[Array, Array]:
    (baseline, sd, scatter), signal = survey.inputs, survey.fraction * size[0]
    error = np.sqrt(sd**2 + (size[1] + scatter**2) * signal**2)
    at_most = ndtr((np.maximum(survey.count, survey.limit) - baseline - signal) / error)
    return np.where(survey.count > 0, at_most, 0.0), at_most


def sample(sizes: Array, survey: Survey, random: np.random.Generator) -> Array:
    baseline, sd, scatter = survey.inputs
    signal = survey.fraction * sizes * random.lognormal(0, scatter, sizes.shape)
    readings = random.normal(baseline + signal, sd)
    return np.where(readings >= survey.limit, readings, 0.0)


FAMILY = Observation(
    "instrument",
    "an instrument's readings, with a baseline, of",
    log_density,
    sample,
    inputs=(("reading_baseline", None), ("reading_sd", None), ("survey_sd", None)),
    update=update,
    guide=guide,
    cdf=cdf,
    whole=False,
)
