"""One model set against one table's counts."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.layout import layout_of
from popfate.dynamics.process import process_of
from popfate.dynamics.structured.growth import dominant_vector, mean_matrices
from popfate.errors import InputError
from popfate.filters.channels import formulas_in
from popfate.filters.moment import moment_filter
from popfate.filters.panel import Starts, action_names, panel_of
from popfate.fitting.budget import Budget
from popfate.fitting.space import ModelSpace, Space
from popfate.models.formula import evaluate
from popfate.models.model import SPECIAL, Model
from popfate.observations.family import Survey, family_named
from popfate.tables.contents.counts import Counts, Search

# A density this far below the smallest one measured is as good as none.
_NEGLIGIBLE = 1e-6
_RAREST_STAGE = 0.05  # of an even share: no first size is expected to be less
_MOST_FITTED = 60  # compartments; past this, or `most_free`, a fit would take hours
_CALENDAR = (1000, 3000)  # times in this range, in years, are dates and not ages


class Problem:
    """A model with its counts. A point is a draw of its free parameters, in its `space`.

    If sizes are not `process.whole`, they are densities: their unit is free, and none dies out.
    """

    most_free = 40

    def __init__(self, model: Model, counts: Counts, space: Space | None = None) -> None:
        self.model, self.counts, self.layout = model, counts, layout_of(model)
        self.space = space or ModelSpace(model, counts.scales | model.scales)
        if model.structured and (
            len(model.species) > _MOST_FITTED or len(model.priors) > self.most_free
        ):
            raise InputError(
                f"Model {model.name}: a fit takes up to {_MOST_FITTED} stages over all sites, and "
                f"{self.most_free} free parameters. `popfate project` takes more."
            )
        self.families = [family_named(one.family or counts.observation) for one in model.observed]
        whole = model.individuals or any(family.whole for family in self.families)
        conditions = counts.conditions.filter(
            ["series", "time", *model.columns, *action_names(len(model.species))]
        )
        read = np.array([counts.survey_columns[name] for name in model.survey_columns]).T
        self.panel, self.rows = panel_of(
            model,
            counts.surveys,
            counts.channel,
            self._starts(whole),
            conditions,
            read if read.size else None,
            counts.observation,
        )
        if counts.dates is not None:
            self.panel = self.panel._replace(start_date=counts.dates - counts.dates.min())
        for i, name in enumerate(model.species):
            if np.isnan(self.panel.start[0, i]):
                raise InputError(f"The table has no counts of {name}. Give it a starting size.")
            if self._is_occupancy(i):  # as likely as not to be there at first
                self.panel.start[:, i], self.panel.start_sd[:, i] = 0.5, 0.0
        negligible = None if whole else _NEGLIGIBLE * self.panel.detection_limit.min()
        self.process = process_of(model, negligible, counting=True)
        if model.staged:
            self._start_at_stable_stages()

    def _start_at_stable_stages(self) -> None:
        """Share each site's first counts among its unknown stages, as the life cycle would."""
        panel, process, species = self.panel, self.process, self.process.species
        columns = dict(zip(self.model.columns, panel.columns.mean(axis=0), strict=True))
        matrix = mean_matrices(process, SPECIAL | self.typical | columns, 1).projection[0]
        for site in range(process.sites):
            own = np.flatnonzero(process.site == site)
            stable = np.zeros(species)
            stable[own] = dominant_vector(matrix[own[:, None], own]).clip(_RAREST_STAGE / own.size)
            sums = [one.members for one in panel.channels if set(one.members) <= set(own)]
            seen = sorted({i for members in sums for i in members})
            vague = [i for i in own if (i,) not in sums]
            if seen:
                level = panel.start[:, seen].sum(axis=1, keepdims=True) / stable[seen].sum()
                guess = np.where(
                    panel.start_sd[:, vague] > 0, level * stable[vague], panel.start[:, vague]
                )
                panel.start[:, vague] = guess

    @cached_property
    def typical(self) -> dict[str, Array]:
        """The parameters at the middle of their priors."""
        middle = np.median(self.space.guesses(99, np.random.default_rng(0)), axis=0).round(0)
        return self.space.quantities(middle * (self.space.bounds is None))

    def _starts(self, whole: bool) -> Starts:
        counts, name = self.counts, self.model.name
        sizes = np.array(list(self.model.species.values()), dtype=float)
        sizes = sizes if counts.n0 is None else np.array([float(counts.n0)])
        time, at_first_row = counts.conditions.time, bool(np.isnan(sizes).all())
        if counts.n0 is None and not at_first_row:
            at_first_row = counts.unit == "year" and bool(time.between(*_CALENDAR).all())
            if not at_first_row and (time.min() < 0 or time.min() > 10 * np.ptp(time) > 0):
                raise InputError(
                    f"Model {name} gives the size at time 0, but the table starts at "
                    f"{time.min():g}. Count time from the introduction, or set that size to null."
                )
            if whole and (sizes % 1 > 0).any():
                raise InputError(f"Model {name} must start with whole individuals.")
        fractions = np.ones(len(self.families))
        for c in np.unique(counts.channel) if self.model.used_by_surveys else ():
            first = counts.search(int(np.argmax(counts.channel == c)))._replace(fraction=1.0)
            guess = float(self.survey(first, self.typical | {"share_detected": 1.0}).fraction)
            fractions[c] = guess if 0 < guess < np.inf else 1.0
        return Starts(sizes, at_first_row, fractions, counts.season_factors)

    def _is_occupancy(self, i: int) -> bool:
        """Whether only presence shows this species' start, and no event can take it past 1."""
        model, seeing = self.model, [one for one in self.panel.channels if i in one.members]
        if (
            model.structured
            or not seeing
            or any(one.family.scaled for one in seeing)
            or model.has("start_median")
        ):
            return False
        usual = dict(zip(model.columns, self.panel.columns.mean(axis=0), strict=True))
        values = self.typical | usual | {"t": self.panel.time[0]}
        rates = model.rates(np.ones(len(model.species)), values)
        return bool(self.panel.start_sd[:, i].all() and not rates[model.changes[:, i] > 0].any())

    def survey(self, search: Search, values: Mapping[str, Any], count: Any = np.nan) -> Survey:
        """Describe surveys to their family, as `surveys_at` does in a kernel. Arrays broadcast."""
        c, known = search.channel, SPECIAL | dict(values) | search.columns
        formulas = formulas_in(self.model.observed[c], self.families[c])
        share, *inputs = (evaluate(formula, known).clip(0) for formula in formulas)
        fraction = search.fraction * share * known["share_detected"]
        return Survey(count, fraction, tuple(inputs))

    def values(self, points: Array) -> Array:
        """Lay out points, which are draw by coordinate, for the kernels."""
        with np.errstate(all="ignore"):
            return self.layout.rows(self.space.quantities(points), len(points))

    def log_prior(self, points: Array, values: Array) -> Array:
        read = self.layout.read
        possible = (read(values, *SPECIAL) >= 0).all(axis=1)
        possible &= (read(values, "release_survival", "share_detected") <= 1).all(axis=1)
        if self.model.discrete:
            females, length = read(values, "female_share", "generation_time").T
            possible &= (females < 1) & (length > 0)
        return np.where(possible, self.space.log_prior(points[:, : len(self.space.names)]), -np.inf)

    def density(self, points: Array, _problems: Array | None = None) -> Array:
        """Return the log posterior by the moment filter. It is a `LogDensity`."""
        flat = points.reshape(points.shape[0] * points.shape[1], points.shape[2])
        values = self.values(flat)
        log_likelihood = moment_filter(self.process, self.panel, values)[0]
        return (log_likelihood + self.log_prior(flat, values)).reshape(points.shape[:2])

    def trace(self, points: Array, rows: Array | None = None) -> Array:
        """Return the moment filter's trace, at all rows unless they are given."""
        rows = np.arange(self.panel.time.size) if rows is None else rows
        return moment_filter(self.process, self.panel.for_sizes(), self.values(points), rows)[1]

    def on(self, counts: Counts) -> "Problem":
        """Set the same model and priors against other counts."""
        return type(self)(self.model, counts, self.space)

    def of_series(self, series: int) -> "Problem":
        """Keep one series, for its `trace`."""
        one = copy(self)
        one.panel = self.panel.of_series(series)
        return one

    def impossible(self, row: int) -> InputError:
        counts, survey = self.counts, int(np.argmax(self.rows >= row))
        label = counts.labels[counts.surveys.series[survey]]
        whose = f" of series {label}" if len(counts.labels) > 1 else ""
        message = (
            f"Model {self.model.name} cannot produce the count in row {counts.places[survey]}"
            f"{whose}, at time {self.panel.time[row]:g}, after those before it."
        )
        if self.families[counts.channel[survey]].bounded:
            message += " A census is exact, so nothing follows a 0: try --observation poisson."
        return InputError(message)

    @property
    def total(self) -> tuple[int, ...]:
        """The compartments that a risk is about, if the model has such a sum."""
        return self.model.totals.get("total", ())

    @cached_property
    def is_small(self) -> bool:
        """Whether many counts are so low that single births and deaths matter."""
        few = self.counts.surveys.count < Budget.few
        return self.process.whole and bool(few.mean() > Budget.few_share)

    @cached_property
    def is_clear_of_zero(self) -> bool:
        """Whether every compartment is counted, and no count is near zero."""
        panel, counts = self.panel, self.counts.surveys.count
        seen = {i for channel in panel.channels for i in channel.members}
        if self.model.structured or len(seen) < panel.start.shape[1]:
            return False
        if not self.process.whole:
            return bool(counts.min() > 0)
        # A series that starts from nothing has a first count that tells nothing.
        is_first = np.isin(np.arange(panel.time.size), panel.rows)
        certain = is_first & (panel.start.sum(axis=1) == 0)[panel.series]
        return bool((counts[~certain[self.rows]] >= Budget.near_zero).all())

    @property
    def has_master_equation(self) -> bool:
        plain = all(family.whole for family in self.families)
        plain = plain and not (self.model.discrete or self.model.structured)
        return plain and not self.process.timed and not self.model.has("environment_sd")
