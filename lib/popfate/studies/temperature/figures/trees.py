"""Regression trees, each standing on the bar chart of its leaves."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popfate.studies.temperature.trees import Node, error_tree
from popfate.style import BLUE, GREY, letter, panels


def _branch(ax: Axes, node: Node, depth: int, leaves: list[Node]) -> float:
    """Draw the splits from this node down; return where it stands. Leaves stand at 0, 1, ..."""
    if not node.children:
        leaves.append(node)
        ax.plot([len(leaves) - 1] * 2, [depth - 1, 9], color=GREY, lw=0.8)
        return len(leaves) - 1
    left, right = (_branch(ax, child, depth + 1, leaves) for child in node.children)
    middle = (left + right) / 2
    ax.plot([left, right], [depth] * 2, color=GREY, lw=0.8)
    if depth:
        ax.plot([middle] * 2, [depth - 1, depth], color=GREY, lw=0.8)
    box = {"facecolor": "white", "edgecolor": GREY, "lw": 0.5, "boxstyle": "round,pad=0.2"}
    rule = f"{node.factor.upper()} ≤ {node.highest_left:g}"
    ax.annotate(
        rule,
        (middle, depth),
        (0, 3),
        textcoords="offset points",
        ha="center",
        va="bottom",
        size=6,
        bbox=box,
    )
    return middle


def _depth(node: Node) -> int:
    return 1 + max(map(_depth, node.children)) if node.children else 0


def _trees(designs: xr.Dataset, methods: tuple[str, ...]) -> Figure:
    rows = len(methods) // 2
    figure, axes = panels(2 * rows, 2, 2.6 * rows + 0.3, height_ratios=[1.1, 1] * rows)
    for method, top, bars in zip(methods, axes[::2].ravel(), axes[1::2].ravel(), strict=True):
        root = error_tree(designs, method)
        leaves: list[Node] = []
        _branch(top, root, 0, leaves)
        drawn = bars.bar(range(len(leaves)), [leaf.mean for leaf in leaves], 0.6, color=BLUE)
        bars.bar_label(drawn, fmt="{:.0f}", size=7, padding=1)
        bars.set_xticks(range(len(leaves)), [f"n = {leaf.fits:,}" for leaf in leaves])
        bars.set(ylabel="Mean error (%)", xlim=(-0.6, len(leaves) - 0.4))
        bars.margins(y=0.18)
        top.set(
            xlim=bars.get_xlim(),
            ylim=(_depth(root) - 0.5, -1),
            title=method,
        )
        top.set_axis_off()
    letter(axes[::2])
    energies = ", ".join(f"{energy:g}" for energy in designs.activation_energy.values)
    figure.suptitle(
        f"Over true energies of {energies} eV. Designs that meet a rule go left.", size=8
    )
    return figure


def fig1_3(designs: xr.Dataset) -> Figure:
    return _trees(designs, ("M1", "M3", "M5", "M7", "M9", "M10"))


def fig1_7(designs: xr.Dataset) -> Figure:
    return _trees(designs, ("M2", "M4", "M6", "M8"))
