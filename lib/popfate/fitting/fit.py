"""The one fit: counts and models in; draws, evidence, checks and present sizes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.errors import InputError, require_choice, require_whole
from popfate.filters.moment import AFTER
from popfate.fitting.approximate import SAMPLERS, refined
from popfate.fitting.checks import misfit_warnings
from popfate.fitting.correction import Outcome, corrected, uncorrected
from popfate.fitting.pilot import first_looks
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.sizes import LEVELS, draw_sizes
from popfate.inference.posterior import Estimate, Posterior, evaluate, resampled
from popfate.models.model import SPECIAL, Model
from popfate.progress import progress
from popfate.tables.contents.counts import Counts

LIKELIHOODS = ("auto", "exact", "particle", "filter")
# A model this unlikely under the filter is not worth correcting.
_NEGLIGIBLE, _FEWEST_DRAWS = 1e-4, 40
# Below this weight, a model is not worth a Markov chain.
_MINOR = 0.03
_SHORT = 200  # rows
# Effective draws times rows, past which a fit makes do with fewer draws.
_DRAW_ROWS = 1_000_000


class Effort(NamedTuple):
    effective_size: int = 1000
    budget: float = 2.2e8  # for the unbiased likelihood, in events
    likelihood: str = "auto"
    sampler: str = "auto"

    def checked(self, seed: int, *more_likelihoods: str) -> "Effort":
        require_choice("--likelihood", self.likelihood, (*LIKELIHOODS, *more_likelihoods))
        require_choice("--sampler", self.sampler, SAMPLERS)
        require_whole("--seed", seed)
        return self


@dataclass(frozen=True)
class Part:
    """One model's share of a fit."""

    problem: Problem
    outcome: Outcome
    weight: float

    @property
    def posterior(self) -> Posterior:
        return self.outcome.posterior

    @cached_property
    def values(self) -> dict[str, Array]:
        """Every parameter that is not fixed, at each draw."""
        found = self.problem.space.quantities(self.posterior.draws)
        return {name: values for name, values in found.items() if np.ndim(values)}

    def sample(self, count: int, random: np.random.Generator) -> dict[str, Array]:
        return self.columns_at(self.posterior.resample(count, random))

    def columns_at(self, points: Array) -> dict[str, Array]:
        """Every parameter as a column, with the table's own columns at their means."""
        problem = self.problem
        usual = zip(problem.model.columns, problem.panel.columns.mean(axis=0), strict=True)
        found = SPECIAL | dict(usual) | problem.space.quantities(points)
        return {name: np.broadcast_to(one, len(points))[:, None] for name, one in found.items()}

    def centre(self, random: np.random.Generator) -> Array:
        """The posterior's mean; or a good draw, where the mean falls between two peaks."""
        points = np.vstack([self.posterior.mean, self.posterior.resample(15, random)])
        heights = evaluate(self.problem.density, points[None], np.zeros(1, dtype=np.int64))[0]
        return points[0 if heights[0] >= np.median(heights) else heights.argmax()]

    def spread(self, name: str) -> float:
        """The posterior's sd as a share of the prior's, on the scale where that is normal."""
        place = self.problem.space.names.index(name)
        return self.posterior.summarise(self.posterior.draws[:, place]).sd

    def estimate(self, name: str, *, median: bool = False) -> Estimate:
        return self.posterior.summarise(self.values[name], median=median)


