"""What Pande et al. (2022) claim. Their settings are not in our copy, so the checks use ours."""

import json
from functools import partial

import numpy as np
import xarray as xr
from scipy.stats import spearmanr

from popfate.arrays import Array
from popfate.studies.claims import Bound, Claims, Cubes, Finding, Near, NotTestable, Value, at
from popfate.studies.invasibility.measures import CLEARLY, compared, contrary_steps
from popfate.studies.invasibility.settings import ABOUT

claims = Claims(ABOUT)
SOURCE, PERCENT = "Pande et al. 2022", "{:.1%}"
_SERIES, _RANGE = "reading parameters from series", "where each formula works"
_GROWTH, _ACCURACY = "mean growth as a poor guide", "the recommended formula at every setting"
_STORAGE = "invasion by an inferior species"

# The paper puts no number on its errors. A formula works within this share of the truth.
_WORKS = 0.1
# It judges the diagonal by eye, where a gap in chance of a twentieth of the axis is plain to see.
_ON_DIAGONAL = 0.05
# The largest of a few dozen gaps passes this many standard errors by chance about once in 100.
_WITHIN_ERROR = 3.6
# Fig. 1 sets sizes below this, where demographic noise rules, against the rest.
_FEW = 10
_Z95 = 1.96


def _cite(figure: int) -> str:
    return f"{SOURCE}, Fig. {figure}"


def _bins(cubes: Cubes) -> Array:
    """Rows of sizes; the columns are those of `Estimator.binned`."""
    bins = cubes["example"].bins.isel(delta=0, s0=0, sigma=0).values
    return bins[np.isfinite(bins).all(axis=1)]


@claims(
    _cite(1),
    "The mean step in n is proportional to n, even where demographic noise rules",
    Near(1, _WORKS, "{:.2f}", "a ratio of 1"),
    figure="fig1",
    topic=_SERIES,
)
def growth_per_head(cubes: Cubes) -> Finding:
    size, mean, error = _bins(cubes)[:, :3].T
    groups = size < _FEW, size >= _FEW
    if not all(group.any() for group in groups):
        raise NotTestable(f"The series do not span {_FEW} individuals.")
    few, many = (np.average(mean[group], weights=error[group] ** -2) for group in groups)
    errors = [np.sum(error[group] ** -2) ** -0.5 for group in groups]
    return Finding(
        Value(few / many, np.hypot(errors[0], errors[1] * few / many) / abs(many)),
        f"Mean growth per head below {_FEW} individuals, over that of larger populations.",
    )


@claims(
    _cite(1),
    "In small populations the mean step in ln n can take the opposite sign",
    Bound("below", 0, "a negative ratio", "{:.2f}"),
    figure="fig1",
    topic=_SERIES,
)
def inverted_sign(cubes: Cubes) -> Finding:
    size, mean, error = _bins(cubes)[:, [0, 5, 6]].T
    growth = float(cubes["example"].inferred_noise.isel(delta=0, s0=0, sigma=0)[1, 0])
    lowest = mean.argmin()
    return Finding(
        Value(mean[lowest] / growth, error[lowest] / abs(growth)),
        f"The lowest mean step, near n = {size[lowest]:.0f}, over E₀ = {growth:.3f}.",
    )


@claims(
    _cite(2),
    "Both formulas work when selection and fluctuations are weak",
    Bound("below", _WORKS, "small error", PERCENT),
    figure="fig2",
    topic=_RANGE,
)
def when_weak(cubes: Cubes) -> Finding:
    cell = at(compared(cubes, "lottery"), delta=0.2, s0=0, sigma=0.2)
    return Finding(
        Value(float(cell.miss.max())),
        "The largest relative error of either, at δ = 0.2, s₀ = 0 and σ = 0.2.",
    )


