"""What we require of our own fits. Each claim is about the interval of one quantity."""

import xarray as xr

from popfate.models.files import built_in_names
from popfate.models.model import Model
from popfate.studies.claims import OWN, Claims, Cubes, Finding, at
from popfate.studies.recovery.cells import PARAMETERS
from popfate.studies.recovery.programmes import DESIGNS
from popfate.studies.recovery.programmes import TARGETS as PROGRAMME_TARGETS
from popfate.studies.recovery.settings import ABOUT
from popfate.studies.recovery.shapes import SHAPES, TARGETS, targets_of
from popfate.studies.recovery.structured import DESIGNS as STRUCTURES
from popfate.studies.recovery.structured import TARGETS as STRUCTURED_TARGETS
from popfate.studies.tolerances import COVERAGE, coverage_of

claims = Claims(ABOUT)


def _coverage(cubes: Cubes, cube: str, variable: str, **place: str) -> Finding:
    runs: xr.Dataset = at(cubes[cube], **place)
    return Finding(
        coverage_of(runs[variable]),
        f"In {int(runs[variable].count())} simulated data sets. Fits that were refused or did not "
        f"converge: {int(runs.failed.sum())}. The second kind count too.",
    )


def _claim(quantity: str, whose: str, figure: str, **where: str) -> None:
    text = f"The 95% interval of {quantity} holds the truth: {whose}"
    claims(OWN, text, COVERAGE, figure=figure)(lambda cubes: _coverage(cubes, **where))


for _model in (name for name in built_in_names() if name not in SHAPES):
    for _name in (name for name in PARAMETERS if Model.named(_model).has(name)):
        _place = {"model": _model, "parameter": _name}
        _claim(_name, _model, "coverage", cube="models", variable="covers", **_place)

for _model in SHAPES:
    for _target, _name in zip(TARGETS, targets_of(_model), strict=True):
        _place = {"model": _model, "target": _target}
        _claim(_name, _model, "shapes", cube="shapes", variable="holds", **_place)

for _design, (_own, _) in DESIGNS.items():
    _names = (_own, "growth_rate", "the next count")
    for _target, _name in zip(PROGRAMME_TARGETS, _names, strict=True):
        _place = {"design": _design, "target": _target}
        _claim(_name, _design, "programmes", cube="programmes", variable="covers", **_place)

for _design, _structure in STRUCTURES.items():
    _names = (_structure[1], "fecundity", "the next count")
    for _target, _name in zip(STRUCTURED_TARGETS, _names, strict=True):
        _place = {"design": _design, "target": _target}
        _claim(_name, _design, "structured", cube="structured", variable="covers", **_place)
