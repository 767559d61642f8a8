import json

import numpy as np
import pandas as pd
import popfate
import pytest
from harness import COUNTS, TIMES, covers, generator, simulated
from popfate.studies.establishment.design import invader
from scipy import stats
from scipy.linalg import expm

TRAITS = {
    "n0": 40,
    "fraction": 0.25,
    "birth": 4.5,
    "death": 3.5,
    "capacity": 10000,
    "resident": 10000,
}
FLAGS = [part for name, value in TRAITS.items() for part in (f"--{name}", value)]


@pytest.fixture
def reference(tmp_path):
    pd.DataFrame({"time": TIMES, "count": COUNTS}).to_csv(tmp_path / "counts.csv", index=False)
    return tmp_path / "counts.csv"


def test_known_traits_give_the_reference_posterior_and_files(cli, reference, tmp_path):
    found = cli.json("establishment", reference, *FLAGS, "--out", tmp_path / "out")
    assert found["likelihood"] == "exact"
    assert (found["alpha"]["estimate"], found["alpha"]["sd"]) == pytest.approx(
        (0.902, 0.203), abs=5e-4
    )
    assert found["p_alpha_below_one"] == found["p_growth"] == pytest.approx(0.683, abs=1e-3)
    assert found["warnings"] == []
    assert json.loads((tmp_path / "out/establishment.json").read_text()) == found
    assert popfate.open_cube(tmp_path / "out/establishment.nc").alpha.mean() == pytest.approx(
        0.902, abs=0.01
    )
    assert (tmp_path / "out/establishment.png").stat().st_size > 20_000


@pytest.mark.parametrize(("likelihood", "within"), [("exact", 0.012), ("filter", 0.06)])
def test_risk_averages_over_both_alpha_and_the_present_size(likelihood, within):
    counts, n = [9, 7, 4, 5, 2, 1, 2, 0, 1, 0], np.arange(201)
    evidence, extinct = [], []
    for alpha in np.arange(0.05, 4.5, 0.1):
        step, p = expm(0.4 * generator(invader(4, alpha), 200)), np.eye(201)[40]
        for count in counts:
            p = p @ step * stats.poisson.pmf(count, 0.25 * n)
        evidence.append(p.sum())
        extinct.append((p @ step @ step)[0])
    table = pd.DataFrame({"time": TIMES, "count": counts})
    found = popfate.establishment(table, horizon=4.8, likelihood=likelihood, **TRAITS)
    assert found.p_extinct_by_horizon == pytest.approx(sum(extinct) / sum(evidence), abs=within)


def test_doubt_about_traits_widens_alpha_but_not_the_growth_rate(cli, reference):
    found = cli.json("establishment", reference, *FLAGS, "--prior-sd", 0.3)
    assert found["alpha"]["sd"] > 0.3
    assert found["growth_rate"]["sd"] < 0.25
    assert found["sampling"]["trusted"]


@pytest.mark.parametrize(("alpha", "grows"), [(0.6, True), (1.4, False)])
def test_without_traits_the_growth_rate_is_recovered(alpha, grows):
    found = popfate.establishment(
        simulated(invader(2, alpha), 40, TIMES, 5, 0.25), n0=40, fraction=0.25, horizon=15
    )
    assert covers(found.growth_rate, 1 - alpha, width=0.6)  # the two cases are 0.8 apart
    assert abs(found.growth_rate.estimate - (1 - alpha)) < 0.15
    assert found.p_growth > 0.95 if grows else found.p_growth < 0.1
    assert (found.p_extinct_by_horizon < 0.5) == grows
    assert "alpha" not in found


def test_counts_that_level_off_get_a_capacity():
    table = simulated(
        popfate.Logistic(birth=1.5, death=0.5, ceiling=900), 20, range(1, 13), 2, 0.25
    )
    found = popfate.establishment(table, n0=20, fraction=0.25)
    assert abs(found.capacity.estimate - 600) < 3 * found.capacity.sd < 150


def test_the_unit_of_time_changes_only_the_rate():
    days = pd.DataFrame({"day": TIMES, "count": COUNTS})
    by_day, by_hour = map(popfate.establishment, (days, days.assign(day=24 * days.day)))
    assert by_day.growth_rate.estimate == pytest.approx(24 * by_hour.growth_rate.estimate, abs=0.01)
    assert by_day.p_growth == pytest.approx(by_hour.p_growth, abs=0.03)


def test_cranes_grow_and_wild_dogs_are_at_risk(cli, public_data):
    columns = ["--column", "time=SampleYear", "--column", "count=PopulationUntransformed"]
    folder = public_data / "small_populations"
    cranes = cli.json(
        "establishment", folder / "gpdd_series.csv", "--where", "MainID=1347", *columns
    )
    assert 0.02 < cranes["growth_rate"]["estimate"] < 0.06
    assert cranes["p_growth"] > 0.99 > 0.01 > cranes["p_extinct_by_horizon"]
    dogs = cli.json("establishment", folder / "wilddogs.csv", "--horizon", 2041)
    assert dogs["p_growth"] < 0.3 < dogs["p_extinct_by_horizon"]


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--fraction", 1.5], "--fraction"),
        (["--n0", 0], "--n0"),
        (["--horizon", 2], "--horizon"),
        (["--birth", 2], "--death, --capacity, --resident"),
        (["--prior-sd", 0.3], "--birth"),
        (["--birth", 1, "--death", 2, "--capacity", 9, "--resident", 9], "--birth must be above"),
        (["--likelihood", "best"], "--likelihood"),
        (["--likelihood", "exact", "--environment"], "--environment"),
        (["--column", "count=birds"], "no column 'birds'"),
        (["--where", "count=99"], "no row has count = 99"),
        (["--seed", -1], "--seed"),
    ],
)
def test_bad_flags_are_refused_by_name(cli, reference, flags, named):
    assert named in cli.refusal("establishment", reference, *flags)


@pytest.mark.parametrize("cell", ["-3", "2.5", "many"])
def test_bad_counts_are_refused_by_row(cli, tmp_path, cell):
    (tmp_path / "bad.csv").write_text(f"time,count\n1,4\n2,{cell}\n3,5\n")
    assert f"bad.csv, row 3, column 'count': '{cell}'" in cli.refusal(
        "establishment", tmp_path / "bad.csv"
    )


def test_a_group_that_fails_does_not_sink_the_rest(cli, tmp_path):
    (tmp_path / "two.csv").write_text(
        "site,time,count\n../a$_$,1,4\n../a$_$,2,6\n../a$_$,3,9\nb,1,5\n"
    )
    found = cli.json(
        "establishment", tmp_path / "two.csv", "--by", "site", "--out", tmp_path / "out"
    )
    assert found["groups"]["../a$_$"]["p_growth"] > 0.5
    assert "two or more times" in found["groups"]["b"]["error"]
    assert len(list((tmp_path / "out").glob("*/establishment.png"))) == 1
