"""Scores, calibration, and expected against seen zeros."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betaincinv

from popfate.studies.forecasting.claims import against_the_walk
from popfate.style import BLACK, BLUE, GREEN, GREY, ORANGE, RED, SKY, letter, panels, shared_legend

_LOOKS = list(zip((BLACK, ORANGE, SKY, GREEN, RED, BLUE), "xs^DoP", strict=True))
_EDGES = [0, 0.02, 0.1, 0.25, 0.5, 0.75, 1.001]


def _name(method: str) -> str:
    return method if method.startswith("popfate") else method[0].upper() + method[1:]


def scores(hindcasts: xr.Dataset) -> Figure:
    figure, axes = panels(1, 2, 3, width_ratios=[2, 3])
    (overall, by_year), methods = axes[0], hindcasts.forecaster.values
    means = hindcasts.score.mean(["part", "slot"])
    for place, (method, (colour, marker)) in enumerate(zip(methods, _LOOKS, strict=False)):
        ratio: Any = against_the_walk(hindcasts, method)
        overall.errorbar(ratio.value, place, xerr=2 * ratio.error, fmt=marker, color=colour, lw=0.8)
        by_year.plot(means.horizon, means.sel(forecaster=method), marker=marker, color=colour)
    overall.axvline(1, color=GREY, ls="--", lw=0.8)
    overall.set_yticks(range(methods.size), map(_name, methods))
    overall.set(xlabel="Score / the random walk's", title=f"{int(hindcasts.series.count())} series")
    by_year.set(xlabel="Years ahead", ylabel="Score (less is better)", xticks=means.horizon.values)
    letter(axes)
    return figure


def calibration(hindcasts: xr.Dataset) -> Figure:
    figure, axes = panels(1, 3, 2.9)
    # A count that equals a quantile is half below it.
    below = (np.sign(hindcasts.forecast - hindcasts.seen) + 1) / 2
    for method, (colour, marker) in zip(hindcasts.forecaster.values, _LOOKS, strict=False):
        look = {"marker": marker, "color": colour, "lw": 0.8, "label": _name(method)}
        share = below.sel(forecaster=method).mean(["part", "slot", "horizon"])
        axes[0, 0].plot(100 * share.level, 100 * share, **look)
        for ax, level in zip(axes[0, 1:], (95, 50), strict=True):
            held = hindcasts[f"holds_{level}"].sel(forecaster=method).mean(["part", "slot"])
            ax.plot(held.horizon, 100 * held, **look)
            ax.axhline(level, color=GREY, ls="--", lw=0.8)
            ax.set(
                xlabel="Years ahead",
                ylabel=f"Counts in the {level}% interval (%)",
                xticks=held.horizon.values,
            )
    axes[0, 0].axline((0, 0), slope=1, color=GREY, ls="--", lw=0.8)
    axes[0, 0].set(xlabel="Quantile level (%)", ylabel="Counts below the quantile (%)")
    letter(axes)
    shared_legend(figure, axes)
    return figure


def _reliability(ax: Axes, chance: Any, happened: Any, **look: Any) -> None:
    """In bins of the forecast chance, with Jeffreys's 95% intervals."""
    kept = np.isfinite(chance)
    bins = np.digitize(chance[kept], _EDGES)
    count, total, hits = (np.bincount(bins, w) for w in (None, chance[kept], happened[kept]))
    count, total, hits = (one[count > 0] for one in (count, total, hits))
    ends = betaincinv(hits + 0.5, count - hits + 0.5, np.array([[0.025], [0.975]]))
    ax.vlines(100 * total / count, *(100 * ends), color=look["color"], lw=0.6)
    ax.plot(100 * total / count, 100 * hits / count, lw=0.8, **look)
    ax.axline((0, 0), slope=1, color=GREY, ls="--", lw=0.8)
    ax.set(xlabel="Forecast chance (%)", ylabel="Happened (%)", xlim=(-3, 103), ylim=(-3, 103))


