import math
from functools import partial

import numpy as np
import pandas as pd
import popfate
import pytest
from hypothesis import given
from hypothesis import strategies as st
from popfate import diffusion_chance, secure_size, wkb_chance
from popfate.grid.cell import Streams
from popfate.observations.surveys import Surveys
from popfate.questions.invasibility.estimator import Estimator
from popfate.studies.invasibility import cells
from popfate.studies.invasibility.chains import exact_chances
from popfate.studies.invasibility.lottery import Forest, Lottery, Moran
from popfate.studies.invasibility.simulation import abundance_series, simulated_chance
from popfate.tables.contents.steps import dwell_time, steps_of

FORMULAS = pytest.mark.parametrize("formula", [diffusion_chance, wkb_chance])


def rng(seed=1):
    return np.random.default_rng(seed)


def analytic(delta, s0, sigma):
    """The rare lottery's moments in n, and in ln n."""
    recruits = delta * np.exp(s0 + np.array([sigma, -sigma]))
    factor, variance = 1 - delta + recruits, delta * (1 - delta) + recruits
    in_n = factor.mean() - 1, variance.mean(), factor.var()
    in_log = np.log(factor).mean(), (variance / factor**2).mean(), np.log(factor).var()
    return [
        dict(zip(("growth", "demographic", "environmental"), one, strict=True))
        for one in (in_n, in_log)
    ]


@pytest.mark.parametrize(
    ("lottery", "n0", "exact", "diffusion", "wkb"),
    [
        ((0.2, 0, 0.3), 1, 0.039130, 0.0387, 0.0396),
        ((0.2, 0, 0.3), 10, 0.318539, 0.3153, 0.3214),
        ((0.5, 0.1, 1), 1, 0.325992, 0.2068, 0.3449),
        ((0.5, 0.1, 1), 10, 0.854832, 0.6900, 0.8630),
    ],
)
def test_reference_values(lottery, n0, exact, diffusion, wkb):
    in_n, in_log = analytic(*lottery)
    model = Lottery(**dict(zip(("delta", "s0", "sigma"), lottery, strict=True)))
    assert exact_chances(model, 200)[n0] == pytest.approx(exact, abs=1e-6)
    assert diffusion_chance(n0, 200, **in_n) == pytest.approx(diffusion, abs=1e-4)
    assert wkb_chance(n0, 200, **in_log) == pytest.approx(wkb, abs=1e-4)


@FORMULAS
def test_limits(formula):
    at = partial(formula, 3, demographic=0.5)
    kimura = math.expm1(-0.6) / math.expm1(-0.2 * 40)
    assert at(40, growth=0.05, environmental=0) == pytest.approx(kimura)
    assert at(math.inf, growth=0.05, environmental=0) == pytest.approx(-math.expm1(-0.6))
    assert at(40, growth=0, environmental=0) == pytest.approx(3 / 40)
    assert at(1e300, growth=-0.05, environmental=0.01) == 0
    balanced = 0.05 if formula is diffusion_chance else 0.0
    for nudge in (0, 1e-13, -1e-13):
        assert at(40, growth=balanced + nudge, environmental=0.1) == pytest.approx(
            math.log(1.6) / math.log(9)
        )
    assert formula(3, 40, growth=0.2, demographic=0, environmental=0.1) == pytest.approx(1)


size = st.floats(-12, 2).map(lambda power: 10**power) | st.just(0.0)


@FORMULAS
@given(size, st.sampled_from([-1, 1]), size, size, st.floats(2, 300))
def test_chances_are_finite_and_rise_with_the_start(formula, growth, sign, vd, ve, decades):
    chances = formula(
        [0, 1, 10, 99], 10**decades, growth=sign * growth, demographic=vd, environmental=ve
    )
    assert chances[0] == 0
    assert (np.diff(np.r_[chances, 1]) >= -1e-12).all()


def test_secure_size_has_the_stated_risk():
    noise = analytic(0.5, 0.1, 1)[1]
    assert wkb_chance(secure_size(**noise, risk=0.02), math.inf, **noise) == pytest.approx(0.98)
    assert secure_size(growth=-0.1, demographic=1, environmental=0.1) == math.inf


@pytest.mark.parametrize("kind", [Lottery, Moran])
@pytest.mark.parametrize("gaussian", [False, True])
def test_simulation_matches_the_exact_chain(kind, gaussian):
    model = partial(kind, delta=0.4, s0=-0.05, community=100, gaussian=gaussian)
    found, lower, upper = simulated_chance(model(sigma=0.8), 2, 30, paths=40_000, random=rng())
    assert abs(found - exact_chances(model(sigma=0.8), 30)[2]) < upper - lower
    assert abs(found - exact_chances(model(sigma=0.6), 30)[2]) > upper - lower


def test_a_neutral_forest_is_a_fair_game():
    def chance(rates):
        model = Forest(
            adult_survival=0.6, sapling_survival=0.4, community=40, recruitment=np.array([rates])
        )
        return simulated_chance(model, 10, 40, paths=6000, random=rng())

    found, lower, upper = chance([3.0, 3.0])
    assert abs(found - 0.25) < upper - lower
    assert chance([3.3, 3.0])[1] > 0.3


