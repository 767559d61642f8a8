"""Thermal optima, lab growth curves, Allee effects, two species, and extinction from counts."""

from pathlib import Path

import numpy as np
import pandas as pd
import popfate
import pytest
from harness import covers, simulated
from popfate import Model
from popfate.exact.noisy_lifetimes import log10_lifetimes
from popfate.studies.predation.constant import PREY
from popfate.studies.predation.responsive import log10_mean_time

CASES = Path(__file__).parent / "cases"
DENSITIES = {"observation": "lognormal"}
QUIET = {"environment_sd": 0, "survey_sd": 0}


def test_counts_past_an_optimum():
    found = popfate.temperature(CASES / "optimum.csv", **DENSITIES)
    assert found.curve == "optimum"
    assert covers(found.activation_energy["growth_rate"], 0.65, width=0.3)  # the prior's is 8 eV
    assert found.activation_energy["growth_rate"].sd < 0.1
    assert 23 < found.optimum.estimate < found.upper_limit.estimate < 30
    dying = found.temperatures[-1]["growth_rate"]
    assert abs(dying.estimate + 1) < 3.5 * dying.sd < 0.2
    popfate.plot(found).draw_without_rendering()


def test_a_table_of_rates_on_the_line_has_no_optimum():
    celsius = np.repeat([10, 14, 18, 22, 26], 4)
    noise = np.random.default_rng(1).lognormal(0, 0.05, 20)
    table = pd.DataFrame(
        {
            "temp": celsius,
            "growth rate": noise * np.exp(-0.65 * 11604.5 * (1 / (celsius + 273.15) - 1 / 290)),
        }
    )
    found = popfate.temperature(table)
    assert (found.curve, found.optimum, found.upper_limit) == ("arrhenius", None, None)
    # Least squares on 20 rates with 5% noise gives a width of 0.06 eV.
    assert covers(found.activation_energy["growth_rate"], 0.65, width=0.1)
    popfate.plot(found).draw_without_rendering()


def test_pseudomonas_peaks_near_28_degrees(public_data):
    table = {"data": public_data / "shapes/pseudomonas.csv", "where": {"phage": "nophage"}}
    assert covers(popfate.temperature(**table).optimum, 28, width=8)  # 4 degrees either way
    assert "bend away" in " ".join(popfate.temperature(**table, curve="arrhenius")["warnings"])


def test_an_ageing_culture():
    found = popfate.growth(CASES / "boom_bust.csv", **DENSITIES)
    assert covers(found.growth_rate, 0.35, width=0.35)  # the prior's is 2.6
    assert covers(found.ageing_onset, 20, width=33)  # half the time watched
    assert found.models["logistic"] < 0.01


def test_an_instruments_baseline():
    found = popfate.growth(CASES / "files/plate_baseline.csv", **DENSITIES)
    # A plate reader should give rates to 7% either way, the plateau to 2% and the blank to 10%.
    assert covers(found.growth_rate, 1, width=0.14)
    assert covers(found.capacity, 0.4, width=0.016)
    assert covers(found.reading_baseline, 0.05, width=0.01)
    assert covers(found.doubling_time, np.log(2), width=0.1)
    popfate.plot(found).draw_without_rendering()


def test_a_lag():
    model = Model.named("lag").given(
        growth_rate=1, capacity=2e4, lag=6, zero=0, turnover=0.1, **QUIET
    )
    found = popfate.growth(simulated(model, 200, range(16), 2, 0.5), fraction=0.5)
    assert abs(found.lag.estimate - 6) < 3.5 * found.lag.sd < 1.5
    assert abs(found.growth_rate.estimate - 1) < 3.5 * found.growth_rate.sd < 0.3


def test_dictyostelium_speeds_up_near_ten_thousand(public_data):
    found = popfate.growth(
        public_data / "shapes/dictyostelium.csv", columns={"count": "cells_per_ml"}, **DENSITIES
    )
    assert covers(found.crossover, 1e4, width=4e4)  # nearer to 10^4 than to 10^5


def test_an_allee_threshold_is_found_where_there_is_one():
    model = Model.named("mate_finding").given(
        growth_rate=0.8, capacity=1500, death_rate=0.5, mates_needed=60, **QUIET
    )
    tables = [
        simulated(model, n0, range(8), 2, 1, seed=n0).assign(site=n0) for n0 in (25, 45, 120, 300)
    ]
    found = popfate.establishment(pd.concat(tables), pool="full", likelihood="filter")
    assert found.allee["probability"] > 0.99
    assert 45 < found.allee["threshold"].estimate < 90
    plain = simulated(popfate.Logistic(birth=1.3, death=0.5, ceiling=2500), 25, range(8), 4, 1)
    assert popfate.establishment(plain, pool="full", likelihood="filter").allee["probability"] < 0.2


