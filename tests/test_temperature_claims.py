"""The temperature study's claims, on made-up errors whose answers are known."""

import numpy as np
import pytest
import xarray as xr
from popfate.studies.claims import Cubes
from popfate.studies.temperature.claims import claims
from popfate.studies.temperature.errors import mean_over_designs, signed_errors
from popfate.studies.temperature.methods import READINGS
from popfate.studies.temperature.settings import ABOUT, ENERGIES, LINES, PRIOR
from popfate.studies.temperature.table import METHODS
from popfate.studies.temperature.trees import error_tree, first_splits

AXES = {
    "activation_energy": [0.2, 1.2],
    "fracsamp": [0.001, 0.005, 0.01],
    "reps": [1, 3, 5],
    "timesamp": [5, 10],
    "tempsamp": [3, 6, 11],
    "estimator": list(METHODS),
    "experiment": range(4),
}


@pytest.fixture
def designs():
    noise = np.random.default_rng(1).normal(0, 0.01, [len(axis) for axis in AXES.values()])
    errors = xr.DataArray(noise, AXES)
    refitted = xr.full_like(errors, np.nan).expand_dims(reading=list(READINGS)).copy()
    return xr.Dataset({"relative_error": errors, "error_by_reading": refitted})


def judged(start, designs):
    [claim] = [claim for claim in claims.listed if claim.text.startswith(start)]
    return claim.judged({"designs": designs}, ABOUT.open_points)


def test_first_splits_are_the_roots_of_the_drawn_trees(designs):
    one = designs.isel(experiment=0).copy(deep=True)
    one.relative_error[0, 0, 0] = np.nan
    roots = {name: error_tree(one, name).factor for name in METHODS}
    split = [name for name, factor in roots.items() if factor]
    found = first_splits(one.relative_error).sel(estimator=split)
    assert len({roots[name] for name in split}) > 1
    assert found.values.tolist() == [roots[name] for name in split]


@pytest.mark.parametrize(("factor", "outcome"), [("fracsamp", "agrees"), ("reps", "differs")])
def test_the_tree_count_follows_the_leading_factor(designs, factor, outcome):
    designs.relative_error[{factor: 0}] += 1
    row = judged("Trees that split first on the fraction searched, of 4", designs)
    assert row["closest_reading"] == outcome


def test_a_reading_changes_only_what_it_bears_on(designs):
    designs.error_by_reading.loc[{"reading": "weighted line", "estimator": "M7"}] = 5

    def under(point):
        return signed_errors(Cubes({"designs": designs}, {point: point.others[0]}), "M7", "M10")

    assert under(LINES).mean(set(AXES) - {"estimator"}).values == pytest.approx([5, 0], abs=0.01)
    assert under(PRIOR).equals(designs.relative_error.sel(estimator=["M7", "M10"]))
    assert under(ENERGIES).activation_energy.values.tolist() == [0.2]


def test_a_match_at_one_energy_is_not_an_agreement(designs):
    designs.relative_error.loc[{"activation_energy": 0.2}] += 0.16
    row = judged("Mean relative error of M5", designs)
    assert (row["closest_reading"], row["verdict"]) == ("differs", "depends on reading")


@pytest.mark.parametrize(("bias", "outcome"), [(0, "agrees"), (0.07, "differs")])
def test_a_bias_left_in_m10_is_caught(designs, bias, outcome):
    designs["relative_error"] += bias
    assert judged("M10 corrects", designs)["closest_reading"] == outcome


def test_gaps_between_designs_are_not_sampling_error(designs):
    errors = designs.relative_error.sel(estimator="M1")
    found = mean_over_designs(errors + errors.reps)
    assert found.error == pytest.approx(0.01 / errors.size**0.5, rel=0.1)