@pytest.mark.parametrize(("delta", "sigma"), [(0.1, 0.2), (0.1, 1), (0.5, 0.2), (0.5, 1)])
def test_wkb_from_simulated_series_is_within_15_percent(delta, sigma):
    settings = {"n0": [1, 10], "target": 200, "series": 30000, "paths": 1, "community": 100_000}
    fields = cells.lottery(Streams(1, "test", {}), delta=delta, s0=0, sigma=sigma, **settings)
    assert fields["predicted"].values[1] == pytest.approx(fields["exact"].values, rel=0.15)


def lottery_series(count, steps, seed=1, starts=(20, 2000)):
    model, random = Lottery(delta=0.3, s0=0, sigma=0.5), rng(seed)
    first = np.geomspace(*starts, count).astype(int)
    return abundance_series(model, first, steps=steps, ceiling=10**6, random=random)


def test_poisson_sampling_error_is_corrected():
    sizes = lottery_series(8000, 20, starts=(100, 3000))
    counts = np.where(np.isnan(sizes), np.nan, rng().poisson(0.5 * np.nan_to_num(sizes)))
    steps = steps_of(Surveys.of(range(21), counts, 0.5), 1)
    corrected, naive = Estimator(steps, 2.0), Estimator(steps)
    for found, truth in zip(
        (corrected.in_n(), corrected.in_log()), analytic(0.3, 0, 0.5), strict=True
    ):
        assert found.growth == pytest.approx(truth["growth"], abs=0.002)
        assert found.demographic == pytest.approx(truth["demographic"], abs=0.25)
    assert naive.in_n().demographic > 4


def test_gaps_and_zeros_make_no_false_steps():
    steps = steps_of(Surveys.of([0, 1, 3, 4, 5], [[5, 6, 7, 0, 0], [9, np.nan, 8, 4, 2]]), 1)
    assert np.column_stack(steps[:2]).tolist() == [[5, 6], [7, 0], [8, 4], [4, 2]]


@pytest.mark.parametrize("dwell", [1, 5])
def test_dwell_time_is_recovered(dwell):
    logs = rng().normal(0, 0.02, (300, 40)).repeat(dwell, axis=1).cumsum(axis=1)
    assert dwell_time(Surveys.of(range(40 * dwell), 1e4 * np.exp(logs))) == dwell


def table(sizes):
    series, time = np.indices(sizes.shape).reshape(2, -1)
    return pd.DataFrame({"series": series, "time": time, "count": sizes.ravel()})


@pytest.mark.slow
def test_command_covers_the_exact_chance(cli, tmp_path):
    table(lottery_series(60, 30, starts=(5, 200))).to_csv(tmp_path / "s.csv", index=False)
    found = cli.json(
        "invasibility", tmp_path / "s.csv", "--n0", 2, "--target", 200, "--out", tmp_path
    )
    exact = exact_chances(Lottery(delta=0.3, s0=0, sigma=0.5), 200)[2]
    assert abs(found["wkb"]["estimate"] - exact) < 3 * found["wkb"]["sd"] < 0.1
    assert (found["recommended"], found["dwell"], found["warnings"]) == ("wkb", 1, [])
    assert (tmp_path / "invasibility.png").exists()


@pytest.mark.slow
def test_a_secure_size_is_stated_only_where_demographic_noise_shows():
    small = table(lottery_series(60, 30, starts=(5, 200)))
    large = table(1e6 * np.exp(rng().normal(0.1, 0.2, (3, 40)).cumsum(axis=1)))
    assert "99% secure" in str(popfate.invasibility(small, n0=2, target=200))
    assert "99% secure" not in str(popfate.invasibility(large, n0=2, target=200))


def test_small_counts_call_for_the_diffusion_formula():
    sizes = abundance_series(
        Lottery(delta=0.5, s0=-0.2, sigma=0.1), np.full(100, 3), steps=8, ceiling=99, random=rng()
    )
    assert popfate.invasibility(table(sizes), n0=1, target=20).recommended == "diffusion"


def test_cranes_and_great_tits(cli, public_data):
    flags = [
        "--column",
        "time=SampleYear",
        "--column",
        "count=PopulationUntransformed",
        "--n0",
        10,
        "--target",
        500,
    ]
    file = public_data / "small_populations/gpdd_series.csv"
    cranes, tits = (
        cli.json("invasibility", file, "--where", f"MainID={key}", *flags) for key in (20537, 10163)
    )
    assert cranes["mean_growth_rate"]["estimate"] == pytest.approx(0.04, abs=0.015)
    assert cranes[cranes["recommended"]]["estimate"] > 0.5
    assert "density dependence" not in " ".join(cranes["warnings"])
    assert all(
        words in " ".join(tits["warnings"])
        for words in ("short", "narrow a range", "density dependence")
    )
