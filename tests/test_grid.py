import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from popfate import InputError, open_cube
from popfate.config.settings import load
from popfate.grid.batch import compute_batch
from popfate.grid.gather import gather
from popfate.grid.plan import Plan, code_of

DEFAULTS = Path(__file__).parents[1] / "config/config.yaml"


def settings(folder, **changes):
    (folder / "changes.yaml").write_text(json.dumps(changes))
    return load([DEFAULTS, folder / "changes.yaml"])


def cube(folder, alphas, **changes):
    ability = {
        "grid": {"delta": [1, 2], "alpha": alphas, "scenario": ["known", "K"]},
        "datasets": 2,
    }
    study = Plan(settings(folder, establishment={"ability": ability}, **changes)).study(
        "establishment"
    )
    study.experiment("ability", "fits:fits")
    grid = study.grids["ability"]
    for name, batch in grid.batches.items():
        compute_batch(batch, folder / f"{name}.npz")
    gather(grid.layout, [folder / f"{name}.npz" for name in grid.batches], folder / "cube.nc")
    return open_cube(folder / "cube.nc")


def test_a_cell_depends_on_the_seed_and_its_coordinates_alone(tmp_path):
    narrow = cube(tmp_path, [0.8, 1.2])
    xr.testing.assert_identical(narrow, cube(tmp_path, [1.2, 0.8], cells_per_job=1))
    wide = cube(tmp_path, {"start": 0.6, "stop": 1.2, "count": 4}, cells_per_job=3)
    xr.testing.assert_equal(narrow, wide.sel(alpha=narrow.alpha))
    assert (narrow.estimate != cube(tmp_path, [0.8, 1.2], seed=2).estimate).all()


def test_cubes_describe_themselves(tmp_path):
    found = cube(tmp_path, [0.8, 1])
    assert all({"long_name", "units"} <= set(found[name].attrs) for name in found.variables)
    assert (found.format_version, found.seed, found.run) == (1, 1, "full")
    assert json.loads(found.config)["datasets"] == 2
    assert json.loads(found.versions)["numpy"] == np.__version__
    assert found.ability.sel(alpha=1).isnull().all()
    assert found.ability_error.sel(alpha=0.8).notnull().all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sede": 2}, "sede: no such key. Did you mean seed"),
        ({"cells_per_job": 0}, "cells_per_job: should be greater"),
        ({"establishment": {"ability": {"fraction": 2}}}, "establishment.ability.fraction"),
        ({"establishment": {"paths": {"grid": {"delta": []}}}}, "paths.grid.delta: is empty"),
        ({"establishment": {"paths": {"grid": {"delta": [0.2]}}}}, "paths.grid.delta: should be"),
        ({"establishment": {"ability": {"times": {"cout": 3}}}}, "Did you mean count"),
    ],
)
def test_bad_settings_are_refused_by_name(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        settings(tmp_path, **changes)


def test_cells_depend_on_the_likelihoods_that_they_use_and_on_no_plot():
    fits, coverage = (
        " ".join(code_of(f"popfate.studies.establishment.{m}")) for m in ("fits", "coverage")
    )
    assert "closed_form/moments.py" in fits
    assert "closed_form/forward.py" in coverage
    assert "closed_form/forward.py" not in fits
    assert "figures" not in fits + coverage
