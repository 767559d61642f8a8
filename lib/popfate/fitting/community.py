"""Several species, alone and in mixtures. Each mixture is filtered with only its own species.

That is quick, and its likelihood needs only a few of the many parameters.
"""

from copy import copy
from typing import Any, NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.layout import layout_of
from popfate.dynamics.process import process_of
from popfate.filters.channels import channels_of
from popfate.filters.moment import CARRIED, LOG_P, moment_filter
from popfate.filters.panel import RELEASED, Panel
from popfate.fitting.problem import Problem
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

_USUAL = 0.99  # of the counts. The others weigh no more, as one wild count would swamp the rest.


class Mixture(NamedTuple):
    """All the series that hold the same species."""

    model: Model
    process: Any
    panel: Panel
    species: Array  # and `rows`, by their numbers in the whole
    rows: Array
    free: Array  # the coordinates that bear on it

    def filtered(self, values: dict[str, Array], draws: int, rows: Array | None = None) -> Any:
        laid_out = layout_of(self.model).rows(values, draws)
        return moment_filter(self.process, self.panel, laid_out, rows)


def is_community(model: Model) -> bool:
    """Whether it has three or more counted species, of which none arises from another."""
    plain = model.plainly_counted and not (model.sites or model.randoms or model.hidden)
    plain = plain and not (model.discrete or model.total)
    if len(model.species) < 3 or not plain or any(one.survive for one in model.events.values()):
        return False
    return all(model.among([n for n in model.species if n != one]) for one in model.species)


class CommunityProblem(Problem):
    most_free = 200

    def __init__(self, model: Model, counts: Counts, space: Any = None) -> None:
        super().__init__(model, counts, space)
        panel = self.panel
        released = np.add.reduceat(panel.moved[..., RELEASED], panel.rows[:-1])
        held = (panel.start > 0) | (released > 0)
        held |= np.logical_or.reduceat(panel.counts > 0, panel.rows[:-1])
        kinds, which = np.unique(held, axis=0, return_inverse=True)
        self.mixtures = [
            self._mixture(np.flatnonzero(kind), np.flatnonzero(which.ravel() == number))
            for number, kind in enumerate(kinds)
            if kind.any()
        ]

    def _mixture(self, species: Array, series: Array) -> Mixture:
        whole, panel = self.model, self.panel
        model = whole.among([list(whole.species)[i] for i in species])
        assert model is not None
        rows = np.flatnonzero(np.isin(panel.series, series))
        channels, formulas = channels_of(model, False, self.counts.observation)

        def cut(table: Array, first: Array, second: Any = species) -> Array:
            return np.ascontiguousarray(table[first][:, second])

        read = [whole.survey_columns.index(name) for name in model.survey_columns]
        own = Panel(
            panel.time[rows],
            counts=cut(panel.counts, rows),
            fraction=cut(panel.fraction, rows),
            log_factorial=cut(panel.log_factorial, rows),
            survey_columns=np.ascontiguousarray(cut(panel.survey_columns, rows)[..., read]),
            columns=cut(panel.columns, rows, [whole.columns.index(c) for c in model.columns]),
            moved=cut(panel.moved, rows),
            rows=np.r_[0, np.cumsum(np.diff(panel.rows)[series])],
            start_time=panel.start_time[series],
            start=cut(panel.start, series),
            start_sd=cut(panel.start_sd, series),
            start_number=panel.start_number[series],
            start_date=panel.start_date[series],
            detection_limit=panel.detection_limit[species],
            channels=channels,
            formulas=formulas,
            tracked=tuple(one.members for one in channels),
        )
        process = process_of(
            model, None if self.process.whole else self.process.unit, counting=True
        )
        free = np.flatnonzero([name in model.priors for name in self.space.names])
        return Mixture(model, process, own, species, rows, free)

    def stages(self) -> list["CommunityProblem"]:
        """List what to climb in turn. Monocultures and pairs are cheap, and lead near the peak."""
        simple = copy(self)
        simple.mixtures = [one for one in self.mixtures if one.species.size <= 2]
        return [simple, self] if 0 < 2 * simple.work < self.work else [self]

    def _quantities(self, points: Array) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            return self.space.quantities(points)

    def density(self, points: Array, _problems: Array | None = None) -> Array:
        flat = points.reshape(points.shape[0] * points.shape[1], points.shape[2])
        values = self._quantities(flat)
        logs = sum(one.filtered(values, len(flat))[0] for one in self.mixtures)
        return (logs + self.log_prior(flat, self.values(flat))).reshape(points.shape[:2])

    def trace(self, points: Array, rows: Array | None = None) -> Array:
        """A species that a series lacks has a size of 0."""
        rows = np.arange(self.panel.time.size) if rows is None else rows
        trace = np.zeros((len(points), rows.size, len(self.panel.tracked), CARRIED + 1))
        values = self._quantities(points)
        for one in self.mixtures:
            if (wanted := np.flatnonzero(np.isin(rows, one.rows))).size:
                sized = one._replace(panel=one.panel.for_sizes())
                found = sized.filtered(values, len(points), np.searchsorted(one.rows, rows[wanted]))
                trace[:, wanted[:, None], one.species] = found[1]
        return trace

    def scores(self, point: Array, steps: Array) -> tuple[Array, Array]:
        """Return the log-likelihood's gradient, and its information.

        That is the sum of the squares of each count's own gradient (Berndt et al. 1974), which
        needs far fewer points than second differences do.
        """
        gradient, information = np.zeros(point.size), np.zeros((point.size, point.size))
        for one in self.mixtures:
            offsets = np.diag(steps)[one.free]
            points = point + np.vstack([offsets, -offsets])
            trace = one.filtered(self._quantities(points), len(points), np.arange(one.rows.size))[1]
            above, below = trace[..., LOG_P].reshape(2, one.free.size, -1)
            with np.errstate(invalid="ignore"):
                each = np.nan_to_num(above - below, posinf=0, neginf=0) / (
                    2 * steps[one.free, None]
                )
            gradient[one.free] += each.sum(axis=1)
            lengths = np.linalg.norm(each * steps[one.free, None], axis=0).clip(1e-300)
            each *= (np.quantile(lengths, _USUAL) / lengths).clip(max=1)
            information[np.ix_(one.free, one.free)] += each @ each.T
        return gradient, information

    @property
    def work(self) -> float:
        """Of one draw, in rows of one species. A filter's grows as about their number squared."""
        return float(sum(one.rows.size * one.species.size**2 for one in self.mixtures))
