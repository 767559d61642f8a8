"""Which parameter's doubt moves the risk most, and so is best measured next.

Each one's share is its first-order Sobol index: the part of the variance of the risk, over the
draws, that a smooth curve in that parameter alone explains (Strong, Oakley & Brennan 2014).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from popfate.arrays import Array
from popfate.questions.result import aligned, chance, size_words

_DEGREE = 3  # of the curve, in the parameter's rank
_RARE = 0.01  # a risk this near 0 or 1 shows too little, so the size is used in its place
_LOW_AND_HIGH = np.array([0.1, 0.9])  # quantiles of a parameter
_MOST_LISTED, _SLIGHT = 6, 0.02
_STANDS_OUT = 0.2  # a share of the doubt


def ranked_doubts(
    parameters: Mapping[str, Array], last: Array, lowest: Array, threshold: float | None, each: int
) -> list[dict[str, Any]]:
    """Rank the parameters. All arrays are by path, and `each` paths in a row share a draw."""
    of, outcome = "p_extinct", last == 0
    if threshold:
        of, outcome = "p_below_threshold", lowest < threshold
    if not _RARE < outcome.mean() < 1 - _RARE:
        of, outcome = "size", np.log1p(np.nan_to_num(last))
    by_draw = outcome.reshape(-1, each)
    means, noise = by_draw.mean(axis=1), by_draw.var(axis=1, ddof=1).mean() / each
    doubt, found = means.var() - noise, []
    for name, values in parameters.items():
        ranks = (values[::each].argsort().argsort() + 0.5) / means.size
        curve = legendre.legfit(2 * ranks - 1, means, _DEGREE)
        # By chance alone, a curve explains this much.
        explained = legendre.legval(2 * ranks - 1, curve).var() - _DEGREE * means.var() / means.size
        ends = legendre.legval(2 * _LOW_AND_HIGH - 1, curve)
        found.append(
            {
                "name": name,
                "share": float(np.clip(explained / doubt, 0, 1)) if doubt > noise / 4 else 0.0,
                "of": of,
                "low_and_high": np.quantile(values, _LOW_AND_HIGH),
                "outcomes": np.expm1(ends).clip(0) if of == "size" else ends.clip(0, 1),
            }
        )
    return sorted(found, key=lambda entry: -entry["share"])


def most_doubt(ranked: list[dict[str, Any]]) -> str:
    """Name the parameter that the answer turns on, if one stands out, as the end of a sentence."""
    if not ranked or ranked[0]["share"] < _STANDS_OUT:
        return ""
    return f"; of its parameters, {ranked[0]['name']} leaves the most doubt"


def sensitivity_lines(ranked: list[dict[str, Any]]) -> list[str]:
    if not (shown := [entry for entry in ranked if entry["share"] > _SLIGHT][:_MOST_LISTED]):
        return []
    of_size = shown[0]["of"] == "size"
    what, words = ("last size", size_words) if of_size else ("risk", chance)
    rows = [["Parameter", "Share of the doubt", "If it is low", "If it is high"]]
    for entry in shown:
        ends = zip(entry["outcomes"], entry["low_and_high"], strict=True)
        cells = (f"{what} {words(outcome)} at {value:.3g}" for outcome, value in ends)
        rows.append([entry["name"], f"{entry['share']:.0%}", *cells])
    return ["", "What to measure next", *aligned(rows)]
