import numpy as np
import pytest
import xarray as xr
from popfate.studies.claims import Cubes, NotTestable
from popfate.studies.establishment.checks import estimates, predictions
from popfate.studies.establishment.checks.common import as_read, mean_over_cells
from popfate.studies.establishment.settings import ALPHA_RANGE, NOISE, START, WIDTH


def zeros(**axes):
    return xr.DataArray(np.zeros([len(values) for values in axes.values()]), axes)


def widening():
    return zeros(
        likelihood=["published", "conditioned"],
        reading=["closest", "alpha up to N/K_R", "sigma is a variance"],
        delta=[1.75, 4],
        scenario=["KNr"],
        alpha=[0.5, 1.5],
        sigma=[0.3, 1],
        dataset=[0, 1],
    )


@pytest.mark.parametrize(
    ("point", "place"),
    [
        (START, ("conditioned", "closest", 1.75)),
        (ALPHA_RANGE, ("published", "alpha up to N/K_R", 1.75)),
        (WIDTH, ("published", "sigma is a variance", 1.75)),
        (NOISE, ("published", "closest", 4)),
    ],
)
def test_a_departure_moves_only_its_own_axis(point, place):
    cubes = Cubes({"widening": widening().to_dataset(name="sd")}, {point: point.others[0]})
    cell = as_read(cubes, "widening", ALPHA_RANGE, WIDTH, NOISE)
    assert (cell.likelihood.item(), cell.reading.item(), cell.delta.item()) == place


def test_bias_is_measured_where_the_papers_boxes_end():
    grid = widening()
    estimate = grid + grid.alpha + xr.where(grid.sigma == 1, -0.3, 0.1)
    found = estimates.bias_in_widest_boxes(
        Cubes({"widening": estimate.to_dataset(name="estimate")})
    )
    assert found.measured.value == pytest.approx([0.1, 0.1])


def test_differences_between_cells_are_not_sampling_error():
    samples = xr.DataArray([[0, 2], [100, 102], [np.nan, np.nan]], dims=("cell", "dataset"))
    assert mean_over_cells(samples, 1)[:3] == pytest.approx((51, 0.5**0.5, 1))
    with pytest.raises(NotTestable):
        mean_over_cells(samples[2:])


def test_the_drop_below_half_is_placed_on_its_side_of_one():
    grid = zeros(likelihood=["published"], scenario=["KNr"], delta=[1, 2], alpha=[0.9, 1, 1.1])
    ability = (grid + xr.where(grid.alpha < 1, 0.4, 0.9)).where(grid.alpha != 1)
    found = predictions.below_half(Cubes({"ability": ability.to_dataset(name="ability")}))
    assert found.measured.value == -1


def test_coverage_weighs_cells_by_their_successful_fits():
    each = ("likelihood", "alpha")
    cube = xr.Dataset(
        {"coverage": (each, [[1, 0.8]]), "failed": (each, [[0, 100]])},
        {"likelihood": ["filter"], "dataset": np.arange(300)},
    )
    found = estimates.coverage(Cubes({"coverage": cube}), likelihood="filter").measured
    assert found[:2] == pytest.approx((460 / 500, (0.95 * 0.05 / 500) ** 0.5))
