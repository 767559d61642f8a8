"""`popfate.trend` of simulated schemes, from a DataFrame: warm, in CPU time, on one thread."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import resource
import time

import numpy as np
import popfate
from popfate.io.rows import as_markdown
from popfate.studies.monitoring.schemes import simulated

if __name__ == "__main__":
    random, rows = np.random.default_rng(1), []
    popfate.trend(simulated(25, 0.3, "steady", "one", "none", random)[0])
    for sites, years, repeats in [(25, 10, 5), (300, 20, 3), (5000, 30, 1)]:
        table, seconds = simulated(sites, 0.3, "steady", "one", "none", random, years)[0], []
        for _ in range(repeats):
            started = time.process_time()
            popfate.trend(table)
            seconds.append(time.process_time() - started)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append(
            {
                "sites by years": f"{sites:,} by {years}",
                "counts": f"{len(table):,}",
                "time": f"{np.median(seconds):.2g} s",
                "memory": f"{peak:.0f} MB",
            }
        )
    print(as_markdown(rows))
