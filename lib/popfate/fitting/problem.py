"""One model set against one table's counts."""

from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.closed_form.data import BINOMIAL, LOGNORMAL
from popfate.dynamics.process import (
    DETECTED,
    ENVIRONMENT,
    FEMALES,
    GENERATION,
    SURVIVAL,
    process_of,
    value_rows,
)
from popfate.errors import InputError, require_number
from popfate.filters.moment import moment_filter
from popfate.filters.panel import RELEASED, action_names, panel_of
from popfate.fitting.space import ModelSpace, Space
from popfate.models.model import SPECIAL, Model
from popfate.tables.contents.counts import Counts

_FEW, _MOST_GENERATIONS = 20, 100
_SCATTER_PRIOR = {"lognormal": {"median": 0.2, "sd": 1.2}}
_ENVIRONMENT_PRIOR = {"halfnormal": {"scale": "0.5 / sqrt(gap)"}}


def suited(
    model: Model, observation: str, *, environment: bool | None, scatter: bool | None, whole: bool
) -> Model:
    """With the kinds of noise that the flags ask for, and that the surveys can have."""
    if model.census:
        return model
    if scatter is not None and (observation, scatter) in (("binomial", True), ("lognormal", False)):
        needs = "has no" if scatter else "needs"
        raise InputError(f"--observation {observation} {needs} survey scatter. Drop that flag.")
    scatter = {"binomial": False, "lognormal": True}.get(observation, scatter)
    changes: dict[str, Any] = {}
    for name, wanted, prior, share in (
        ("environment_sd", environment, _ENVIRONMENT_PRIOR, 1),
        ("survey_sd", scatter, _SCATTER_PRIOR, 0),
    ):
        if wanted is False and model.has(name):
            changes |= {name: 0} | ({"survey_share": share} if model.built_in else {})
        elif wanted and name not in model.parameters:
            changes[name] = prior
    if model.built_in and not whole:
        changes |= dict.fromkeys(model.parameters.keys() & {"turnover", "overdispersion"}, 0)
    model = model.given(**changes)
    if (model.has("reading_baseline") or model.has("reading_sd")) and (
        whole or not model.has("reading_sd")
    ):
        raise InputError(
            f"Model {model.name} reads an instrument, so it needs --observation lognormal, and "
            "reading_sd above 0."
        )
    if observation == "lognormal" and not model.has("survey_sd"):
        raise InputError("--observation lognormal needs survey_sd above 0.")
    return model


