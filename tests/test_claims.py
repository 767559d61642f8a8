import numpy as np
import pytest
import xarray as xr
from popfate import diffusion_chance, wkb_chance
from popfate.config.about import OpenPoint
from popfate.io.claims import tally, what_reproduces
from popfate.studies.claims import Bound, Claim, Finding, Near, Value, at, mean_of, ratio_of
from popfate.studies.invasibility.claims import longest_contrary_path
from popfate.studies.invasibility.lottery import Lottery
from popfate.studies.tolerances import COVERAGE, Target, coverage_of
from scipy.stats import binom


def judged(published, *values):
    """Each value is that of one reading, the closest first."""
    by_choice = dict(zip(("as printed", "swapped", "rounded"), values, strict=False))
    point = OpenPoint("Which?", "as printed", tuple(by_choice)[1:], "It says so.")

    def check(cubes):
        return Finding(by_choice[cubes.reading(point)], "")

    return Claim("Source", "Text", published, check).judged({}, [point])


@pytest.mark.parametrize(
    ("published", "value", "verdict"),
    [
        (Near(10, 0.5), Value(10.4), "agrees"),
        (Near(10, 0.5), Value(10.6), "differs"),
        (Near(10, 0.5), Value(11.4, 0.3, 0.4), "agrees"),
        (Near(10, 0.5), Value(11.6, 0.3, 0.4), "differs"),
        (Near(10, 0.5), Value(10, 3), "not testable"),
        (Near(10, 0.5), Value(np.nan), "not testable"),
        (Near([10, 20], 0.5), Value([10, 25]), "differs"),
        (Bound("above", 0, "rises"), Value(1, 0.4), "agrees"),
        (Bound("above", 0, "rises"), Value(1, 0.6), "not testable"),
        (Bound("above", 0, "rises"), Value(-1, 0.4), "differs"),
        (Target("lower", high=1), Value(0.85, 0.02), "agrees"),
        (Target("lower", high=1), Value(0.99, 0.03), "not testable"),
        (Target("lower", high=1), Value(1.01, 0.03), "differs"),
    ],
)
def test_verdicts_follow_from_the_tolerance(published, value, verdict):
    row = judged(published, value)
    assert (row["closest_reading"], row["verdict"]) == (verdict, verdict)


@pytest.mark.parametrize(
    ("values", "closest", "verdict"),
    [
        ((Value(10), Value(10.2)), "agrees", "agrees"),
        ((Value(10), Value(10, 3)), "agrees", "agrees"),
        ((Value(10), Value(12)), "agrees", "depends on reading"),
        ((Value(12), Value(8)), "differs", "differs"),
        ((Value(12), Value(8, up_to=12)), "differs", "depends on reading"),
        ((Value(12), Value(np.nan)), "differs", "differs"),
        ((Value(10, 3), Value(10)), "not testable", "depends on reading"),
    ],
)
def test_no_other_reading_changes_the_outcome_of_the_closest(values, closest, verdict):
    row = judged(Near(10, 0.5), *values)
    assert (row["closest_reading"], row["verdict"]) == (closest, verdict)


def test_a_split_verdict_names_the_readings_and_shows_the_closest():
    row = judged(Near(10, 0.5), Value(12, 0.1), Value(10), Value(7))
    assert (row["verdict"], row["ours"]) == ("depends on reading", "12 ± 0.1")
    assert row["tolerance"] == "± 0.7"
    assert row["reason"] == "Agrees with: swapped (10). Differs with: rounded (7)."


def test_a_claim_cannot_use_a_reading_that_its_study_does_not_declare():
    private = OpenPoint("Which energy?", "the one that agrees", (), "")
    claim = Claim("", "", Near(1, 0), lambda cubes: Finding(Value(1), cubes.reading(private)))
    with pytest.raises(ValueError, match="does not declare 'Which energy"):
        claim.judged({})


@pytest.mark.parametrize(
    ("held", "runs", "verdict"),
    [
        (33, 40, "differs"),
        (35, 40, "differs"),
        (40, 40, "not testable"),
        (291, 320, "differs"),
        (300, 320, "agrees"),
        (320, 320, "differs"),
    ],
)
def test_a_shortfall_of_coverage_differs_however_few_the_runs(held, runs, verdict):
    assert COVERAGE.outcome(coverage_of(np.arange(runs) < held)) == verdict


def test_the_default_runs_tell_95_from_91_percent():
    passes = [COVERAGE.outcome(coverage_of(np.arange(320) < k)) == "agrees" for k in range(321)]
    right, narrow = (binom.pmf(range(321), 320, share) @ passes for share in (0.95, 0.91))
    assert right > 0.97
    assert narrow < 0.21


def test_our_own_checks_are_counted_apart():
    def row(source, topic, closest, verdict=None):
        outcome = {"closest_reading": closest, "verdict": verdict or closest}
        return {"source": source, "topic": topic, "claim": ""} | outcome

    rows = [
        row("Paper", "slopes", "agrees"),
        row("Paper", "slopes", "not testable"),
        row("Paper", "times", "agrees"),
        row("Paper", "times", "differs", "depends on reading"),
        row("popfate", "slopes", "differs"),
    ]
    assert tally(rows) == (
        "Under the closest reading, of 4 claims: 2 agree, 1 differ, 1 cannot be tested. Another "
        "reading would change 1 of these. Of 1 checks of our own methods: 0 agree, 1 differ, 0 "
        "cannot be tested."
    )
    found = what_reproduces(rows)
    assert (found["reproduces"], found["does_not"]) == ("Slopes", "Times (1 of 2 differ)")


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