@dataclass(frozen=True)
class Fit:
    parts: list[Part]
    log_evidence: float
    refused: dict[str, str]  # why, by the name of each model that cannot produce the counts
    random: np.random.Generator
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
        """Of the parameters, those of the likeliest models first."""
        ranked = sorted(self.parts, key=lambda part: -part.weight)
        return list(dict.fromkeys(name for part in ranked for name in part.values))

    def draws_of(self, name: str) -> Posterior:
        """One parameter, over the models that have it. Its values are the draws."""
        parts = [part for part in self.parts if name in part.values]
        weights = np.concatenate([max(p.weight, 1e-300) * p.posterior.weights for p in parts])
        values = np.concatenate([part.values[name] for part in parts])
        return Posterior(values, weights / weights.sum(), _effective_size(parts), "pooled")

    def estimate(self, name: str, *, median: bool = False) -> Estimate:
        pooled = self.draws_of(name)
        return pooled.summarise(pooled.draws, median=median)

    def samples(self, total: int) -> list[tuple[Model, dict[str, Array]]]:
        """Each model with its share of `total` draws."""
        return [(p.problem.model, p.sample(count, self.random)) for p, count in self.shares(total)]

    def shares(self, total: int) -> list[tuple[Part, int]]:
        """`total` divided among the parts by weight, leaving out those that get none."""
        chosen = resampled(np.array([part.weight for part in self.parts]), total, self.random)
        return [(self.parts[i], int(n)) for i, n in enumerate(np.bincount(chosen)) if n]

    def posterior(self, size: int = 2000) -> xr.Dataset:
        """Equally weighted draws, as ArviZ reads them. A parameter is NaN where a model lacks
        it."""
        columns: dict[str, list[Array]] = {name: [] for name in self.names}
        models = []
        for part, count in self.shares(size):
            chosen = resampled(part.posterior.weights, count, self.random)
            models += [part.problem.model.name] * count
            for name, column in columns.items():
                column.append(part.values[name][chosen] if name in part.values else chosen * np.nan)
        order, dims = self.random.permutation(size), ("chain", "draw")
        return xr.Dataset(
            {name: (dims, np.concatenate(column)[None, order]) for name, column in columns.items()},
            {
                "chain": [0],
                "draw": np.arange(size),
                "model_name": ("draw", np.array(models)[order]),
            },
        )

    def counts_cube(self) -> xr.Dataset:
        """The counts on the scale of the sizes, and the sizes that were fitted to them."""
        cube = self.counts.as_cube().assign(fitted=self.fitted_sizes())
        if "share_detected" in self.names:
            cube["survey_size"] /= self.estimate("share_detected", median=True).estimate
        if "reading_baseline" in self.best.values:
            cube["survey_size"] -= (
                self.best.estimate("reading_baseline").estimate / self.counts.surveys.fraction
            )
        return cube

    def fitted_sizes(self) -> xr.DataArray:
        """Quantiles of the true size at each survey, given the counts up to it, by the filter."""
        counts, sizes = self.counts, []
        for part, count in self.shares(int(np.clip(4e5 / counts.species.size, 40, 400))):
            trace = part.problem.trace(part.posterior.resample(count, self.random))
            moments = trace[:, part.problem.rows, counts.species, AFTER]
            each = int(np.clip(1e6 / moments.size, 1, 5))
            whole = part.problem.process.whole
            sizes.append(draw_sizes(moments.repeat(each, axis=0), whole, self.random))
        bands = np.quantile(np.concatenate(sizes), LEVELS, axis=0)
        about = {"long_name": "true size, given the counts so far"}
        return xr.DataArray(bands, {"level": LEVELS}, ("level", "survey"), attrs=about)

    @property
    def sampling(self) -> dict[str, Any]:
        best = self.best
        return {
            "method": best.posterior.method,
            "effective_size": round(_effective_size(self.parts)),
            "trusted": not self._troubles(),
            "likelihood": best.outcome.likelihood,
            **best.outcome.correction,
        }

    def _troubles(self) -> list[str]:
        return [p.posterior.problem for p in self.parts if p.weight > 0.05 and p.posterior.problem]

    def warnings(self) -> list[str]:
        best, about = self.best, self.best.outcome.correction
        found = [
            f"The fit did not converge ({trouble}), so the intervals may be wrong."
            for trouble in self._troubles()[:1]
        ]
        if not about["corrected"] and about["reason"] != ASKED and best.problem.is_small:
            found.append(
                "The answer rests on the moment filter, which is rough at counts this small: "
                f"{about['reason']}."
            )
        found += [f"{why} It was given no weight." for why in list(self.refused.values())[:1]]
        return found + misfit_warnings(best.problem, best.centre(self.random), self.random)


ASKED = "not asked for"


def _effective_size(parts: list[Part]) -> float:
    weights = np.array([max(part.weight, 1e-300) for part in parts])
    sizes = np.array([max(part.posterior.effective_size, 1) for part in parts])
    return 1 / max(float((weights / weights.sum()) ** 2 @ (1 / sizes)), 1e-9)


