"""The posterior of the trend model, by nested Laplace approximations (Rue et al. 2009).

Given the few spreads, Newton's method finds the likeliest effects, and their curvature gives

    log p(counts | spreads) = log p(counts, effects | spreads) - log det(curvature) / 2.

The spreads are then sampled by importance, and the effects from a normal law at each draw of them.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.fitting.space import prior_of
from popfate.inference.importance import sample_importance
from popfate.inference.optimise import by_coordinates, climb
from popfate.inference.posterior import Posterior, resampled
from popfate.models.files import catalogue_part
from popfate.models.formula import evaluate, parse
from popfate.models.laws import log_prior, values_at
from popfate.models.parameters import PriorFormulas, read_parameter
from popfate.progress import progress
from popfate.smoothing import errors
from popfate.smoothing.design import LEVEL, Design, Effects
from popfate.smoothing.normal import Normal

_CLOSE, _MOST_STEPS = 0.03, 60  # Newton's method stops when a step gains less log density than this
_LONGEST_STEP = 4.0  # in any log expected count: a quadratic says little from further away
_NOTHING = 1e-4  # an sd that stands for none
_FEWEST_SITES = 5  # that could show how their spreads change with their size
_SURE_COUNT = 0.02  # the share of Poisson's variance that even a census is given
# Draws of the spreads: the effective number wanted, and rounds as `sample_importance` takes them.
_EFFECTIVE, _ROUNDS = 20, ((5, 1), (8, 1))
_MOST_NORMALS = 24  # of those draws, how many get draws of the effects
_BLUR_DRAWS = 60
_CENTRINGS = 3
_SHOWS_ITS_SCATTER = 30  # counts above zero at one site
_LOG_SCALES = np.linspace(-2.5, 2.5, 51)
_USUAL_EVALUATIONS = 300  # for the progress bar

Values = Mapping[str, float]


class Mode(NamedTuple):
    effects: Effects
    normal: Normal
    log_evidence: float


class Laplace:
    """A point holds the fitted spreads, on the scales where their priors are standard normal."""

    def __init__(self, design: Design) -> None:
        self.design, self.evaluations = design, 0
        written, sample = catalogue_part("trend"), design.sample
        scales = {"gap": design.step, "span": float(np.ptp(design.knots))}
        self.fixed = {n: float(evaluate(parse(sd, n), scales)) for n, sd in written["sds"].items()}
        if design.sites == 1:  # its good and bad years cannot be told from those of its surveys
            self.fixed |= dict.fromkeys(["site_level", "year_sd"], _NOTHING)
            self.fixed |= {"site_sd": _NOTHING / np.sqrt(design.step), "memory": design.step}
        if design.sites == 1 or not sample.season.size:
            self.fixed["season_spread"] = _NOTHING
        if design.sites < _FEWEST_SITES or sample.family == "lognormal":
            self.fixed["steadiness"] = 0.0
        if sample.family == "binomial":
            self.fixed["survey_sd"] = _NOTHING
        read = {name: read_parameter(name, prior) for name, prior in written["spreads"].items()}
        self.priors = {
            name: prior_of(name, formulas, scales)
            for name, formulas in read.items()
            if name not in self.fixed and isinstance(formulas, PriorFormulas)
        }
        self._best, self._start = -np.inf, design.zeros()

    def values(self, point: Array) -> Values:
        return self.fixed | {name: float(x) for name, x in values_at(self.priors, point).items()}

    def law(self, values: Values) -> errors.Law:
        sample = self.design.sample
        scatter = values["survey_sd"] * self.design.site_scales(values)[sample.site]
        if sample.family == "lognormal":
            return errors.lognormal(sample.value, scatter**2 + sample.stated_error**2)
        sampling = 1 - sample.fraction * (sample.family == "binomial")
        variance = scatter**2 + np.expm1(sample.stated_error**2)
        return errors.negative_binomial(sample.value, variance, sampling.clip(_SURE_COUNT))

    def mode(self, values: Values, law: errors.Law | None = None) -> Mode:
        """Climb from the best effects so far, halving any step that overshoots."""
        design, prior, law = self.design, self.design.prior(values), law or self.law(values)
        effects, predicted = self._start, design.predicted(self._start)
        offset = design.offset
        terms = law(offset + predicted)
        height = terms.log_density.sum() - prior.squares(effects) / 2
        for number in range(_MOST_STEPS):
            normal = Normal(design, prior, terms.weight, terms.weight * predicted + terms.score)
            step = normal.mean().plus(effects, -1)
            change = design.predicted(step)
            length, before = _LONGEST_STEP / max(np.abs(change).max(), _LONGEST_STEP), height
            while True:
                terms = law(offset + predicted + length * change)
                height = terms.log_density.sum() - prior.squares(effects.plus(step, length)) / 2
                if height > before - _CLOSE or not length > _NOTHING:
                    break
                length /= 2
            effects, predicted = effects.plus(step, length), predicted + length * change
            # The curvature is from before the step, so the first is never the last.
            if number and not height - before > _CLOSE:
                break
        volume = prior.log_determinant(design.knots.size) - normal.log_determinant
        return Mode(effects, normal, height + volume / 2)

    def density(self, points: Array, _problems: Array | None = None) -> Array:
        """Return the log posterior of the spreads. It is a `LogDensity`."""
        logs = log_prior(points)
        for i, point in enumerate(points[0]):
            self.evaluations += 1
            progress("Fitting the trend", min(self.evaluations / _USUAL_EVALUATIONS, 0.99))
            try:
                mode = self.mode(self.values(point))
            except np.linalg.LinAlgError:  # rounding, at spreads that are far too large or small
                logs[0, i] = -np.inf
                continue
            logs[0, i] += mode.log_evidence
            if logs[0, i] > self._best:
                self._best, self._start = logs[0, i], mode.effects
        return logs

    def near_peak(self) -> tuple[Array, Array]:
        """Find roughly the likeliest spreads, and the sd of each given the others."""
        size = len(self.priors)
        return by_coordinates(self.density, np.zeros(size), np.full(size, 0.7))

    def posterior(self, random: np.random.Generator) -> Posterior:
        point, width = self.near_peak()
        self._scale_sites(self.values(point))
        self._centre_levels(self.values(point))
        point, _, covariance, found = climb(self.density, point, np.diag(width**2), -np.inf)
        if not found:
            raise InputError("No trend could be fitted to these counts. Check them for slips.")
        return sample_importance(
            self.density,
            point[None],
            covariance[None],
            effective_size=_EFFECTIVE,
            random=random,
            rounds=_ROUNDS,
        )[0]

    def _scale_sites(self, values: Values) -> None:
        """Give each site that has many surveys the scale that suits its scatter."""
        design, site = self.design, self.design.sample.site
        known = np.bincount(site, design.sample.value > 0) >= _SHOWS_ITS_SCATTER
        if known.sum() < 2:
            return
        fitted = design.offset + design.predicted(self.mode(values).effects)
        laws = (
            self.law({**values, "survey_sd": values["survey_sd"] * s}) for s in np.exp(_LOG_SCALES)
        )
        logs = np.column_stack([np.bincount(site, law(fitted).log_density) for law in laws])
        weights = softmax(logs - (_LOG_SCALES / values["site_scale"]) ** 2 / 2, axis=1)
        design.own_scales = np.exp(known * (weights @ _LOG_SCALES))

    def _centre_levels(self, values: Values) -> None:
        """Move each site's prior to its likeliest level, so that it pulls on no trend."""
        for _ in range(_CENTRINGS):
            self._start = self.mode(values).effects
            self.design.centres = self.design.centres + self._start.own[:, LEVEL]
            self._start.own[:, LEVEL] = 0.0
        self._best = -np.inf

    def draws(
        self, spreads: Posterior, count: int, random: np.random.Generator
    ) -> Iterator[tuple[Values, Effects]]:
        """Draw all effects, in batches that share their spreads."""
        shift = self._mean_less_mode(self.values(spreads.mean), random)
        chosen, times = np.unique(
            resampled(spreads.weights, _MOST_NORMALS, random), return_counts=True
        )
        for number, (i, repeats) in enumerate(zip(chosen, times, strict=True)):
            progress("Drawing sizes", number / chosen.size)
            values = self.values(spreads.draws[i])
            normal = self.mode(values).normal
            for _ in range(repeats):
                yield values, normal.draws(-(-count // _MOST_NORMALS), random).plus(shift)

    def _mean_less_mode(self, values: Values, random: np.random.Generator) -> Effects:
        """Small counts skew the posterior, so draws around its mode would overstate a total.

        At the mean, the score is zero on average over the normal law (Opper & Archambeau 2009).
        """
        mode = self.mode(values)
        sd = self.design.predicted(mode.normal.draws(_BLUR_DRAWS, random)).std(axis=1)
        mean = self.mode(values, errors.blurred(self.law(values), sd)).effects
        return Effects._make(part[..., None] for part in mean.plus(mode.effects, -1))
