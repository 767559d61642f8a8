"""The predictive check: does the fitted model foresee each count from those before it?"""

import numpy as np
import pandas as pd
from scipy.special import betainc, chdtr, ndtr, ndtri

from popfate.arrays import Array
from popfate.closed_form.data import BINOMIAL, LOGNORMAL
from popfate.dynamics.process import BASELINE, DETECTED, FEMALES, READING_SD, SCATTER
from popfate.filters.moment import BEFORE
from popfate.fitting.problem import Problem

# For each of four tests, so that a right model is warned about in at most 2% of data sets.
_FALSE_ALARM = 0.005
_FEWEST = 5


def residuals(problem: Problem, point: Array, random: np.random.Generator) -> Array:
    """Each survey's randomised quantile residual (Dunn & Smyth 1996), at one point.

    Independent standard normals if the model is right; NaN for a survey that sets the start.
    """
    panel, surveys, species = problem.panel, problem.counts.surveys, problem.counts.species
    centre, lognormal, gamma = problem.trace(point[None])[0, problem.rows, species, BEFORE].T
    values = problem.values(point[None])[0]
    spread = lognormal + values[SCATTER] ** 2
    fraction = panel.fraction[problem.rows, species] * values[DETECTED]
    count, expected, demographic = surveys.count, fraction * centre, np.log1p(gamma)

    def on_log_scale(value: Array, error: Array | float) -> Array:
        gap = np.log(value / expected) + demographic / 2
        return ndtr(gap / np.sqrt(spread + demographic + error + 1e-300))

    if values[READING_SD]:
        error = np.sqrt(values[READING_SD] ** 2 + spread * expected**2)
        reading = np.maximum(count, panel.detection_limit[species])
        above = ndtr((reading - values[BASELINE] - expected) / error)
        below = np.where(count > 0, above, 0.0)
    elif panel.observation == LOGNORMAL:
        above = on_log_scale(np.maximum(count, panel.detection_limit[species]), 0.0)
        below = np.where(count > 0, above, 0.0)
    else:
        thinned = fraction * (panel.observation == BINOMIAL)
        nodes, weights = np.polynomial.hermite_e.hermegauss(31)
        means = expected * np.exp(np.outer(nodes, np.sqrt(spread)))
        error = (1 - thinned) / count.clip(1)
        # Quadrature would step over a count that is far sharper than the lognormal.
        sharp = (count > 5) & (spread > error + gamma)
        below, above = (
            np.where(
                sharp,
                on_log_scale(y.clip(0) + 0.5, error),
                weights @ _count_cdf(y, means, means * gamma - thinned) / weights.sum(),
            )
            for y in (count - 1, count)
        )
    found = ndtri((below + random.random(count.size) * (above - below)).clip(1e-15, 1 - 1e-15))
    if values[FEMALES]:  # the moments are of generations that had both sexes
        found[count == 0] = np.nan
    first = pd.Series(species).groupby([surveys.series, species]).cumcount().to_numpy() == 0
    return np.where(first & (panel.start_sd[surveys.series, species] > 0), np.nan, found)


def _count_cdf(count: Array, mean: Array, excess: Array) -> Array:
    """Negative binomial; or Gaussian, where the count is clearly narrower than a Poisson."""
    wide = np.maximum(excess, 1e-8)
    counted = betainc(mean / wide, np.maximum(count + 1, 1), 1 / (1 + wide))
    narrow = ndtr((count + 0.5 - mean) / np.sqrt((mean * (1 + excess)).clip(1e-12)))
    return np.where(count < 0, 0.0, np.where(excess < -0.2, narrow, counted))


def misfit_warnings(problem: Problem, point: Array, random: np.random.Generator) -> list[str]:
    counts, found = problem.counts, residuals(problem, point, random)
    used = np.lexsort((counts.species, counts.surveys.series))
    used, labels = used[np.isfinite(found[used])], counts.labels
    z, series, time = found[used], counts.surveys.series[used], counts.surveys.time[used]
    if z.size < _FEWEST:
        return [f"With only {z.size} counts to predict, the model's fit cannot be checked."]
    warnings = []
    smaller = chdtr(z.size - 1, z @ z)
    if smaller > 1 - _FALSE_ALARM:
        remedy = "Try --environment."
        if problem.model.has("environment_sd"):
            remedy = "Check for mixed units, or for series that should be fitted apart (--by)."
        warnings.append(
            f"The counts scatter {np.sqrt(np.mean(z**2)):.1f} times as much as the model allows, "
            f"so the intervals are too narrow. {remedy}"
        )
    # The fit itself absorbs some scatter, so a slight shortfall means nothing.
    elif (
        smaller < _FALSE_ALARM
        and np.mean(z**2) < 0.45
        and problem.panel.observation not in (BINOMIAL, LOGNORMAL)
    ):
        warnings.append(
            "The counts are steadier than random samples would be. If they are complete "
            "censuses, use --observation binomial."
        )
    worst = int(np.abs(z).argmax())
    if 2 * z.size * ndtr(-abs(z[worst])) < _FALSE_ALARM:
        side = "above" if z[worst] > 0 else "below"
        whose = f" of series {labels[series[worst]]}" if len(labels) > 1 else ""
        warnings.append(
            f"The count at time {time[worst]:g}{whose} is far {side} "
            f"what the model expects. Check row {counts.places[used[worst]]}: "
            "one wrong count can move the answer."
        )
    products = (z[1:] * z[:-1])[series[1:] == series[:-1]]
    if products.size >= _FEWEST and products.sum() > -ndtri(_FALSE_ALARM) * np.linalg.norm(
        products
    ):
        warnings.append(
            "The counts stay above or below the model for runs of surveys, so it misses part of "
            "their shape, such as a lag, a cycle or a change in conditions."
        )
    return warnings
