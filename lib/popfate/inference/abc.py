"""Approximate Bayesian computation, for a model that can only be simulated.

The draws whose simulated summaries come nearest to the observed ones stand for the posterior
(Pritchard et al. 1999). Points have standard normal priors. A second round draws only from the
part of the prior near the first round's best, so all draws there still have equal weights.

Summaries are not adjusted by regression, which misleads where no simulation is like the data
(Frazier, Robert & Rousseau 2020).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from popfate.arrays import Array
from popfate.inference.posterior import Posterior

_PILOT_SHARE, _PILOT_DRAWS = 0.04, 4  # of a round, that mark a region; but this many a parameter
_OUTSIDE = 0.1  # the share of a normal law, fitted to those, that the region leaves out
_BATCH = 10_000


class Simulations(NamedTuple):
    points: Array  # draw by parameter
    summaries: Array  # draw by summary, in units that can be compared


class Region(NamedTuple):
    """An ellipsoid."""

    centre: Array
    precision: Array

    def holds(self, points: Array) -> Array:
        offsets = points - self.centre
        distance = ((offsets @ self.precision) * offsets).sum(axis=1)
        return distance < chdtri(self.centre.size, _OUTSIDE)


def nearest(simulations: Simulations, observed: Array, kept: int) -> Posterior:
    """Summaries that are NaN in `observed` are not compared."""
    distance = np.nansum((simulations.summaries - observed) ** 2, axis=1)
    points = simulations.points[np.argsort(distance, kind="stable")[:kept]]
    return Posterior(points, np.full(len(points), 1 / len(points)), len(points), "ABC")


def region_near(first: Simulations, observed: Array) -> Region:
    count, size = first.points.shape
    pilot = nearest(first, observed, max(int(_PILOT_SHARE * count), _PILOT_DRAWS * size))
    return Region(pilot.mean, np.linalg.inv(pilot.covariance))


def draw_points(
    count: int, size: int, regions: Sequence[Region], random: np.random.Generator
) -> Array:
    """Draw from the prior; or from the part of it that is in any of the regions."""
    points = np.empty((0, size))
    while len(points) < count:
        tried = random.standard_normal((_BATCH, size))
        if regions:
            tried = tried[np.any([region.holds(tried) for region in regions], axis=0)]
        points = np.vstack([points, tried])
    return points[:count]


def two_rounds(first: Simulations, second: Simulations, observed: Array, kept: int) -> Posterior:
    """Use only the draws in these data's own region, as the second round may also serve others."""
    points, summaries = map(np.vstack, zip(first, second, strict=True))
    inside = region_near(first, observed).holds(points)
    return nearest(Simulations(points[inside], summaries[inside]), observed, kept)
