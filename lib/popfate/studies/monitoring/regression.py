"""The usual tool: a Poisson regression with an effect for each site and each year, as in TRIM.

It is told of effort, methods and months too, and its errors allow for overdispersion.
"""

import numpy as np
import pandas as pd

_RIDGE = 1e-6  # keeps an effect finite where all its counts are zero
_STEPS = 30


def by_regression(table: pd.DataFrame) -> tuple[float, float, float]:
    """Return the slope of the log year effects, its standard error, and their last less first."""
    table = table[table.groupby("year")["count"].transform("sum") > 0]
    factors = table.filter(["site", "method", "month"]).astype(str)
    years = pd.get_dummies(table.year)
    design = np.hstack([years, pd.get_dummies(factors, drop_first=True)]).astype(float)
    count, offset = table["count"].to_numpy(), np.log(np.asarray(table.get("effort", 1.0)))
    expected = count + 0.5
    for _ in range(_STEPS):
        information = (design.T * expected) @ design + _RIDGE * np.eye(design.shape[1])
        working = expected * (np.log(expected) - offset) + count - expected
        effects = np.linalg.solve(information, design.T @ working)
        expected = np.exp(design @ effects + offset).clip(1e-10)
    freedom = count.size - design.shape[1]
    dispersion = ((count - expected) ** 2 / expected).sum() / freedom if freedom > 0 else 1.0
    time, weights = years.columns.to_numpy(float), np.zeros(effects.size)
    weights[: time.size] = (time - time.mean()) / (time.size * time.var())
    error = np.sqrt(max(dispersion, 1) * weights @ np.linalg.solve(information, weights))
    return float(weights @ effects), float(error), float(effects[time.size - 1] - effects[0])
