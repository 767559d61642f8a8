"""The effect of living neighbours on the hazard, using only what was known at each check.

Between two checks, the cumulative hazard is duration x exp(baseline + effect x neighbours). Every
period and treatment has its own baseline, so the effect rests on differences among like units, and
not on the fall in neighbours that time brings to all.
"""

import numpy as np

from popfate.arrays import Array
from popfate.tables.contents.records import Exposures

_PERIODS = 8
# A held-out outcome that a model thought impossible counts as this unlikely.
LEAST_LOG = -10.0
# A weak normal prior on each log hazard, so that a period with no losses has a finite baseline.
_PRIOR_SD = 5.0


class Hazard:
    def __init__(
        self, exposures: Exposures, treatment: Array, covariates: Array | None = None
    ) -> None:
        """`treatment` numbers each unit's stratum; `covariates` are unit by column."""
        self.exposures = exposures
        edges = np.unique(exposures.start)
        if edges.size > _PERIODS:
            edges = np.quantile(exposures.start, np.arange(_PERIODS) / _PERIODS)
        period = np.searchsorted(edges, exposures.start, "right")
        stratum = np.unique(
            treatment[exposures.unit] * (_PERIODS + 1) + period, return_inverse=True
        )[1]
        baselines = np.eye(stratum.max() + 1)[stratum]
        usual = np.bincount(stratum, exposures.neighbours) / np.bincount(stratum)
        others = [] if covariates is None else [covariates[exposures.unit]]
        self.design = np.column_stack([baselines, *others, exposures.neighbours - usual[stratum]])
        self.offset = np.log(
            exposures.duration * max(exposures.lost.sum(), 0.5) / exposures.duration.sum()
        )

    def fit(
        self, rows: Array | slice = slice(None), with_neighbours: bool = True
    ) -> tuple[Array, float]:
        """The coefficients, and the standard error of the last: the log hazard ratio
        per neighbour."""
        design, lost = self.design[rows], self.exposures.lost[rows]
        design = design * np.r_[np.ones(design.shape[1] - 1), with_neighbours]
        coefficients, prior = np.zeros(design.shape[1]), np.eye(design.shape[1]) / _PRIOR_SD**2
        for _ in range(200):  # Fisher scoring
            hazard = np.exp(np.clip(design @ coefficients + self.offset[rows], -30, 5))
            odds_against = hazard / np.expm1(hazard)
            information = (design.T * (hazard * odds_against)) @ design + prior
            slope = design.T @ np.where(lost, odds_against, -hazard) - prior @ coefficients
            step = np.linalg.solve(information, slope)
            coefficients += step.clip(-0.5, 0.5)
            if step @ slope < 1e-8:
                break
        return coefficients, float(np.linalg.inv(information)[-1, -1] ** 0.5)

    def held_out_gain(self, fold: Array) -> Array:
        """Each unit's gain in log probability from the neighbours, fitted without its `fold`."""
        gain, units = np.zeros(fold.size), self.exposures.unit
        for number in np.unique(fold):
            held = fold[units] == number
            for sign in (1, -1):
                coefficients = self.fit(~held, with_neighbours=sign > 0)[0]
                hazard = np.exp(self.design[held] @ coefficients + self.offset[held])
                logs = np.where(self.exposures.lost[held], np.log(-np.expm1(-hazard)), -hazard)
                gain += sign * np.bincount(units[held], logs.clip(LEAST_LOG), fold.size)
        return gain
