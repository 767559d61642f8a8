"""The trend model's effects, their prior, and which of them each survey meets.

For a survey of site i at time t,

    log expected count = log fraction + path(t) + level_i + swing_i(t) + b t log(usual size_i)
                         + season_i(t) + log method factor.

All sites share the path: a straight line, a random walk, and good and bad years. A site's swings
are an Ornstein-Uhlenbeck process. Both are straight between the knots.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from popfate.arrays import Array

LEVEL = 0  # the first of a site's own effects
_JITTER = 1e-6  # a variance of log size that no count could show, which keeps the prior invertible


class Sample(NamedTuple):
    """The surveys, sorted by site. Sites are numbered from 0."""

    site: Array
    time: Array
    value: Array  # the count, or the index
    fraction: Array
    stated_error: Array  # as the sd of the log count
    season: Array  # survey by term
    methods: Array  # survey by fitted method: 1 if it was used
    family: str

    def of_rows(self, rows: Array) -> "Sample":
        kept = Sample._make([*(column[rows] for column in self[:-1]), self.family])
        return kept._replace(site=np.unique(kept.site, return_inverse=True)[1])


class Effects(NamedTuple):
    """Values of all effects. Draws of them have one more axis, the last."""

    shared: Array  # the path at each knot; then b, the season's terms and the methods'
    own: Array  # site by: its level, and the terms of its own season
    swings: Array  # knot by site

    def plus(self, other: "Effects", times: float = 1.0) -> "Effects":
        return Effects._make(a + times * b for a, b in zip(self, other, strict=True))


class Prior(NamedTuple):
    """The effects are normal with mean zero, and these precisions."""

    shared: Array  # a matrix
    own: Array
    swings: Array  # by site, of the swing at one knot
    persistence: float  # the correlation of a site's swings from one knot to the next

    def squares(self, effects: Effects) -> float:
        """Return minus twice the log density, but for `log_determinant` and the powers of 2 pi."""
        shocks = effects.swings[1:] - self.persistence * effects.swings[:-1]
        swings = effects.swings[0] ** 2 + (shocks**2).sum(axis=0) / (1 - self.persistence**2)
        shared = effects.shared @ self.shared @ effects.shared
        return float(shared + (self.own * effects.own**2).sum() + self.swings @ swings)

    def log_determinant(self, knots: int) -> float:
        swings = knots * np.log(self.swings) - (knots - 1) * np.log1p(-(self.persistence**2))
        return float(np.linalg.slogdet(self.shared)[1] + np.log(self.own).sum() + swings.sum())


class Design:
    def __init__(self, sample: Sample, knots: Array) -> None:
        self.sample, self.knots, self.sites = sample, knots, int(sample.site[-1]) + 1
        self.step = float(knots[1] - knots[0])
        sizes = np.bincount(sample.site, sample.value / sample.fraction) / np.bincount(sample.site)
        log_sizes = np.log(np.where(sizes > 0, sizes, sizes[sizes > 0].min() / 2))
        self.centres = log_sizes  # of the priors on the sites' levels
        self.own_scales = np.ones(self.sites)  # of their spreads, beyond what their sizes explain
        # Each index has a scale of its own, which says nothing of its site.
        self.log_relative = (log_sizes - log_sizes.mean()) * (sample.family != "lognormal")

        by_size = (sample.time - knots.mean()) * self.log_relative[sample.site]
        self.covariates = np.column_stack([by_size, sample.season, sample.methods])
        self.season = slice(knots.size + 1, knots.size + 1 + sample.season.shape[1])
        self.methods = slice(self.season.stop, None)
        self.own = np.column_stack([np.ones(sample.site.size), sample.season])
        each = self.own.shape[1]
        own_places = sample.site[:, None] * each + np.arange(each)
        self.to_own = _by_survey(self.own, own_places, self.sites * each)

        place = ((sample.time - knots[0]) / self.step).clip(0, knots.size - 1)
        below = place.astype(int).clip(max=knots.size - 2)
        self.above = place - below  # the weight of the later knot
        self.cell = below * self.sites + sample.site  # of the earlier one, among the swings
        self.to_swings = _by_survey(
            np.column_stack([1 - self.above, self.above]),
            self.cell[:, None] + [0, self.sites],
            knots.size * self.sites,
        )
        self.from_swings, self.from_own = self.to_swings.T, self.to_own.T

    @property
    def offset(self) -> Array:
        return self.centres[self.sample.site] + np.log(self.sample.fraction)

    def zeros(self) -> Effects:
        knots, own = self.knots.size, (self.sites, self.own.shape[1])
        return Effects._make(
            map(np.zeros, [knots + self.covariates.shape[1], own, (knots, self.sites)])
        )

    def predicted(self, effects: Effects) -> Array:
        """Sum the effects that each survey meets. The `offset` is left out."""
        draws, knots = effects.shared.shape[1:], self.knots.size
        paths = effects.swings + effects.shared[:knots, None]
        return (
            self.covariates @ effects.shared[knots:]
            + self.to_own @ effects.own.reshape(-1, *draws)
            + self.to_swings @ paths.reshape(-1, *draws)
        )

    def log_sizes(self, effects: Effects) -> Array:
        """Return knot by site by draw."""
        path, by_size = effects.shared[: self.knots.size], effects.shared[self.knots.size]
        tilt = np.outer(self.knots - self.knots.mean(), self.log_relative)[..., None] * by_size
        return (
            effects.swings + path[:, None] + (self.centres[:, None] + effects.own[:, LEVEL]) + tilt
        )

    def site_scales(self, values: Mapping[str, float]) -> Array:
        """Give each site's factor on its spreads, after Taylor's power law."""
        return self.own_scales * np.exp(-values["steadiness"] * self.log_relative)

    def prior(self, values: Mapping[str, float]) -> Prior:
        time, knots = self.knots - self.knots.mean(), self.knots.size
        path = (
            values["level"] ** 2
            + values["growth_rate"] ** 2 * np.outer(time, time)
            + values["shared_sd"] ** 2 * (np.minimum.outer(time, time) - time[0])
            + (values["year_sd"] ** 2 + _JITTER) * np.eye(knots)
        )
        harmonic = 1 + np.arange(self.sample.season.shape[1]) // 2
        methods = np.full(self.sample.methods.shape[1], values["method"])
        sds: list[ArrayLike] = [
            np.ones(knots),
            [values["growth_by_size"]],
            values["season"] / harmonic**2,
            methods,
        ]
        shared = np.diag(np.concatenate(sds) ** -2.0)
        shared[:knots, :knots] = np.linalg.inv(path)
        scale = self.site_scales(values)
        own = np.full((self.sites, 1 + harmonic.size), values["site_level"])
        own[:, LEVEL + 1 :] = np.outer(scale, values["season_spread"] / harmonic)
        swings = (scale * values["site_sd"]) ** 2 * values["memory"] / 2
        return Prior(shared, own**-2.0, 1 / swings, float(np.exp(-self.step / values["memory"])))


def _by_survey(weights: Array, places: Array, columns: int) -> sparse.csr_array:
    """Build a matrix with a row for each survey, which holds its weights in its places."""
    rows, each = weights.shape
    return sparse.csr_array(
        (weights.ravel(), places.ravel(), each * np.arange(rows + 1)), (rows, columns)
    )
