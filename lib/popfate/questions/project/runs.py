"""The same paths, with the same luck, under each plan."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from popfate.arrays import Array
from popfate.dynamics.structured.checks import check_structure
from popfate.dynamics.structured.futures import futures, with_settings
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.structured.simulation import Simulation
from popfate.errors import InputError
from popfate.filters.panel import actions_in, settings_in
from popfate.questions.drawn import Drawn
from popfate.questions.project.viability import viability
from popfate.questions.sensitivity import ranked_doubts

EACH = 25  # paths that share one draw of the parameters


class Runs:
    """Its groups are the total, and then each site; or with no sites, each stage."""

    def __init__(
        self,
        process: Structured,
        drawn: Drawn,
        draws: int,
        start: Array,
        times: Array,
        threshold: float | None,
        key: int,
        labels: list[str],
        warnings: list[str],
    ) -> None:
        self.process, self.drawn, self.times, self.threshold = process, drawn, times, threshold
        self.start, self.paths, self.key, self.warnings = start, draws * EACH, key, warnings
        model = process.model
        parts: dict[str, tuple[int, ...]] = {label: (i,) for i, label in enumerate(labels)}
        if model.sites and model.total:
            parts = dict(zip(model.sites, model.totals.values(), strict=False))
        self.groups = [*([("total", model.totals["total"])] if model.total else []), *parts.items()]

    def under(self, plan: pd.DataFrame | None, name: str = "") -> dict[str, Any]:
        process, times, values = self.process, self.times, self.drawn.repeated(EACH)
        moved, settings, found = None, {}, dict[str, Any]()
        if plan is not None:
            plan = plan[plan.time < times[-1]].assign(time=plan.time.round(9))
            moved, settings = np.zeros((times.size, process.species, 2)), settings_in(plan, times)
            np.add.at(moved, np.searchsorted(times, plan.time), actions_in(plan, process.species))
            found = dict(zip(("released", "removed"), moved.sum(axis=(0, 1)), strict=True))
            self._check_settings(name, settings)
        names, groups = zip(*self.groups, strict=True)
        sizes = np.tile(self.start[:, None], self.paths)
        steps = futures(
            Simulation(process, values, sizes, self.key, groups), times, moved, None, settings
        )
        result = viability(steps, names, times, self.threshold, EACH, not self.drawn.free)
        if result.capped:
            self.warnings.append(
                "Some paths reach 1e15, and are held there. Add density dependence."
            )
        has_total = bool(process.model.total)
        if plan is None:
            doubted = {name: values[name] for name in self.drawn.free if has_total}
            found["sensitivity"] = ranked_doubts(
                doubted, result.last[0], result.lowest[0], self.threshold, EACH
            )
        return {
            "total": result.entries[0] if has_total else None,
            "series": result.entries[has_total:],
        } | found

    def _check_settings(self, name: str, settings: Mapping[int, Mapping[str, float]]) -> None:
        so_far: dict[str, float] = {}
        for row in sorted(settings):
            so_far |= settings[row]
            try:
                check_structure(
                    *with_settings(self.process, self.drawn.typical, so_far), self.start
                )
            except InputError as error:
                raise InputError(
                    f"Scenario {name}, from time {self.times[row]:g}. {error}"
                ) from None
