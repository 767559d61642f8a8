import math
from dataclasses import replace

import mpmath
import numpy as np
import popfate
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from popfate import Logistic, Predation, Rates, log10_mean_extinction_time, quasi_stationary
from popfate.exact.master import bounded_extinction_probability
from popfate.grid.cell import Streams
from popfate.models.predation import RandomPredators, SeasonalPredators
from popfate.studies.predation.constant import PREY
from popfate.studies.predation.periodic import log10_mean_time_varying
from popfate.studies.predation.thinning import extinction_times_varying
from popfate.studies.predation.varying import seasonal


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


def models(ceiling):
    return st.builds(
        Predation,
        birth=decades(-0.5, 1),
        death=decades(-2, 0.3),
        ceiling=st.integers(2, ceiling),
        attack=decades(-3, 1),
        handling=decades(-3, 0),
        exponent=st.sampled_from([0, 0.5, 1, 2]),
    )


def precise_generator(model):
    births, deaths = model.table(model.finite_top())
    size = births.size - 1
    matrix = mpmath.zeros(size)
    for i in range(size):
        matrix[i, i] = -(mpmath.mpf(births[i + 1]) + mpmath.mpf(deaths[i + 1]))
        if i:
            matrix[i, i - 1], matrix[i - 1, i] = deaths[i + 1], births[i]
    return matrix


@pytest.mark.parametrize(
    ("ceiling", "attack", "handling", "exponent", "expected"),
    [
        (150, 0, 0, 0, [27.630561, 27.452248, 27.630561]),
        (150, 1, 0.02, 0, [2.196008, 1.032226, 2.230482]),
        (150, 2, 0.03, 0, [1.377076, -0.147231, 1.493421]),
        (150, 0.02, 0.02, 1, [8.368713, 8.176059, 8.368713]),
        (15000, 0, 0, 0, [2812.361183, 2812.185070, 2812.361183]),
    ],
)
def test_reference_table(ceiling, attack, handling, exponent, expected):
    model = replace(
        PREY,
        ceiling=ceiling,
        attack=attack / 4,
        handling=handling * 4,
        exponent=exponent,
        predators=4,
    )
    assert [log10_mean_extinction_time(model, n0=n0) for n0 in (None, 1, 50)] == pytest.approx(
        expected, abs=1e-6
    )


@settings(max_examples=25)
@given(models(ceiling=22))
def test_times_and_risks_match_a_high_precision_solver(model):
    with mpmath.workdps(150):
        matrix = precise_generator(model)
        size = matrix.rows
        times = mpmath.lu_solve(-matrix, mpmath.ones(size, 1))
        # The generator is symmetric under these weights.
        weights = [mpmath.mpf(1)]
        for i in range(1, size):
            weights.append(weights[-1] * mpmath.sqrt(matrix[i - 1, i] / matrix[i, i - 1]))
        rates, vectors = mpmath.eigsy(mpmath.diag(weights) * -matrix * mpmath.diag(weights) ** -1)
        settled = [vectors[i, 0] * weights[i] for i in range(size)]
        found = quasi_stationary(model)
        assert found.log10_mean_time == pytest.approx(float(-mpmath.log10(rates[0])), abs=1e-9)
        logs = [float(mpmath.log10(p / sum(settled))) for p in settled]
        assert found.log10_probability[1:] == pytest.approx(logs, abs=1e-8)
        for n0 in (1, size):
            mean = float(mpmath.log10(times[n0 - 1]))
            assert log10_mean_extinction_time(model, n0=n0) == pytest.approx(mean, abs=1e-10)
            shares = [
                vectors[n0 - 1, k] * mpmath.fdot(vectors[:, k], weights) / weights[n0 - 1]
                for k in range(size)
            ]
            when = [-2, 0, mean - 3, mean - 0.5, mean, mean + 1]
            when = [t for t in when if t > -2.5]
            risks = [
                1 - mpmath.fdot(shares, [mpmath.exp(-r * mpmath.mpf(10) ** t) for r in rates])
                for t in when
            ]
            found = popfate.log10_extinction_probability(model, n0=n0, log10_times=when)
            assert found == pytest.approx([float(mpmath.log10(p)) for p in risks], abs=1e-7)


@given(models(ceiling=200), st.floats(0, 1), decades(-1, 30))
@example(replace(PREY, attack=0.2, handling=0.0375, exponent=1), 0.5, 1e4)  # bistable
@example(replace(PREY, birth=0.0, death=1.0), 1.0, 5.0)
def test_risk_matches_the_master_equation(model, share, time):
    n0 = max(round(share * model.ceiling), 1)
    expected = bounded_extinction_probability(model, n0=n0, times=time, tolerance=1e-12)
    assert popfate.extinction_probability(model, n0=n0, times=time) == pytest.approx(
        expected, rel=1e-6, abs=1e-250
    )


@pytest.mark.parametrize("time", [1e-6, 1, 9, 11.5, 13, 30])
def test_risk_of_a_huge_population_that_only_dies(time):
    model = Logistic(birth=0, death=1, ceiling=100_000)
    found = popfate.log10_extinction_probability(model, n0=100_000, log10_times=math.log10(time))
    assert found == pytest.approx(1e5 * math.log10(-math.expm1(-time)), rel=1e-10, abs=1e-7)


def test_risk_at_times_past_the_range_of_a_float():
    model, mean = replace(PREY, ceiling=15000), 2812.361183
    found = popfate.log10_extinction_probability(model, n0=10000, log10_times=[mean - 2000, mean])
    assert found == pytest.approx([-2000, math.log10(1 - math.exp(-1))], abs=1e-6)


