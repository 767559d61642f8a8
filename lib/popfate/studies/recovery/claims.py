"""What we claim of our own fits."""

from functools import partial

from popfate.models.files import built_in_names
from popfate.studies.claims import Claims, Cubes, Finding, Near, at, mean_of

claims = Claims()
NOMINAL = Near(0.95, 0.03, "{:.1%}", wrong_by=0.15)


def _coverage(cubes: Cubes, model: str) -> Finding:
    covers = at(cubes["models"], model=model).covers.mean("parameter")
    return Finding(mean_of(covers), f"Over its parameters, in {covers.size} simulated series.")


for _name in built_in_names():
    claims("popfate", f"95% intervals hold the truth: {_name}", NOMINAL)(
        partial(_coverage, model=_name)
    )
