"""Draw the pictures of the README and the tutorial, from the simulated examples."""

import shutil
import tempfile
from pathlib import Path

import popfate

PICTURES = Path(__file__).parents[1] / "pictures"


def results() -> dict[str, popfate.Result]:
    stocked, flasks = "examples/reintroduction.csv", "examples/flasks.csv"
    searched, sampled = {"observation": "binomial", "fraction": 0.8}, {"n0": 50, "fraction": 0.05}
    return {
        "forecast": popfate.forecast(stocked, threshold=5, **searched),
        "scenarios": popfate.forecast(
            stocked, scenario="examples/plans.csv", horizon=2040, threshold=5, **searched
        ),
        "design": popfate.design_release(
            stocked, release_cost=5, established=5, target=0.8, **searched
        ),
        "trend": popfate.trend("examples/scheme.csv", generation_time="4y"),
        "project": popfate.project(
            "examples/petrel.yaml", scenario="examples/petrel_plans.csv", horizon=40, threshold=10
        ),
        "establishment": popfate.establishment(
            "examples/release.csv", where={"Pond": "South"}, fraction=0.5, horizon="2025-12-31"
        ),
        "growth": popfate.growth(flasks, **sampled),
        "fit": popfate.fit(flasks, model=["logistic", "gompertz"], **sampled),
        "temperature": popfate.temperature("examples/warming.csv", n0=100),
        "invasibility": popfate.invasibility("examples/census.csv", n0=5, target=500),
        "survival": popfate.survival("examples/jars.csv", end=10, covariates=["Food level"]),
        "extinction": popfate.extinction(
            birth=1.5, death=0.5, ceiling=150, attack=1, handling=0.02, horizon=100
        ),
    }


if __name__ == "__main__":
    for name, result in results().items():
        # A design marks itself as simulated, and known rates have no data.
        label = "" if name in ("design", "extinction") else "Simulated data."
        with tempfile.TemporaryDirectory() as folder:
            popfate.save(result, folder, label=label)
            shutil.copy(Path(folder, f"{result.analysis}.png"), PICTURES / f"{name}.png")
