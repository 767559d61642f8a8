import numpy as np
import pytest
import xarray as xr
from popfate.studies.claims import Cubes
from popfate.studies.predation import constant
from popfate.studies.predation.checks import foraging, held, varying
from popfate.studies.predation.claims import claims
from popfate.studies.predation.settings import ABOUT, BISTABLE


def cell(fields):
    return xr.Dataset({name: (field.dims, field.values) for name, field in fields.items()})


def judged(check, **cubes):
    claim = next(claim for claim in claims.listed if claim.check is check)
    return claim.judged(cubes, ABOUT.open_points)


def test_curve_f_is_judged_as_printed():
    names = ["F", "F as printed"]
    curves = [cell(constant.response(None, curve=name)) for name in names]
    row = judged(foraging.curve_f, responses=xr.concat(curves, "curve").assign_coords(curve=names))
    assert (row["ours"], row["closest_reading"]) == ("94.2", "differs")
    assert row["verdict"] == "depends on reading"


def test_the_start_near_extinction_does_not_turn_on_the_grid():
    def gap(steps):
        curve = cell(constant.held(None, exponent=0, n0=50, steps=steps))
        cubes = Cubes({"held": curve.expand_dims(exponent=[0], n0=[50])})
        return held.start_near_extinction(cubes).measured.value

    assert gap(10) == pytest.approx(gap(30))


def test_one_long_time_does_not_carry_the_bistable_region():
    cube = xr.Dataset(
        {"log10_mte": ("handling", [3.0, 20.0]), "fixed_points": ("handling", [3, 3])},
        {"handling": [0.05, 0.1]},
    )
    row = judged(foraging.bistable, bistable=cube.expand_dims(exponent=[1]))
    assert row["closest_reading"] == "differs"


def test_bistable_prey_count_only_under_their_reading():
    runs = xr.Dataset(
        {
            "log10_mte": ("handling", [7.0, 6.0, 5.0, 4.0, 3.0, 2.5]),
            "log10_mte_constant": ("handling", [10.0, 9.0, 8.0, 7.0, 4.0, 2.0]),
            "bistable": ("handling", [0, 0, 0, 0, 0, 1]),
        },
        {"handling": [0.001, 0.009, 0.017, 0.025, 0.033, 0.037]},
    )
    cubes = {"seasonal": runs.expand_dims(exponent=[1], predators=[2], frequency=[0.01, 0.02, 0.1])}
    changes = [
        varying.change_at_long_handling(Cubes(cubes, {BISTABLE: choice}), 1).measured.value
        for choice in (BISTABLE.closest, *BISTABLE.others)
    ]
    assert np.array(changes) == pytest.approx([-1, 0.5])
