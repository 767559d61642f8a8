"""The predictive check: does the fitted model foresee each count from those before it?"""

import numpy as np
import pandas as pd
from scipy.special import chdtr, ndtr, ndtri

from popfate.arrays import Array
from popfate.filters.moment import BEFORE
from popfate.fitting.problem import Problem
from popfate.fitting.sizes import draw_sizes

# For each of four tests, so that a right model is warned about in at most 2% of data sets.
_FALSE_ALARM = 0.005
_FEWEST = 5  # residuals, for a test to have any power
_SIMULATED = 200  # counts for each survey, where its family gives no distribution function


def residuals(problem: Problem, point: Array, random: np.random.Generator) -> Array:
    """Find each survey's randomised quantile residual (Dunn & Smyth 1996), at one point.

    Independent standard normals if the model is right; NaN for a survey that sets the start.
    """
    counts, panel = problem.counts, problem.panel
    surveys, channel = counts.surveys, counts.channel
    foreseen = problem.trace(point[None])[0, problem.rows, channel, BEFORE]
    values = problem.space.quantities(point)
    below, at_most = np.full((2, channel.size), np.nan)
    for c, family in enumerate(problem.families):
        if not (
            own := np.flatnonzero(~np.isnan(panel.counts[problem.rows, c]) & (channel == c))
        ).size:
            continue
        search = counts.search(own)._replace(fraction=panel.fraction[problem.rows[own], c])
        survey = problem.survey(search, values, surveys.count[own])
        survey = survey._replace(limit=panel.detection_limit[c])
        if family.cdf:
            below[own], at_most[own] = family.cdf(tuple(foreseen[own].T), survey)
        else:  # by the count's rank among simulated ones
            sizes = draw_sizes(
                np.tile(foreseen[own], (_SIMULATED, 1, 1)), problem.process.whole, random
            )
            others = family.sample(sizes, survey, random)
            below[own] = (others < survey.count).sum(axis=0) / (_SIMULATED + 1)
            at_most[own] = ((others <= survey.count).sum(axis=0) + 1) / (_SIMULATED + 1)
    z = ndtri((below + random.random(channel.size) * (at_most - below)).clip(1e-15, 1 - 1e-15))
    if values.get("female_share", 0):  # the moments are of generations that had both sexes
        z[surveys.count == 0] = np.nan
    return np.where(_sets_the_start(problem), np.nan, z)


def _sets_the_start(problem: Problem) -> Array:
    series, channel, panel = problem.counts.surveys.series, problem.counts.channel, problem.panel
    first = pd.Series(channel).groupby([series, channel]).cumcount().to_numpy() == 0
    members = np.array([one.members[0] for one in panel.channels])
    return np.asarray(first & (panel.start_sd[series, members[channel]] > 0))


def can_be_checked(problem: Problem) -> bool:
    return int(np.count_nonzero(~_sets_the_start(problem))) >= _FEWEST


def misfit_warnings(problem: Problem, point: Array, random: np.random.Generator) -> list[str]:
    counts, every = problem.counts, residuals(problem, point, random)
    used = np.lexsort((counts.channel, counts.surveys.series))
    used, labels = used[np.isfinite(every[used])], counts.labels
    z, series, time = every[used], counts.surveys.series[used], counts.surveys.time[used]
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
        and all(family.is_sample for family in problem.families)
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
