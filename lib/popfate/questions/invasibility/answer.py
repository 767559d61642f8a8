"""What is the chance that a few invaders reach a target size?"""

from collections.abc import Callable
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError, require_choice, require_number, require_whole
from popfate.exact.invasion import diffusion_chance, extinction_threshold, secure_size, wkb_chance
from popfate.inference.posterior import Estimate
from popfate.inference.regression import regress
from popfate.observations.surveys import Surveys
from popfate.progress import progress
from popfate.questions.invasibility.estimator import BIASED_BELOW, Estimator, Noise
from popfate.questions.plain import roughly, will
from popfate.questions.result import Result, described
from popfate.tables.contents.read_counts import read_counts
from popfate.tables.contents.steps import Steps, autocorrelation, dwell_time, steps_of, usual_gap
from popfate.tables.layouts.read import Source

_FEWEST_STEPS, _NARROWEST_RANGE = 50, 5
# The 5% point of Dickey and Fuller's test: a random walk looks regulated by an ordinary t test.
_REGULATED = -2.86


def invasibility(
    data: Source,
    *,
    n0: float,
    target: float,
    dwell: int | None = None,
    fraction: float | None = None,
    observation: str | None = None,
    seed: int = 1,
    **reading: Any,
) -> Result:
    """Estimate the chance that invaders reach a size, by both formulas of Pande et al. (2022).

    Args:
        data: The counts: a file's path, or a DataFrame.
        n0: The number of invaders.
        target: The size that counts as success.
        dwell: Surveys for which the environment stays the same. Default: inferred.
        fraction: The share of the habitat surveyed. Default: the table's, or 1.
        observation: "poisson" or "binomial". Default: exact counts, or "poisson" with a fraction.
        seed: Of the bootstrap that gives the intervals.
        **reading: How to read the table. See `check` and docs/input.md.
    """
    if require_number("--target", target) <= require_number("--n0", n0, above=0):
        raise InputError(f"--target must be above --n0, which is {n0:g}.")
    random = np.random.default_rng(require_whole("--seed", seed))
    # Read as densities would be, since estimated abundances need not be whole.
    counts = read_counts(data, reading, n0=None, fraction=fraction, observation="lognormal")
    surveys = counts.surveys.with_repeats_pooled()
    observation = observation or ("poisson" if (counts.surveys.fraction < 1).any() else "binomial")
    require_choice("--observation", observation, ("poisson", "binomial"))
    sampling = max(float(np.mean(1 / surveys.fraction)) - (observation == "binomial"), 0.0)
    lag = dwell_time(surveys) if dwell is None else require_whole("--dwell", dwell, at_least=1)
    steps = steps_of(surveys, lag)
    estimator = Estimator(steps, sampling)
    in_n, in_log = estimator.in_n(), estimator.in_log()
    if in_n.demographic + in_n.environmental < 1e-20 and not sampling:
        raise InputError("Every step has the same growth, so there is no noise to measure.")
    again_n, again_log = _bootstrap(
        estimator, lag, overlapping=lag > 1 or sampling > 0, random=random
    )

    def estimate(of: Callable[..., Any], found: Noise, again: Noise) -> Estimate:
        draws = of(**again._asdict())
        return Estimate(
            float(of(**found._asdict())),
            float(draws.std()),
            *np.quantile(draws, [0.025, 0.975]).tolist(),
        )

    def parameters(found: Noise, again: Noise) -> dict[str, Estimate]:
        return {
            name: estimate(lambda name=name, **noise: noise[name], found, again)
            for name in Noise._fields
        }

    duration = lag * usual_gap(surveys)
    recommended, reason = _recommend(steps, in_n)
    answers: dict[str, Any] = {
        "diffusion": estimate(lambda **noise: diffusion_chance(n0, target, **noise), in_n, again_n),
        "wkb": estimate(lambda **noise: wkb_chance(n0, target, **noise), in_log, again_log),
        "recommended": recommended,
        "reason": reason,
        "mean_growth_rate": estimate(lambda growth, **_: growth / duration, in_log, again_log),
        "dwell": lag,
        "steps": steps.row.size,
        "extinction_threshold": float(extinction_threshold(*in_n[1:])),
        "secure_size": float(secure_size(**in_log._asdict())),
        "parameters": {"n": parameters(in_n, again_n), "log_n": parameters(in_log, again_log)},
    }
    formula = "WKB" if recommended == "wkb" else recommended
    lines = [
        f"Chance that {n0:g} reach {target:g}",
        f"  Diffusion formula: {described(answers['diffusion'])}",
        f"  WKB formula: {described(answers['wkb'])}",
        f"Trust the {formula} formula: {reason}",
        "Mean growth rate when rare: "
        + described(answers["mean_growth_rate"], f"per {counts.unit}"),
    ]
    # The secure size scales with demographic noise, so it means nothing if that could be 0.
    if answers["mean_growth_rate"].lower > 0 < answers["parameters"]["log_n"]["demographic"].lower:
        lines.append(
            f"Establishment is 99% secure from about {max(answers['secure_size'], 1):,.0f}."
        )
    error = f"corrected for {observation} sampling error" if sampling else "taking counts as exact"
    used = f"{steps.row.size:,} steps, with a dwell of {lag}, {error}"
    cube = counts.as_cube().assign(
        bins=(("bin", "statistic"), estimator.binned(), {"long_name": "moments of steps by size"}),
        noise=(("scale", "parameter"), np.array([in_n, in_log]), {"long_name": "growth, Vd, Ve"}),
        sampling=sampling,
    )
    warnings = counts.warnings + _doubts(surveys, steps, lag, in_log, again_n, sampling)
    settings = {"n0": n0, "target": target, "dwell": dwell, "fraction": fraction, "seed": seed}
    return Result(
        "invasibility",
        answers,
        lines,
        warnings,
        cube,
        settings | {"observation": observation, "columns": counts.columns},
        counts.notes,
        opening=_opening(answers[recommended], n0, target),
        sampling_notes=[f"Used {used}."],
        methods_text=[
            f"The mean and variance of growth when rare were estimated from {used}.",
            f"The chance of invasion follows by the {formula} formula of Pande et al. (2022), as "
            "derived again from their text.",
            "Intervals are 95% bootstrap percentiles.",
        ],
    )