def zeros(hindcasts: xr.Dataset) -> Figure:
    figure, axes = panels(1, 2, 3.1)
    (totals, binned), happened = axes[0], 1.0 * (hindcasts.seen == 0)
    for values, label, colour, marker in (
        (happened, "Zero counts seen", BLACK, "o"),
        (hindcasts.p_zero, "Zero counts expected", RED, "s"),
        (hindcasts.p_extinct, "Empty sites expected", ORANGE, "^"),
    ):
        totals.plot(
            values.horizon, values.sum(["part", "slot"]), marker=marker, color=colour, label=label
        )
    totals.set(
        xlabel="Years ahead", ylabel="Series", ylim=(0, None), xticks=happened.horizon.values
    )
    _reliability(
        binned, hindcasts.p_zero.values.ravel(), happened.values.ravel(), color=RED, marker="s"
    )
    binned.set_title("A zero count, in any year")
    letter(axes)
    shared_legend(figure, axes)
    return figure


def closed(cube: xr.Dataset) -> Figure:
    figure, axes = panels(1, cube.told.size, 2.8, sharey=True)
    for ax, told in zip(axes[0], cube.told.values, strict=True):
        risk = cube.p_extinct.sel(told=told).values.ravel()
        _reliability(ax, risk, cube.extinct.values.ravel(), color=RED, marker="o")
        ax.set_title(
            f"{told.capitalize()}\n{risk.sum():.0f} expected, {int(cube.extinct.sum())} died out"
        )
        ax.label_outer()
    letter(axes)
    return figure


def decades(cube: xr.Dataset) -> Figure:
    figure, axes = panels(1, 2, 3.1)
    means = cube[["score", "holds_95"]].mean(["part", "slot"])
    for method, (colour, marker) in zip(cube.forecaster.values, _LOOKS, strict=False):
        look = {"marker": marker, "color": colour, "lw": 0.8, "label": _name(method)}
        own = means.sel(forecaster=method)
        axes[0, 0].plot(own.horizon, own.score, **look)
        axes[0, 1].plot(own.horizon, 100 * own.holds_95, **look)
    axes[0, 0].set(ylabel="Score (less is better)", title=f"{int(cube.series.count())} series")
    axes[0, 1].set(ylabel="Counts in the 95% interval (%)")
    axes[0, 1].axhline(95, color=GREY, ls="--", lw=0.8)
    for ax in axes[0]:
        ax.set(xlabel="Years ahead", xticks=means.horizon.values)
    letter(axes)
    shared_legend(figure, axes)
    return figure


def failing(cube: xr.Dataset) -> Figure:
    figure, axes = panels(1, 3, 2.7, sharey=True)
    means, places = cube.mean("population"), np.arange(cube.mechanism.size)
    for flag, colour, marker in zip(cube.flag.values, (ORANGE, BLUE), "so", strict=True):
        own = means.sel(flag=flag)
        shown = own.score / own.walk_score, 100 * own.below, 100 * own.p_zero
        for ax, values in zip(axes[0], shown, strict=True):
            ax.plot(values, places, marker, color=colour, label=_name(flag), clip_on=False)
    scored, below, zero = axes[0]
    zero.plot(100 * means.zero, places, "x", color=BLACK, label="Happened", clip_on=False)
    scored.axvline(1, color=GREY, ls="--", lw=0.8)
    below.axvline(2.5, color=GREY, ls="--", lw=0.8)
    scored.set_yticks(places, map(_name, cube.mechanism.values))
    scored.set(xlabel="Score / the walk's", ylabel="Simulated cause of failure")
    scored.set_ylim(places.size - 0.5, -0.5)
    below.set(xlabel="Ends below the interval (%)", xlim=(0, None))
    zero.set(xlabel="Ends in a count of 0 (%)", xlim=(0, None))
    letter(axes)
    shared_legend(figure, axes)
    return figure
