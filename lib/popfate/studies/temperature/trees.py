"""Regression trees of each method's error on the four design factors (thesis section 1.3.2)."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from sklearn.tree import DecisionTreeRegressor

FACTORS = ["fracsamp", "reps", "timesamp", "tempsamp"]
# The thesis gives no threshold. A split must explain 1% of the variance, as in R's rpart.
_LEAST_GAIN, _SMALLEST_LEAF, _MOST_LEAVES = 0.01, 7, 6


class Node(NamedTuple):
    mean: float  # absolute relative error, in percent
    fits: int
    factor: str = ""
    highest_left: float = 0.0  # the largest level of the factor that goes left
    children: tuple["Node", ...] = ()


def error_tree(cube: xr.Dataset, method: str) -> Node:
    """Over all the cube's true energies. Failed fits have no error, and are left out."""
    rows = (
        (100 * abs(cube.relative_error.sel(estimator=method))).to_dataframe().dropna().reset_index()
    )
    errors = rows.relative_error
    if len(rows) < 2:
        return Node(errors.mean(), len(rows))
    tree = (
        DecisionTreeRegressor(
            min_impurity_decrease=_LEAST_GAIN * errors.var(ddof=0),
            min_samples_leaf=_SMALLEST_LEAF,
            max_leaf_nodes=_MOST_LEAVES,
            random_state=0,
        )
        .fit(rows[FACTORS], errors)
        .tree_
    )

    def node(i: int) -> Node:
        leaf = Node(float(tree.value[i, 0, 0]), int(tree.n_node_samples[i]))
        if tree.children_left[i] < 0:
            return leaf
        factor = FACTORS[tree.feature[i]]
        level = float(rows[factor][rows[factor] < tree.threshold[i]].max())
        children = node(tree.children_left[i]), node(tree.children_right[i])
        return leaf._replace(factor=factor, highest_left=level, children=children)

    return node(0)


def first_splits(errors: xr.DataArray) -> xr.DataArray:
    """The factor at the root of many trees at once: one for each place along the dimensions other
    than the factors and the true energy."""
    sizes, pooled = abs(errors), [*FACTORS, "activation_energy"]
    gains = []
    for factor in FACTORS:
        others = [name for name in pooled if name != factor]
        residuals = (sizes - sizes.mean(pooled)).sortby(factor)
        left = residuals.count(others).cumsum(factor)
        right = residuals.count(pooled) - left
        # The fall in squared error from cutting after each level.
        gain = residuals.sum(others).cumsum(factor) ** 2 * (1 / left + 1 / right)
        gains.append(gain.where((left > 0) & (right > 0), 0).max(factor))
    best = xr.concat(gains, "factor").argmax(dim=["factor"])["factor"]
    return best.copy(data=np.array(FACTORS)[best.values])
