"""Measures along the curves that hold the equilibrium fixed (Figs. 3.4 to 3.7)."""

from dataclasses import replace

import numpy as np
import xarray as xr

from popfate.exact.lifetimes import log10_mean_times, quasi_stationary
from popfate.studies.claims import Cubes, Finding, NotTestable, Value, at
from popfate.studies.predation.constant import PREY
from popfate.studies.predation.settings import CURVE_END, STEEPNESS

EQUILIBRIA = (50, 60, 70)
_AT_EACH = "at equilibria of 50, 60 and 70"
_LARGEST_ATTACK = 10  # section 3.3
_ALMOST_ALL = 1 - 1e-9  # of the handling time at which the attack rate diverges


def _curve(cubes: Cubes, exponent: int, n0: int) -> xr.Dataset:
    """As far as the thesis draws it, which is never into the bistable region (section 3.3.4)."""
    curve = at(cubes["held"], exponent=exponent, n0=n0)
    drawn = curve.bistable == 0
    if cubes.reading(CURVE_END) != CURVE_END.closest:
        drawn &= curve.attack <= _LARGEST_ATTACK
    return curve.isel(step=drawn)


def _both_types(cubes: Cubes, n0: int) -> tuple[xr.Dataset, xr.Dataset]:
    """Over the handling times that they share. At these equilibria their steps are the same."""
    two, three = _curve(cubes, 0, n0), _curve(cubes, 1, n0)
    shared = slice(min(two.step.size, three.step.size))
    return two.isel(step=shared), three.isel(step=shared)


def _before_bifurcation(cubes: Cubes, n0: int) -> xr.Dataset:
    curve = at(cubes["held"], exponent=0, n0=n0)
    return curve.isel(step=curve.extinction_stable == 0)


def _after_bifurcation(cubes: Cubes, n0: int) -> xr.Dataset:
    curve = _curve(cubes, 0, n0)
    return curve.isel(step=curve.extinction_stable == 1)


def _line(curve: xr.Dataset) -> tuple[float, float]:
    """The slope and intercept of log10 MTE on h/z."""
    if curve.sizes["step"] < 2:
        raise NotTestable("The curves have too few steps.")
    gradient, intercept = np.polyfit(curve.handling, curve.log10_mte, 1)
    return gradient, intercept


def slope(cubes: Cubes, n0: int) -> Finding:
    curve = _before_bifurcation(cubes, n0)
    return Finding(
        Value(_line(curve)[0]),
        f"Least squares over {curve.step.size} handling times with αz < r. The curve is not "
        "straight and the thesis does not give its points, so we allow 2%.",
    )


def intercepts(cubes: Cubes) -> Finding:
    found = [_line(_before_bifurcation(cubes, n0))[1] for n0 in EQUILIBRIA]
    return Finding(Value(np.diff(found)), "The rises from 50 to 60, and from 60 to 70.")


def _bends(curves: list[xr.Dataset]) -> Finding:
    ratios = []
    for curve in curves:
        middle = curve.step.size // 2
        early, late = curve.isel(step=slice(middle)), curve.isel(step=slice(middle, None))
        ratios.append(_line(late)[0] / _line(early)[0])
    return Finding(
        Value(ratios),
        f"The slope of log MTE in the second half over that in the first, {_AT_EACH}. "
        "An exponential fall gives 1.",
    )


def bend_before_bifurcation(cubes: Cubes) -> Finding:
    return _bends([_before_bifurcation(cubes, n0) for n0 in EQUILIBRIA])


def bend_after_bifurcation(cubes: Cubes) -> Finding:
    return _bends([_after_bifurcation(cubes, n0) for n0 in EQUILIBRIA])


def bend_of_type_three(cubes: Cubes) -> Finding:
    return _bends([_curve(cubes, 1, n0) for n0 in EQUILIBRIA])


def _three_minus_two(cubes: Cubes, name: str) -> list[xr.DataArray]:
    pairs = (_both_types(cubes, n0) for n0 in EQUILIBRIA)
    return [three[name] - two[name] for two, three in pairs]


def stability_gap(cubes: Cubes) -> Finding:
    return Finding(
        Value([-float(gap.max()) for gap in _three_minus_two(cubes, "stability")]),
        f"The least by which type II's stability coefficient is the higher, {_AT_EACH}.",
    )


def time_gap(cubes: Cubes) -> Finding:
    return Finding(
        Value([float(gap.min()) for gap in _three_minus_two(cubes, "log10_mte")]),
        f"The least by which type III's MTE is the longer, {_AT_EACH}.",
    )


def stability_ranges(cubes: Cubes) -> Finding:
    ranges = [[np.ptp(_curve(cubes, q, n0).stability.values) for n0 in EQUILIBRIA] for q in (0, 1)]
    return Finding(
        Value(np.divide(ranges[1], ranges[0])), f"Type III's range over type II's, {_AT_EACH}."
    )


def steepness(cubes: Cubes) -> Finding:
    ratios = []
    for n0 in EQUILIBRIA:
        two, three = _both_types(cubes, n0)
        if cubes.reading(STEEPNESS) == STEEPNESS.closest:
            fitted = two.extinction_stable.values == 0
            two, three = two.isel(step=fitted), three.isel(step=fitted)
        ratios.append(_line(two)[0] / _line(three)[0])
    return Finding(Value(ratios), f"Type II's slope of log MTE over type III's, {_AT_EACH}.")


def spans(cubes: Cubes, exponent: int) -> list[float]:
    """The orders of magnitude that the MTE covers at each equilibrium."""
    return [float(np.ptp(_curve(cubes, exponent, n0).log10_mte.values)) for n0 in EQUILIBRIA]


def largest_span(cubes: Cubes, exponent: int) -> Finding:
    found = spans(cubes, exponent)
    listed = ", ".join(f"{span:.1f}" for span in found)
    return Finding(Value(max(found)), f"The largest of the spans {_AT_EACH}: {listed}.")


def widening(cubes: Cubes) -> Finding:
    ratios = []
    for curve in (_curve(cubes, q, n0) for q in (0, 1) for n0 in EQUILIBRIA):
        width = curve["size"].weighted(curve.qsd).std("size").values
        ratios.append(width[-1] / width[0])
    return Finding(
        Value(min(ratios)),
        "Its standard deviation at the longest handling time over that at the shortest: the least "
        "of the six panels.",
    )


def left_tail(cubes: Cubes) -> Finding:
    tails = (_after_bifurcation(cubes, n0).qsd for n0 in (50, 60))
    return Finding(
        Value([float((qsd.sel(size=1) / qsd.sel(size=2)).median()) for qsd in tails]),
        "The probability of one prey over that of two, at the equilibria of 50 and 60 that the "
        "thesis points to. The median over handling times with αz > r.",
    )


def start_near_extinction(cubes: Cubes) -> Finding:
    curve = _curve(cubes, 0, 50)
    gap = float((curve.log10_mte - curve.log10_mte_from.sel(size=1)).max())
    if cubes.reading(CURVE_END) == CURVE_END.closest:
        # The gap climbs steeply at the very end, so the grid's last step would decide the verdict.
        end = replace(PREY, handling=_ALMOST_ALL * float(curve.h0)).holding(50)
        gap = max(gap, quasi_stationary(end).log10_mean_time - log10_mean_times(end)[1])
    return Finding(
        Value(gap), "The largest gap between one prey and the QSD, for type II at equilibrium 50."
    )
