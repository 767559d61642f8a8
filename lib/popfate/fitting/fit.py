"""The result of the one fit: draws, evidence, checks, present sizes, and paths ahead."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from popfate.arrays import Array, Seed
from popfate.filters.moment import AFTER, CARRIED
from popfate.fitting.checks import misfit_warnings
from popfate.fitting.part import Part
from popfate.fitting.projection import Paths, project
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.sizes import LEVELS, draw_sizes, past_sizes
from popfate.inference.pareto import tail_trouble
from popfate.inference.posterior import Estimate, Posterior, resampled
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

ASKED, CLOSE = "not asked for", "a trial by particles found the filter close"
# The coordinates of a posterior. A parameter with such a name gets a _ after it there.
_RESERVED = ("chain", "draw", "model_name")
_CHAINS, _FEWEST_PER_CHAIN, _MOST_PER_CHAIN = 4, 25, 500  # ArviZ needs several for its R-hat
_NOTICED = 0.05  # the weight from which a model's failure to converge could move the answer


@dataclass(frozen=True)
class Fit:
    """Weighted models and their posteriors. It never changes, and holds no random generator."""

    parts: list[Part]
    log_evidence: float
    refused: dict[str, str]  # why, by the name of each model that cannot produce the counts
    model_names: list[str]  # a model has two parts if its series may be alike or differ

    @property
    def counts(self) -> Counts:
        return self.parts[0].problem.counts

    @property
    def best(self) -> Part:
        return max(self.parts, key=lambda part: part.weight)

    @property
    def weights(self) -> dict[str, float]:
        weights = dict.fromkeys(self.model_names, 0.0)
        for part in self.parts:
            weights[part.problem.model.name] += part.weight
        return weights

    @property
    def names(self) -> list[str]:
        """The parameters' names, those of the likeliest models first."""
        ranked = sorted(self.parts, key=lambda part: -part.weight)
        return list(dict.fromkeys(name for part in ranked for name in part.values))

    @property
    def models(self) -> dict[str, Model]:
        """The models as fitted, the likeliest first. Of two parts, that whose series differ."""
        ranked = dict.fromkeys(sorted(self.weights, key=lambda name: -self.weights[name]))
        for part in sorted(self.parts, key=lambda one: isinstance(one.problem, PooledProblem)):
            ranked[part.problem.model.name] = part.problem.model
        return {name: model for name, model in ranked.items() if model}

    @property
    def species(self) -> list[str]:
        """The species' names: the table's, where it has a count of each."""
        model = self.best.problem.model
        return list(self.counts.kinds if model.plainly_counted else model.species)

    @property
    def is_of_parts(self) -> bool:
        """Whether it is of one population, whose stages or sites make up a total."""
        model = self.best.problem.model
        return len(self.counts.labels) == 1 and len(model.species) > 1 and bool(model.total)

    @property
    def is_certain(self) -> bool:
        """Whether there is one model, with no free parameter and known present sizes."""
        present = self.best.outcome.present.sizes
        return len(self.parts) == 1 and not self.names and not np.ptp(present, axis=0).any()

    def project(
        self,
        times: Array | Mapping[int, Array],
        *,
        paths: int,
        each: int = 1,
        plan: pd.DataFrame | None = None,
        steady: bool = False,
        seed: Seed,
    ) -> Iterator[Paths]:
        """Simulate the future of each series in turn.

        Args:
            times: For all series, or by the number of each one wanted. None is before its last row.
            paths: How many for each series.
            each: How many of those share one draw of the parameters and the present size.
            plan: Releases, removals and columns ahead, laid out like the counts' conditions.
            steady: Whether the environment stays exactly as variable as it was.
            seed: With the same one, paths under different plans meet the same luck.
        """
        random = np.random.default_rng(seed)
        if not isinstance(times, Mapping):
            times = dict.fromkeys(range(len(self.counts.labels)), times)
        return project(self.shares(paths // each, random), times, each, plan, steady, random)

    def past_sizes(self, draws: int, random: np.random.Generator) -> Array:
        """Draw the model's total at every row, given all the counts, as draw by row."""
        traces = []
        for part, count in self.shares(draws, random):
            trace = part.problem.trace(part.posterior.resample(count, random))
            traces.append(
                trace[:, :, part.problem.panel.tracked.index(part.problem.total), : CARRIED + 1]
            )
        problem, trace = self.best.problem, random.permutation(np.concatenate(traces))
        return past_sizes(trace, problem.panel.rows[1:] - 1, problem.process.unit, random)

    def draws_of(self, name: str) -> Posterior:
        """Pool one parameter over the models that have it. Its values are the draws."""
        parts = [part for part in self.parts if name in part.values]
        weights = np.concatenate([max(p.weight, 1e-300) * p.posterior.weights for p in parts])
        values = np.concatenate([part.values[name] for part in parts])
        return Posterior(values, weights / weights.sum(), _effective_size(parts), "pooled")

    def estimate(self, name: str, *, median: bool = False) -> Estimate:
        pooled = self.draws_of(name)
        return pooled.summarise(pooled.draws, median=median)

    def samples(
        self, total: int, random: np.random.Generator
    ) -> list[tuple[Model, dict[str, Array]]]:
        """Give each model its share of `total` draws."""
        return [
            (p.problem.model, p.sample(count, random)) for p, count in self.shares(total, random)
        ]

    def shares(self, total: int, random: np.random.Generator) -> list[tuple[Part, int]]:
        """Divide `total` among the parts by weight, leaving out those that get none."""
        chosen = resampled(np.array([part.weight for part in self.parts]), total, random)
        return [(self.parts[i], int(n)) for i, n in enumerate(np.bincount(chosen)) if n]

    def posterior(self, random: np.random.Generator) -> xr.Dataset:
        """Draw with equal weights for ArviZ: as many as the fit is worth, cut into chains.

        `model_name` gives each draw's model. A parameter that this model lacks is drawn from those
        that have it, so each parameter's summary is that of `estimate`.
        """
        length = _effective_size(self.parts) / _CHAINS
        shape = _CHAINS, int(np.clip(length, _FEWEST_PER_CHAIN, _MOST_PER_CHAIN))
        size = shape[0] * shape[1]
        columns = {name: self.draws_of(name).resample(size, random) for name in self.names}
        models, places = np.empty(size, dtype=object), random.permutation(size)
        for part, count in self.shares(size, random):
            own, places = places[:count], places[count:]
            chosen = resampled(part.posterior.weights, count, random)
            models[own] = part.problem.model.name
            for name, values in part.values.items():
                columns[name][own] = values[chosen]
        dims = "chain", "draw"
        return xr.Dataset(
            {
                f"{name}_" if name in _RESERVED else name: (dims, column.reshape(shape))
                for name, column in columns.items()
            },
            {
                "chain": np.arange(shape[0]),
                "draw": np.arange(shape[1]),
                "model_name": (dims, models.astype(str).reshape(shape)),
            },
        )

    def counts_cube(self, random: np.random.Generator, smoothed: bool = False) -> xr.Dataset:
        """Gather the counts on the scale of the sizes, and the sizes that were fitted to them.

        Those can be `smoothed`, and so rest on later counts too, if there is one compartment.
        """
        if not smoothed or self.best.problem.panel.start.shape[1] > 1:
            return self.scaled_counts().assign(fitted=self._fitted_sizes(random))
        draws = int(np.clip(4e5 / self.counts.channel.size, 40, 1000))
        sizes = np.nan_to_num(self.past_sizes(draws, random)[:, self.best.problem.rows])
        about = {"long_name": "true size, given all the counts"}
        fitted = ("level", "survey"), np.quantile(sizes, LEVELS, axis=0), about
        return self.scaled_counts().assign(fitted=fitted).assign_coords(level=LEVELS)

    def scaled_counts(self) -> xr.Dataset:
        """Undo each count's fraction and baseline, as the likeliest model estimates them."""
        counts, best, cube = self.counts, self.best, self.counts.as_cube()
        values = best.problem.typical | {
            n: best.estimate(n, median=True).estimate for n in best.values
        }
        sizes = np.sign(counts.surveys.count)
        for c, family in enumerate(best.problem.families):
            if family.scaled and (own := np.flatnonzero(counts.channel == c)).size:
                survey = best.problem.survey(counts.search(own), values)
                inputs = dict(zip(dict(family.inputs), survey.inputs, strict=True))
                signal = counts.surveys.count[own] - inputs.get("reading_baseline", 0)
                sizes[own] = signal / survey.fraction.clip(1e-300)
        return cube.assign(survey_size=cube.survey_size.copy(data=sizes))

    def _fitted_sizes(self, random: np.random.Generator) -> xr.DataArray:
        """Find quantiles of the true size at each survey, given the counts up to it."""
        counts, sizes = self.counts, []
        for part, count in self.shares(int(np.clip(4e5 / counts.channel.size, 40, 400)), random):
            trace = part.problem.trace(part.posterior.resample(count, random))
            moments = trace[:, part.problem.rows, counts.channel, AFTER]
            each = int(np.clip(1e6 / moments.size, 1, 5))
            whole = part.problem.process.whole
            sizes.append(draw_sizes(moments.repeat(each, axis=0), whole, random))
        bands = np.quantile(np.concatenate(sizes), LEVELS, axis=0)
        problem = self.best.problem
        bands[:, np.isnan(problem.panel.counts[problem.rows, counts.channel])] = np.nan
        about = {"long_name": "true size, given the counts so far"}
        return xr.DataArray(bands, {"level": LEVELS}, ("level", "survey"), attrs=about)

    @property
    def sampling(self) -> dict[str, Any]:
        best = self.best
        return {
            "method": best.posterior.method,
            "effective_size": round(_effective_size(self.parts)),
            "pareto_k": best.posterior.pareto_k,
            "trusted": not self._troubles(),
            "likelihood": best.outcome.likelihood,
            **best.outcome.correction,
        }

    def _troubles(self) -> list[str]:
        found = (
            part.posterior.problem
            or tail_trouble(part.weight * part.posterior.weights.max(), part.posterior.pareto_k)
            for part in self.parts
            if part.weight > _NOTICED
        )
        return [trouble for trouble in found if trouble]

    def warnings(self, random: np.random.Generator) -> list[str]:
        best, about = self.best, self.best.outcome.correction
        warnings = [
            f"The fit did not converge ({trouble}), so the intervals may be wrong."
            for trouble in self._troubles()[:1]
        ]
        if (
            not about["corrected"]
            and about["reason"] not in (ASKED, CLOSE)
            and best.problem.is_small
        ):
            warnings.append(
                "The answer rests on the moment filter, which is rough at counts this small: "
                f"{about['reason']}."
            )
        warnings += [f"{why} It was given no weight." for why in list(self.refused.values())[:1]]
        return warnings + misfit_warnings(best.problem, best.centre(random), random)


def _effective_size(parts: list[Part]) -> float:
    weights = np.array([max(part.weight, 1e-300) for part in parts])
    sizes = np.array([max(part.posterior.effective_size, 1) for part in parts])
    return 1 / max(float((weights / weights.sum()) ** 2 @ (1 / sizes)), 1e-9)