def _opening(found: Estimate, n0: float, target: float) -> list[str]:
    return [
        f"A group of {n0:g} {will(found.estimate, f'reach {target:,g}')}: the chance is "
        f"{roughly(found.estimate)}.",
        f"That chance lies between {found.lower:.0%} and {found.upper:.0%} (95% interval).",
        "This assumes that the invaders are too few to crowd each other, and that they meet the "
        "same ups and downs as these counts did.",
    ]


def _bootstrap(
    estimator: Estimator, lag: int, *, overlapping: bool, random: np.random.Generator
) -> tuple[Any, Any]:
    """Steps that share counts or environments are drawn in blocks, which keeps them together."""
    progress("Bootstrapping")
    size = estimator.pool.size
    block = min(max(2 * lag, round(size ** (1 / 3))), max(size // 4, 1)) if overlapping else 1
    fits = []
    for _ in range(int(np.clip(2e7 / size, 100, 1000))):
        drawn: Array = (
            random.integers(size, size=(-(-size // block), 1)) + np.arange(block)
        ) % size
        weights = np.bincount(drawn.ravel()[:size], minlength=size)
        fits.append((estimator.in_n(weights), estimator.in_log(weights)))
    in_n, in_log = np.array(fits)[np.isfinite(fits).all(axis=(1, 2))].transpose(1, 2, 0)
    return Noise(*in_n), Noise(*in_log)


def _recommend(steps: Steps, in_n: Noise) -> tuple[str, str]:
    if np.mean(steps.before < BIASED_BELOW * in_n.demographic) > 0.6:
        return (
            "diffusion",
            "demographic noise is so strong here that logarithms give biased parameters.",
        )
    if in_n.environmental * steps.before.max() < in_n.demographic:
        return (
            "diffusion",
            "the environment adds little noise at these sizes, where it is accurate.",
        )
    return (
        "wkb",
        "the counts are large enough to measure it, and it holds under strong fluctuations.",
    )


def _doubts(
    surveys: Surveys, steps: Steps, lag: int, in_log: Noise, again: Any, sampling: float
) -> list[str]:
    doubts = []
    if steps.row.size < _FEWEST_STEPS * lag:
        doubts.append(
            f"The series is short: {steps.row.size / lag:.0f} independent steps, where about "
            f"{_FEWEST_STEPS} are needed. The intervals may be too narrow."
        )
    lower, upper = np.quantile(steps.before, [0.05, 0.95])
    if upper < _NARROWEST_RANGE * lower:
        doubts.append(
            f"Sizes span too narrow a range (mostly {lower:.0f} to {upper:.0f}) to tell "
            "demographic from environmental noise, and the chance depends on the split."
        )
    elif np.mean(again.demographic == 0) > 0.025:
        doubts.append(
            "The counts do not identify demographic noise, so the chance may be too high."
        )
    alive = (steps.after > 0) & (np.arange(steps.row.size) % lag == 0)
    before = steps.before[alive]
    growth = np.log(steps.after[alive] / before) + (in_log.demographic / 2 + sampling) / before
    spread = np.sqrt(in_log.environmental + (in_log.demographic + 2 * sampling) / before)
    line = regress(before, growth, spread)
    # With very many steps, a slope too small to matter would still be significant.
    if (
        line
        and (slope := line.term(1)).estimate < _REGULATED * slope.sd
        and -slope.estimate * (upper - lower) > 0.1 * spread.min()
    ):
        doubts.append(
            "Growth falls as size rises, so the series shows density dependence. Both formulas "
            "assume a rare invader, and will understate its growth."
        )
    correlation, pairs = next(autocorrelation(surveys), (0.0, 1))
    if not sampling and correlation < min(-2 / pairs**0.5, -0.1):
        doubts.append(
            "Rises tend to be followed by falls, as when counts have sampling error, which passes "
            "for demographic noise. If they are samples, use --observation poisson and --fraction."
        )
    missed = np.sum(np.diff(surveys.series) == 0) - steps_of(surveys, 1).row.size
    if missed > 0.25 * surveys.time.size:
        doubts.append(
            f"{missed:,} pairs of surveys were not used: they are unevenly spaced, or start at 0."
        )
    return doubts
