"""Forecasts of every 20th GPDD series, and a fit of sparse sites: warm, on one thread.

Usage: real_series.py GPDD_FOLDER. To time another commit, give its `lib` as PYTHONPATH.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import popfate
from popfate.studies.forecasting.database import real_series

EVERY = 20
SPARSE = Path(__file__).parents[1] / "tests/cases/monitoring/sparse_sites.csv"


def seconds_for(table: pd.DataFrame | Path, question: Callable = popfate.forecast) -> float:
    started = time.process_time()
    question(table)
    return time.process_time() - started


if __name__ == "__main__":
    files = (f"{sys.argv[1]}/gpdd_{name}.rda" for name in ("data", "main", "datasource"))
    tables = [one[["year", "count"]] for _, one in real_series(*files).groupby("series")][::EVERY]
    for table in tables[:6]:  # these compile the kernels
        seconds_for(table)
    seconds = np.array([seconds_for(table) for table in tables])
    print(
        f"{seconds.size} series: {seconds.sum():.1f} s in all; median {np.median(seconds):.2f} s; "
        f"slowest {seconds.max():.2f} s"
    )
    seconds_for(SPARSE, popfate.fit)
    print(f"The fit of {SPARSE.name}: {seconds_for(SPARSE, popfate.fit):.1f} s")