@pytest.mark.parametrize(
    ("pressures", "outcome"),
    [((0.4, 0.5), "coexistence"), ((0.4, 1.6), "first_wins"), ((1.6, 1.6), "founder_control")],
)
def test_outcomes_from_monocultures_and_mixtures(pressures, outcome):
    given = {
        "growth_rate_1": 1,
        "growth_rate_2": 0.8,
        "capacity_1": 2000,
        "capacity_2": 800,
        "turnover": 0.2,
    }
    given |= {"pressure_on_1": pressures[0], "pressure_on_2": pressures[1], **QUIET}
    model, rows = Model.named("competition").given(**given), []
    for jar, n0 in enumerate([(50, 0), (0, 50), (50, 50)]):
        sizes = popfate.simulate(model, n0=n0, times=range(0, 28, 2), seed=jar)[0]
        counts = popfate.survey(sizes, fraction=1, seed=jar)
        rows.append(
            pd.DataFrame(counts, columns=["Ulva", "Fucus"]).assign(day=range(0, 28, 2), jar=jar)
        )
    found = popfate.fit(
        pd.concat(rows), model="competition", fix=QUIET, pool="full", likelihood="filter"
    )
    assert found.outcomes[outcome] > 0.95
    assert list(found.invasion_rates) == ["Ulva", "Fucus"]


def test_gause_aurelia_beats_caudatum(public_data):
    table = public_data / "gause1934/gause_1934_book_app_t03.csv"
    found = popfate.fit(table, model="competition", pool="full", likelihood="filter")
    assert found.invasion_rates["Paramecium caudatum"].upper < 0
    assert found.outcomes["second_wins"] < 0.01
    assert not any("fitted together" in warning for warning in found.warnings)


LOGISTIC = Model.named("logistic").given(growth_rate=0.3, capacity=25, turnover=0.5, **QUIET)


def lifetimes(model, n0, ceiling):
    values = {name: np.full((1, 1), value) for name, value in model.fixed_values.items()}
    return np.ravel(log10_lifetimes(model, values, np.array([n0]), ceiling))


@pytest.mark.parametrize("capacity", [25, 5000])
def test_lumped_times_match_the_exact_recursion(capacity):
    model = LOGISTIC.given(capacity=capacity)
    exact = (
        popfate.log10_mean_extinction_time(model, n0=10),
        popfate.quasi_stationary(model).log10_mean_time,
    )
    assert lifetimes(model, 10, 20 * capacity) == pytest.approx(exact, rel=2e-3)


def test_times_with_environmental_noise_match_simulation():
    model, times = LOGISTIC.given(environment_sd=0.4), np.arange(0, 1000, 0.5)
    alive = popfate.simulate(model, n0=10, times=times, replicates=1000, seed=1) > 0
    assert 10 ** lifetimes(model, 10, 2500)[0] == pytest.approx(
        alive.sum(axis=1).mean() / 2, rel=0.2
    )
    assert 10 ** lifetimes(LOGISTIC, 10, 2500)[0] > 2 * alive.sum(axis=1).mean() / 2


@pytest.mark.slow
def test_extinction_from_a_file(cli, tmp_path):
    simulated(LOGISTIC, 25, range(150), 1, 1, seed=2).to_csv(tmp_path / "t.csv", index=False)
    found = cli.json("extinction", tmp_path / "t.csv", "--model", "logistic", "--out", tmp_path)
    # These surveys leave 4 or 5 powers of ten open; 30 of them would leave 28.
    log10_time = popfate.Estimate(**found["log10_mean_time_from_now"])
    assert covers(log10_time, lifetimes(LOGISTIC, 25, 500)[0], width=8)
    assert cli.json("extinction", tmp_path / "t.csv", "--model", "ricker")["log10_mean_time"] > 1
    assert "--fix" in cli.refusal("extinction", tmp_path / "t.csv", "--birth", 1)


def test_predators_that_turn_over_fast_are_as_good_as_constant():
    prey = popfate.Predation(**vars(PREY) | {"predators": 10, "handling": 0.2}).holding(50)
    constant = popfate.log10_mean_extinction_time(prey, n0=50)
    assert log10_mean_time(prey, 1000, 0) == pytest.approx(constant, abs=0.02)
    assert log10_mean_time(prey, 0.1, 0) < constant - 0.2