def fit_models(problems: Sequence[Problem], effort: Effort, random: np.random.Generator) -> Fit:
    """Every model is weighted by its evidence, and gets draws and work in proportion."""
    affordable = max(_DRAW_ROWS // problems[0].panel.time.size, 300)
    effort = effort._replace(effective_size=min(effort.effective_size, affordable))
    firsts, refused = first_looks(problems, max(effort.effective_size // 8, 80), random)
    outcomes: dict[Problem, Outcome] = {}
    spent = dict.fromkeys(firsts, -1.0)
    evidence = {k: one.log_evidence for k, one in firsts.items()}
    # Correcting can move the weights, and a model that gains needs more draws.
    for _ in range(3):
        for problem, share in zip(list(evidence), _weights(evidence)[0], strict=True):
            # The filter may be far off at small counts, but only short tables can be corrected.
            doubtful = (
                problem.is_small and problem.panel.time.size < _SHORT and not problem.panel.effects
            )
            share = max(share, _NEGLIGIBLE * doubtful)
            if share > 2.5 * spent[problem]:
                spent[problem] = max(
                    share,
                    _FEWEST_DRAWS / effort.effective_size * (share >= _NEGLIGIBLE),
                    _NEGLIGIBLE,
                )
                try:
                    outcomes[problem] = _finished(problem, firsts[problem], share, effort, random)
                except InputError as error:
                    refused[problem.model.name], spent[problem] = str(error), 1.0
                    outcomes.pop(problem, None)
        evidence = {problem: one.posterior.log_evidence for problem, one in outcomes.items()}
    if not outcomes:
        raise InputError(next(iter(refused.values())))
    weights, total = _weights(evidence)
    parts = [Part(*pair, float(w)) for pair, w in zip(outcomes.items(), weights, strict=True)]
    kept = sum(_prior_weight(one) for one in outcomes) / sum(map(_prior_weight, problems))
    names = list(dict.fromkeys(problem.model.name for problem in problems))
    fitted = {problem.model.name for problem in outcomes}
    refused = {name: why for name, why in refused.items() if name not in fitted}
    return Fit(parts, total + float(np.log(kept)), refused, random, names)


def _finished(
    problem: Problem, first: Posterior, share: float, effort: Effort, random: np.random.Generator
) -> Outcome:
    wanted = max(int(share * effort.effective_size), _FEWEST_DRAWS)
    if share < _NEGLIGIBLE:
        first = _complete(problem, first, _FEWEST_DRAWS, random)
        return uncorrected(problem, first, "its weight is negligible", random)
    progress(f"Sampling model {problem.model.name}", 0.0)
    more = (
        min(share * effort.effective_size, wanted)
        if isinstance(problem, PooledProblem)
        else 2.2 * wanted * len(problem.model.species)
    )
    rough = refined(problem, first, int(more), effort.sampler, share < _MINOR, random)
    rough = _complete(problem, rough, int(1.5 * wanted), random)
    if effort.likelihood in ("filter", "published"):
        return uncorrected(problem, rough, ASKED, random)
    progress(f"Correcting model {problem.model.name} by an unbiased likelihood", 0.5)
    # More work goes where it costs more, where it matters most, and where it was asked for by name.
    budget = effort.budget * wanted / effort.effective_size
    budget *= max(
        5 if len(problem.model.species) > 1 else 1,
        min(problem.panel.time.size / 30, 4) * problem.is_small,
        1 if effort.likelihood == "auto" else 16,
    )
    return corrected(problem, rough, effort.likelihood, wanted, budget, random)


def _complete(
    problem: Problem, rough: Posterior, count: int, random: np.random.Generator
) -> Posterior:
    return problem.completed(rough, count, random) if isinstance(problem, PooledProblem) else rough


def _prior_weight(problem: Problem) -> float:
    return problem.model.weight or 1.0


def _weights(evidence: dict[Problem, float]) -> tuple[Array, float]:
    """Posterior weights, and the log evidence of all the models together."""
    if len(evidence) < 2:
        return np.ones(len(evidence)), float(next(iter(evidence.values()), np.nan))
    prior = np.array([_prior_weight(problem) for problem in evidence])
    logs = np.log(prior / prior.sum()) + np.nan_to_num(list(evidence.values()), nan=-1e300)
    total = np.logaddexp.reduce(logs)
    return np.exp(logs - total), float(total)