class Problem:
    """If sizes are not `whole`, they are densities: their unit is free, and none dies out."""

    def __init__(
        self,
        model: Model,
        counts: Counts,
        *,
        whole: bool = True,
        published: bool = False,
        space: Space | None = None,
    ) -> None:
        self.model, self.counts, self.published = model, counts, published
        self.space = space or ModelSpace(model, counts.scales)
        observation = "binomial" if model.census and whole else counts.observation
        conditions = counts.conditions.filter(
            ["series", "time", *model.columns, *action_names(len(model.species))]
        )
        self.panel, self.rows = panel_of(
            counts.surveys, counts.species, self._known_sizes(whole), observation, conditions
        )
        if counts.dates is not None:
            self.panel = self.panel._replace(start_date=counts.dates - counts.dates.min())
        for name, start in zip(model.species, self.panel.start[0], strict=True):
            if np.isnan(start):
                raise InputError(f"The table has no counts of {name}. Give it a starting size.")
        smallest = self.panel.detection_limit.min()
        self.process = process_of(model, None if whole else 1e-6 * smallest)
        self._check_rates()
        self._check_returns()

    def _known_sizes(self, whole: bool) -> Array:
        known, n0 = np.array(list(self.model.species.values()), dtype=float), self.counts.n0
        if n0 is not None and known.size > 1:
            raise InputError("--n0 is for one species. Give starting sizes in the model's file.")
        known = known if n0 is None else np.array([float(n0)])
        time = self.counts.conditions.time
        if n0 is None and not np.isnan(known).all():
            if time.min() < 0 or time.min() > 10 * np.ptp(time) > 0:
                raise InputError(
                    f"Model {self.model.name} gives the size at time 0, but the table starts at "
                    f"{time.min():g}. Count time from the introduction, or set that size to null."
                )
            if whole and (known % 1 > 0).any():
                raise InputError(f"Model {self.model.name} must start with whole individuals.")
        return known

    def _check_rates(self) -> None:
        """At the middle of the prior, over the sizes seen. It names a rate that is not finite."""
        middle = np.median(self.space.guesses(99, np.random.default_rng(0)), axis=0).round(0)
        values, panel = self.space.quantities(middle * (self.space.bounds is None)), self.panel
        for name in self.model.parameters.keys() & values.keys():
            least = 0 if name in SPECIAL and name in self.model.derived else None
            most = 1 if name in ("release_survival", "share_detected") else None
            require_number(
                f"The parameter {name}", float(values[name]), at_least=least, at_most=most
            )
        if self.model.discrete:
            self._check_generations(
                float(values.get("generation_time", 1)), float(values.get("female_share", 0))
            )
        rows = np.unique(np.linspace(0, panel.time.size - 1, 50).astype(int))
        seen = np.nan_to_num(panel.counts / panel.fraction, nan=1.0)
        sizes = np.vstack([seen[rows], panel.start[:50]])
        if self.process.whole:
            ladder = np.arange(min(2 * sizes.max(), 1000) + 1)
            sizes = np.vstack([sizes.round(), ladder[:, None] * np.ones(sizes.shape[1])])
        columns = dict(zip(self.model.columns, panel.columns[rows].T[..., None], strict=True))
        self.model.rates(sizes[None], values | columns | {"t": panel.time[rows, None]})

    def _check_generations(self, length: float, females: float) -> None:
        if females >= 1:
            raise InputError("The parameter female_share must be below 1.")
        gap = self.counts.scales["gap"]
        if not 0.7 * length <= gap <= _MOST_GENERATIONS * length:
            raise InputError(
                f"In model {self.model.name} a generation lasts {length:g}, and surveys are "
                f"{gap:g} apart. "
                f"That must be 1 to {_MOST_GENERATIONS} generations: use --fix "
                "generation_time=NUMBER."
            )

    def _check_returns(self) -> None:
        """A species that is known to be gone can come back only by an event that needs none of
        it."""
        model, panel = self.model, self.panel
        gone = (panel.counts == 0) & (panel.fraction == 1) & (panel.observation == BINOMIAL)
        if not gone.any() or model.has("share_detected") or model.columns or self.process.timed:
            return
        values = self.space.quantities(self.space.guesses(50, np.random.default_rng(0))[:, None])
        for i in np.flatnonzero(gone.any(axis=0)):
            others = np.outer([1, 10, 1000], np.arange(gone.shape[1]) != i) * 1.0
            with suppress(InputError):  # where a rate is not finite, the filters decide
                if model.rates(others[None], values)[..., model.changes[:, i] > 0].any():
                    continue
                stocked = np.r_[0, np.cumsum(panel.moved[:-1, i, RELEASED])]
                since = pd.Series(gone[:, i]).groupby([panel.series, stocked]).cummax().to_numpy()
                if (back := since & (panel.counts[:, i] > 0)).any():
                    break
        else:
            return
        raise self.impossible(int(back.argmax()))

    def values(self, points: Array) -> Array:
        """What the kernels take, for points that are draw by coordinate."""
        with np.errstate(all="ignore"):
            return value_rows(self.model, self.space.quantities(points), len(points))

    def log_prior(self, points: Array, values: Array) -> Array:
        possible = (values[:, ENVIRONMENT : ENVIRONMENT + len(SPECIAL)] >= 0).all(axis=1)
        possible &= (values[:, [SURVIVAL, DETECTED]] <= 1).all(axis=1)
        if self.model.discrete:
            possible &= (values[:, FEMALES] < 1) & (values[:, GENERATION] > 0)
        return np.where(possible, self.space.log_prior(points[:, : len(self.space.names)]), -np.inf)

    def density(self, points: Array, _problems: Array | None = None) -> Array:
        """The log posterior by the moment filter, as a `LogDensity`."""
        flat = points.reshape(points.shape[0] * points.shape[1], points.shape[2])
        values = self.values(flat)
        found = moment_filter(self.process, self.panel, values, published=self.published)[0]
        return (found + self.log_prior(flat, values)).reshape(points.shape[:2])

    def trace(self, points: Array, rows: Array | None = None) -> Array:
        """The moment filter's, at all rows unless they are given."""
        rows = np.arange(self.panel.time.size) if rows is None else rows
        return moment_filter(self.process, self.panel, self.values(points), rows)[1]

    def on(self, counts: Counts) -> "Problem":
        """The same model and priors, on other counts."""
        kinds = {"whole": self.process.whole, "published": self.published}
        return type(self)(self.model, counts, space=self.space, **kinds)

    def of_series(self, series: int) -> "Problem":
        """The same model and priors, on one series, for its `trace`."""
        one = copy(self)
        one.panel = self.panel.of_series(series)
        return one

    def impossible(self, row: int) -> InputError:
        counts, survey = self.counts, int(np.argmax(self.rows >= row))
        whose = f" of series {counts.labels[counts.surveys.series[survey]]}" * (
            len(counts.labels) > 1
        )
        exact = " A census is exact, so nothing follows a 0: try --observation poisson."
        return InputError(
            f"Model {self.model.name} cannot produce the count in row {counts.places[survey]}"
            f"{whose}, at time {self.panel.time[row]:g}, after those before it."
            + exact
            * (self.panel.observation == BINOMIAL)
        )

    @property
    def is_small(self) -> bool:
        """Whether many counts are so low that single births and deaths matter."""
        return self.process.whole and bool((self.counts.surveys.count < _FEW).mean() > 0.2)

    @property
    def has_lattice(self) -> bool:
        """Whether the master equation describes it."""
        plain = (
            self.process.whole and self.panel.observation != LOGNORMAL and not self.model.discrete
        )
        return plain and not self.process.timed and not self.model.has("environment_sd")