@claims(
    _cite(2),
    "The diffusion formula fails under strong fluctuations",
    Bound("above", _WORKS, "large error", PERCENT),
    figure="fig2",
    topic=_RANGE,
)
def when_strong(cubes: Cubes) -> Finding:
    miss = at(compared(cubes, "lottery"), delta=0.5, sigma=1).miss.mean(["s0", "n0"])
    return Finding(
        Value(float(miss.sel(formula="diffusion"))),
        f"Mean relative error at δ = 0.5 and σ = 1. WKB's is {float(miss.sel(formula='wkb')):.1%}.",
    )


@claims(
    _cite(2),
    "The WKB formula works over a wider range than the diffusion formula",
    Bound("above", 1, "much wider", "{:.2f} times"),
    figure="fig2",
    topic=_RANGE,
)
def wider_range(cubes: Cubes) -> Finding:
    works = compared(cubes, "lottery").miss < _WORKS
    diffusion, wkb = (works.sel(formula=name) for name in ("diffusion", "wkb"))
    return Finding(
        Value(float(wkb.sum() / diffusion.sum())),
        f"Of {wkb.size} lottery settings, WKB is within {_WORKS:.0%} of the exact chance at "
        f"{int(wkb.sum())}, and the diffusion at {int(diffusion.sum())}.",
    )


@claims(
    f"{SOURCE}, Discussion",
    "In a fixed environment both formulas give Haldane and Kimura's",
    Near(1, _WORKS, "{:.3f}", "a ratio of 1"),
    figure="fig2",
    topic=_RANGE,
)
def fixed_environment(cubes: Cubes) -> Finding:
    cell = at(compared(cubes, "lottery"), delta=0.2, s0=0.1, sigma=0, n0=1)
    mean, vd, _ = cell.exact_noise.values[0]
    classic = np.expm1(-2 * mean / vd) / np.expm1(-2 * mean * _target(cell) / vd)
    return Finding(
        Value(cell.chance.values / classic),
        f"Diffusion, then WKB, over the classic formula with exact parameters ({classic:.4f}). "
        f"The exact chain gives {float(cell.exact):.4f}.",
    )


def _target(cube: xr.Dataset) -> int:
    return int(json.loads(cube.attrs["config"])["target"])


def longest_contrary_path(metric: Array, chance: Array) -> int:
    """The most steps, from cell to cell, that each raise `metric` and lower `chance`."""
    contrary, steps = contrary_steps(metric, chance), np.zeros(metric.size, dtype=int)
    for cell in np.argsort(metric):
        steps[cell] = steps[contrary[:, cell]].max(initial=-1) + 1
    return int(steps.max())


def _contrary(cubes: Cubes, metric: str) -> Finding:
    cube = at(compared(cubes, "lottery"), s0=0, n0=1, formula="wkb").stack(cell=["delta", "sigma"])
    return Finding(
        Value(longest_contrary_path(cube[metric].values, cube.exact.values)),
        f"Steps in the longest such path through δ and σ. Each moves both values by {CLEARLY:.0%}.",
    )


claims(
    _cite(3),
    "Along some path the chance falls while the mean growth rate rises",
    Bound("above", 0.5, "at least one step", "{:g}"),
    figure="fig3",
    topic=_GROWTH,
)(partial(_contrary, metric="growth"))
claims(
    _cite(3),
    "Along no path does the chance fall while the WKB formula rises",
    Bound("below", 0.5, "no step", "{:g}"),
    figure="fig3",
    topic=_ACCURACY,
)(partial(_contrary, metric="chance"))


def _worst(cube: xr.Dataset, variable: str) -> str:
    """Where `variable` is largest, with the two chances there."""
    point = cube.isel(cube[variable].argmax(...))
    names = {"delta": "δ", "sigma": "σ", "s0": "s₀", "n0": "n₀"}
    place = ", ".join(
        f"{names.get(axis, axis.replace('_', ' '))} = {float(point[axis]):g}".replace("-", "−")
        for axis in map(str, cube.true.dims)
    )
    return f"{float(point.chance):.3f} against a true {float(point.true):.3f}, at {place}"


