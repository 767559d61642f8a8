import numpy as np
import pytest
import xarray as xr
from popfate import diffusion_chance, wkb_chance
from popfate.models.lottery import Lottery
from popfate.studies.claims import Bound, Claim, Finding, Near, Value, at, mean_of, ratio_of
from popfate.studies.invasibility.claims import longest_contrary_path


def judged(published, values):
    return Claim("Source", "Text", published, lambda cubes: Finding(values, "")).judged({})


@pytest.mark.parametrize(
    ("published", "values", "verdict"),
    [
        (Near(10, 0.5), Value(10.4), "agrees"),
        (Near(10, 0.5), Value(10.6), "differs"),
        (Near(10, 0.5), Value(11.4, 0.3, 0.4), "agrees"),
        (Near(10, 0.5), Value(11.6, 0.3, 0.4), "differs"),
        (Near(10, 0.5), Value(10, 3), "not testable"),
        (Near(10, 0.5), Value(np.nan), "not testable"),
        (Near([10, 20], 0.5), Value([10, 25]), "differs"),
        (Near(10, 0.5), {"a": Value(10), "b": Value(10.2)}, "agrees"),
        (Near(10, 0.5), {"a": Value(12), "b": Value(8)}, "differs"),
        (Near(10, 0.5), {"a": Value(12), "b": Value(8, up_to=12)}, "depends on reading"),
        (Bound("above", 0, "rises"), Value(1, 0.4), "agrees"),
        (Bound("above", 0, "rises"), Value(1, 0.6), "not testable"),
        (Bound("above", 0, "rises"), Value(-1, 0.4), "differs"),
    ],
)
def test_verdicts_follow_from_the_tolerance(published, values, verdict):
    assert judged(published, values)["verdict"] == verdict


def test_a_split_verdict_names_the_readings_and_shows_the_closest():
    row = judged(Near(10, 0.5), {"as printed": Value(12), "swapped": Value(10)})
    assert (row["verdict"], row["ours"]) == ("depends on reading", "12")
    assert row["reason"] == "Agrees: swapped (10). Differs: as printed (12)."


def test_a_place_off_the_grid_is_not_testable():
    values = xr.DataArray([1.0], {"a": [3]})
    claim = Claim("", "", Near(1, 0), lambda cubes: Finding(Value(at(values, a=2)), ""))
    assert claim.judged({})["reason"] == "The grid has no a = 2."


def test_errors_of_means_and_ratios():
    mean = mean_of(xr.DataArray([1, 3, np.nan, 5]), source_size=4)
    assert mean[:3] == pytest.approx((3, 2 / 3**0.5, 1))
    assert ratio_of(Value(10, 0.3), Value(5, 0.2))[:2] == pytest.approx((2, 0.1))


def test_a_good_metric_has_no_contrary_path():
    metric = np.array([3.0, 1, 2, 4])
    assert longest_contrary_path(metric, metric**2) == 0
    assert longest_contrary_path(metric, 1 / metric) == 3


def test_exact_moments_give_the_reference_chances():
    moments = Lottery(delta=0.5, s0=0.1, sigma=1).moments()
    chances = [
        formula(1, 200, growth=growth, demographic=vd, environmental=ve)
        for formula, (growth, vd, ve) in zip((diffusion_chance, wkb_chance), moments, strict=True)
    ]
    assert chances == pytest.approx([0.2068, 0.3449], abs=1e-4)
