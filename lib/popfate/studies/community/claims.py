"""What we ask of the models of communities. A mechanism that loses is a finding."""

from functools import partial

import numpy as np
import xarray as xr

from popfate.studies.claims import OWN, Claims, Cubes, Finding, Value, at, published_cube
from popfate.studies.community.settings import ABOUT
from popfate.studies.community.web_model import web_model
from popfate.studies.foodweb.web import SPECIES, TREATMENTS
from popfate.studies.tolerances import COVERAGE, Target, coverage_of

claims = Claims(ABOUT)
_BETTER = Target("a lower error", low=0, shown="{:.3f}")


def _gain(cube: str, place: dict[str, object], unit: str, cubes: Cubes) -> Finding:
    found: xr.Dataset = at(published_cube(cubes, cube), **place)
    error = float(np.sqrt((found.gain_error**2).sum())) / found.gain.size
    return Finding(Value(float(found.gain.mean()), error), f"The error saved, in {unit}.")


for _left_out, _jars in (("mixtures", "richer mixtures"), ("temperature", "a warmer treatment")):
    for _rival in ("no interactions", "equal shares"):
        claims(
            OWN, f"Competition predicts {_jars} better than {_rival}", _BETTER, figure="mixtures"
        )(partial(_gain, "ciliates", {"left_out": _left_out, "tool": _rival}, "log biomass"))

for _held_out, _jars in (("jars", "jars"), (list(TREATMENTS), "treatments")):
    for _rival, _words in (
        ("Weibull, species", "a Weibull law for each species"),
        ("Weibull, environment", "Weibull laws that depend on the environment"),
        ("one law for all", "one law for all species"),
    ):
        _text = f"The food web predicts held-out {_jars} better than {_words}"
        claims(OWN, _text, _BETTER, figure="extinctions")(
            partial(_gain, "web", {"held_out": _held_out, "tool": _rival}, "weeks")
        )


def _coverage(parameter: str, cubes: Cubes) -> Finding:
    found = cubes["calibration"].sel(parameter=parameter).isel(kept=0)
    return Finding(coverage_of(found.covers), f"Its sd is {float(found.sd):.2f} of the prior's.")


for _name in web_model(np.ones(len(SPECIES))).priors:
    _text = f"The 95% interval of {_name} holds the truth in simulated webs"
    claims(OWN, _text, COVERAGE, figure="posterior")(partial(_coverage, _name))


def _storage(model: str, cubes: Cubes) -> Finding:
    found = at(cubes["mechanisms"], model=model, sigma=1, part="storage effect")
    return Finding(
        Value(float(found.chance), float(found.chance_error)),
        f"It adds {float(found.growth):.3f} to the mean growth rate.",
    )


for _model in ("lottery", "forest"):
    _text = f"The storage effect raises the chance of invasion: {_model}"
    claims(OWN, _text, Target("a rise", low=0, shown="{:.3f}"), figure="mechanisms")(
        partial(_storage, _model)
    )