def _largest_gap(cube: xr.Dataset) -> Finding:
    return Finding(
        Value(float(cube.gap.max())),
        f"The largest gap of {cube.gap.size}, at our own settings: {_worst(cube, 'gap')}. "
        f"The mean gap is {float(cube.gap.mean()):.3f}.",
    )


@claims(
    _cite(3),
    "In the lottery, WKB is close to the true chance at every setting",
    Bound("below", _ON_DIAGONAL, "small error", "{:.3f}"),
    figure="fig3",
    topic=_ACCURACY,
)
def lottery_diagonal(cubes: Cubes) -> Finding:
    return _largest_gap(at(compared(cubes, "lottery"), s0=0, n0=1, formula="wkb"))


@claims(
    _cite(4),
    "In the Moran model, WKB is close to the true chance at every setting",
    Bound("below", _ON_DIAGONAL, "small error", "{:.3f}"),
    figure="fig4",
    topic=_ACCURACY,
)
def moran_diagonal(cubes: Cubes) -> Finding:
    return _largest_gap(compared(cubes, "moran").sel(formula="wkb"))


@claims(
    _cite(5),
    "In the forest, WKB matches the simulated chance to within sampling error",
    Bound("below", _WITHIN_ERROR, "within error", "{:.1f} standard errors"),
    figure="fig5",
    topic=_ACCURACY,
)
def forest_diagonal(cubes: Cubes) -> Finding:
    cube = compared(cubes, "forest").sel(formula="wkb")
    of_simulation = (cube.interval.isel(end=1) - cube.interval.isel(end=0)) / (2 * _Z95)
    cube["score"] = cube.gap / np.hypot(of_simulation, cube.inferred_error)
    return Finding(
        Value(float(cube.score.max())),
        f"The worst of {cube.gap.size} points: {_worst(cube, 'score')}. No gap exceeds "
        f"{float(cube.gap.max()):.3f}. The errors are ours, as the paper's are not in our copy, "
        f"and recruitment is {cube.recruitment.values.flat[0]}.",
    )


def _better_guide(cubes: Cubes, name: str) -> Finding:
    cube = compared(cubes, name).sel(formula="wkb")
    truth, *guides = (
        one.values.ravel() for one in xr.broadcast(cube.true, cube.chance, cube.growth)
    )
    by_formula, by_growth = (spearmanr(guide, truth).statistic for guide in guides)
    return Finding(
        Value(by_formula - by_growth),
        f"The gain in rank correlation with the true chance: {by_formula:.2f} for WKB, against "
        f"{by_growth:.2f} for the growth rate, which ignores the number of invaders.",
    )


for _figure, _model in ((4, "Moran"), (5, "forest")):
    claims(
        _cite(_figure),
        f"In the {_model} model, the mean growth rate predicts the chance worse than WKB",
        Bound("above", 0, "a gain", "{:.2f}"),
        figure=f"fig{_figure}",
        topic=_GROWTH,
    )(partial(_better_guide, name=_model.lower()))


@claims(
    _cite(4),
    "By the storage effect, an inferior species can invade like a beneficial mutant",
    Bound("above", 1, "yes", "{:.2f} × neutral"),
    figure="fig4",
    topic=_STORAGE,
)
def storage_effect(cubes: Cubes) -> Finding:
    cell = at(cubes["moran"], s0=-0.1).isel(delta=0, sigma=-1)
    # A concave curve lies above the straight line of a neutral species.
    advantage = cell.exact / (cell.n0 / _target(cell))
    return Finding(
        Value(float(advantage.min())),
        f"The least over all n₀, with s₀ = −0.1 and σ = {float(cell.sigma):g}. In a fixed "
        f"environment no chance exceeds {float(cell.steady.max()):.0e}.",
    )