def test_two_states_that_last_equally_long_still_converge():
    def wells(tilt):
        ratio = np.r_[1, np.full(20, 4.0), np.full(20, 0.25), np.full(20, 4.0 * tilt), 0.25]
        return Rates(birth=lambda n: ratio[n.astype(int)], death=lambda n: 1, ceiling=61)

    for tilt in (0.98, 0.9999, 1, 1.0001, 1.02):
        found = quasi_stationary(wells(tilt))
        assert log10_mean_extinction_time(wells(tilt), n0=found.probability) == pytest.approx(
            found.log10_mean_time, abs=1e-9
        )
        assert -found.log10_probability[1] == pytest.approx(
            found.log10_mean_time, abs=1e-8
        )  # eq. 3.9


@pytest.mark.parametrize(("exponent", "n0"), [(0, 50), (0, 70), (1, 60), (2, 70)])
def test_attack_rate_holds_the_equilibrium_until_its_limits(exponent, n0):
    shape = replace(PREY, exponent=exponent, predators=3)
    h0, h1 = shape.handling_limits(n0)

    def point(handling):
        found = popfate.fixed_points(replace(shape, handling=handling).holding(n0))
        return min(found, key=lambda point: abs(point.size - n0))

    assert point(0.5 * min(h0, h1)).size == pytest.approx(n0)
    assert point(0.99 * min(h0, h1)).stable
    with pytest.raises(popfate.InputError, match="handling must be below"):
        point(h0)


def test_the_equilibrium_turns_unstable_at_h1():
    h0, h1 = PREY.handling_limits(30)
    assert h1 < h0
    for share, stable in ((0.9999, True), (1.0001, False)):
        found = popfate.fixed_points(replace(PREY, handling=share * h1).holding(30))
        assert [point.stable for point in found if abs(point.size - 30) < 1e-6] == [stable]


@given(decades(-3, 1), decades(-2, -1), st.integers(0, 2))
def test_fixed_points_are_the_roots_of_their_polynomial(attack, handling, exponent):
    n = np.polynomial.Polynomial([0, 1])
    roots = (
        (1 - n / 100) * (1 + attack * handling * n ** (exponent + 1)) - attack * n**exponent
    ).roots()
    expected = sorted(root.real for root in roots if root.imag == 0 and root.real > 1e-9)
    found = popfate.fixed_points(replace(PREY, attack=attack, handling=handling, exponent=exponent))
    assert [point.size for point in found if point.size > 1e-9] == pytest.approx(expected, rel=1e-6)


HELD = replace(PREY, handling=0.025).holding(50)


@pytest.mark.parametrize(
    "model",
    [SeasonalPredators(HELD, 0.1), SeasonalPredators(HELD, 0.7), RandomPredators(HELD, 2.0)],
)
def test_varying_predators_simulated_and_solved(model):
    start = quasi_stationary(HELD)
    starts = np.random.default_rng(1).choice(151, 6000, p=start.probability)
    times = extinction_times_varying(model, starts, until=1e5, seed=1)
    error = times.std() / np.sqrt(times.size)
    assert abs(times.mean() - 10 ** log10_mean_time_varying(model, start.probability)) < 4 * error
    assert abs(times.mean() - 10**start.log10_mean_time) > 6 * error


@pytest.mark.parametrize("model", [SeasonalPredators(PREY, 0.1), RandomPredators(PREY, 0.5)])
def test_the_periodic_solver_keeps_immense_times(model):
    assert log10_mean_time_varying(model, quasi_stationary(PREY).probability) == pytest.approx(
        27.630561, abs=1e-6
    )


def test_censored_paths_are_counted_and_never_averaged():
    place = {"exponent": 0, "handling": 0.025, "predators": 2, "frequency": 0.1}
    fields = seasonal(
        Streams(1, "test", place), **place, replicates=50, simulate_below=1e4, time_limit=25
    )
    assert 0 < fields["censored"].values < 50
    assert fields["status"].values == "censored"
    assert np.isnan(fields["simulated"].values)


RATES = ["--birth", 1.5, "--death", 0.5, "--ceiling"]


def test_command_gives_the_reference_values(cli, tmp_path):
    flags = ["--attack", 2, "--handling", 0.03, "--n0", 50, "--horizon", 20, "--out", tmp_path]
    found = cli.json("extinction", *RATES, 150, *flags)
    assert (found["log10_mean_time"], found["log10_mean_time_from_n0"]) == pytest.approx(
        (1.377076, 1.493421), abs=1e-6
    )
    model = replace(PREY, attack=2, handling=0.03)
    assert found["p_extinct_by_horizon"] == pytest.approx(
        bounded_extinction_probability(model, n0=50, times=20)[0]
    )
    assert [point["stable"] for point in found["equilibria"]] == [True, False, True]
    assert (tmp_path / "extinction.png").exists()


def test_command_says_never_in_valid_json(cli, tmp_path):
    found = cli.json(
        "extinction", "--birth", 1, "--death", 0, "--ceiling", 50, "--horizon", 9, "--out", tmp_path
    )
    assert (found["status"], found["log10_mean_time"], found["p_extinct_by_horizon"]) == (
        "never",
        None,
        0,
    )


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ([150, "--attack", -1], "--attack"),
        ([150, "--n0", 151], "above the ceiling"),
        ([1e9], "at most 10,000,000"),
    ],
)
def test_command_refuses_by_name(cli, flags, named):
    assert named in cli.refusal("extinction", *RATES, *flags)
