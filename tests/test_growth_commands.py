import numpy as np
import pandas as pd
import popfate
import pytest
from harness import covers, share_is, simulated
from popfate import Arrhenius, Logistic

MODEL = Logistic(birth=1.5, death=0.5, ceiling=3000)
LAW = Arrhenius(birth=1.5, death=0.5, ceiling=3000, energy=0.6, capacity_energy=0.3)
DAYS = range(1, 15)


def near(found, truth, sd_below):
    return abs(found.estimate - truth) < 3.5 * found.sd and found.sd < sd_below


def warned(result, words):
    return any(words in warning for warning in result["warnings"])


def across(models, times=DAYS):
    tables = [
        simulated(m, 30, times, 3, 0.1, seed=t).assign(temperature=t) for t, m in models.items()
    ]
    return pd.concat(tables)


def biomass(seed=1):
    """Logistic with r = 0.8 and K = 0.05, lognormal errors, and zeros below a detection limit."""
    time = np.tile(np.arange(16.0), 3)
    values = (
        0.05 / (1 + 199 * np.exp(-0.8 * time)) * np.random.default_rng(seed).lognormal(0, 0.2, 48)
    )
    return pd.DataFrame(
        {"series": np.repeat([1, 2, 3], 16), "time": time, "count": values * (values > 5e-4)}
    )


@pytest.mark.parametrize("options", [{"n0": 30}, {}, {"n0": 30, "environment": False}])
def test_growth_recovers_r_and_k(options):
    found = popfate.growth(simulated(MODEL, 30, DAYS, 3, 0.1), fraction=0.1, **options)
    assert near(found.growth_rate, 1, 0.1)
    assert near(found.capacity, 2000, 80)
    assert found.warnings == []


@pytest.mark.slow
def test_growth_intervals_hold():
    fits = [
        popfate.growth(simulated(MODEL, 30, DAYS, 1, 0.1, seed), n0=30, fraction=0.1)
        for seed in range(100)
    ]
    rates, capacities = [fit.growth_rate for fit in fits], [fit.capacity for fit in fits]
    assert np.mean(covers(rates, 1, width=0.5)) > 0.9  # narrow enough to tell 1 from 1.25
    assert np.mean(covers(capacities, 2000, width=400)) > 0.9  # 10% either way
    assert np.mean([bool(fit.warnings) for fit in fits]) < 0.08
    assert not share_is(covers(rates, 1.25, width=0.5), 0.95)


def test_without_a_plateau_k_is_not_identified_but_r_is():
    found = popfate.growth(simulated(MODEL, 10, np.arange(1, 7) / 3, 6, 0.5), n0=10, fraction=0.5)
    assert not found.capacity_identified
    assert warned(found, "K is not identified")
    assert "K: not identified" in str(found)
    assert near(found.growth_rate, 1, 0.2)


def test_biomass_with_zeros_in_any_unit():
    table = biomass()
    assert (table["count"] == 0).any()
    grams, micrograms = (
        popfate.growth(table.assign(count=table["count"] * unit), observation="lognormal")
        for unit in (1, 1e6)
    )
    assert near(grams.growth_rate, 0.8, 0.08)
    assert near(grams.capacity, 0.05, 0.005)
    assert micrograms.capacity.estimate == pytest.approx(1e6 * grams.capacity.estimate, rel=0.005)


def test_noise_that_the_model_lacks_is_warned_about():
    table = simulated(Logistic(birth=1.5, death=0.5, ceiling=30000), 300, DAYS, 3, 0.5)
    table.loc[10, "count"] //= 3
    assert warned(
        popfate.growth(table, n0=300, fraction=0.5), "time 11 of series jar 0 is far below"
    )


def test_temperature_recovers_both_energies(cli, tmp_path):
    across({t: LAW.at(t) for t in (18, 21, 24, 27)}).to_csv(tmp_path / "t.csv", index=False)
    found = cli.json(
        "temperature", tmp_path / "t.csv", "--n0", 30, "--fraction", 0.1, "--out", tmp_path
    )
    for fit in ("activation_energy", "indirect"):
        assert near(popfate.Estimate(**found[fit]["growth_rate"]), 0.6, 0.1)
        assert near(popfate.Estimate(**found[fit]["capacity"]), 0.3, 0.1)
    assert found["warnings"] == []
    assert (tmp_path / "temperature.png").exists()


@pytest.mark.slow
def test_a_thermal_optimum_is_found():
    models = {t: LAW.at(t) for t in (18, 21, 24, 27)} | {
        30: Logistic(birth=1, death=0.5, ceiling=4000)
    }
    assert 25 < popfate.temperature(across(models), n0=30, fraction=0.1).optimum.estimate < 29


@pytest.mark.slow
def test_temperature_without_plateaus_still_gives_the_energy_of_r():
    law = Arrhenius(birth=1.5, death=0.5, ceiling=1e6, energy=0.6)
    found = popfate.temperature(
        across({t: law.at(t) for t in (18, 23, 28)}, range(1, 6)), n0=30, fraction=0.1
    )
    assert warned(found, "not identified")
    assert near(found.activation_energy["growth_rate"], 0.6, 0.15)
    popfate.plot(found).draw_without_rendering()


def test_one_temperature_or_a_wandering_one_is_refused():
    table = across({20: MODEL})
    with pytest.raises(popfate.InputError, match="popfate growth"):
        popfate.temperature(table)
    with pytest.raises(popfate.InputError, match="needs one temperature"):
        popfate.temperature(table.assign(temperature=np.linspace(19, 21, len(table))))


def test_gause_paramecium(cli, public_data, tmp_path):
    flags = ["--where", "Treatment=Monoculture", "--by", "Species", "--column", "count=Individuals"]
    found = cli.json(
        "growth", public_data / "gause1934/gause_1934_book_app_t03.csv", *flags, "--out", tmp_path
    )
    aurelia, caudatum = found["groups"].values()
    assert 500 < aurelia["capacity"]["estimate"] < 580
    assert 180 < caudatum["capacity"]["estimate"] < 220
    assert all(0.55 < one["growth_rate"]["estimate"] < 1.1 for one in (aurelia, caudatum))


def test_pennekamp_colpidium_capacity_falls_with_warming(public_data):
    found = popfate.temperature(
        public_data / "pennekamp2018/species_biomass_BEEP_OES.csv",
        observation="lognormal",
        columns={"count": "species_biomass", "series": "microcosmID"},
        where={"richness": 1, "predicted_species": "Colp"},
    )
    assert found.activation_energy["capacity"].lower > 0
    assert warned(found, "no growth phase")


def test_a_fit_with_two_peaks_is_not_checked_between_them():
    table = pd.DataFrame({"year": range(8), "count": [14, 9, 12, 7, 8, 5, 9, 4]})
    assert not any("scatter" in warning for warning in popfate.growth(table).warnings)
