import numpy as np
import pandas as pd
import popfate
import pytest
from harness import covers, share_is
from popfate.grid.cell import Streams
from popfate.questions.survival.hazard import Hazard
from popfate.questions.survival.mean_time import fit_mean_time, observed_survival
from popfate.questions.survival.regression import Weibulls
from popfate.studies.foodweb.interactions import interactions
from popfate.studies.foodweb.jars import simulated_jars
from popfate.studies.foodweb.survival import survival
from popfate.studies.foodweb.web import SPECIES, WEB
from scipy import special, stats

STREAMS = Streams(1, "test", {})
REFERENCE = {
    "blepharisma": 7.537,
    "colpoda": 0.263,
    "cyclidium": 7.349,
    "didinium": 11.447,
    "dileptus": 1.366,
    "entosiphon": 5.050,
    "lepadella": 17.165,
    "p.bursaria": 4.765,
    "tetrahymena": 0.756,
    "vorticella": 32.126,
}
DEGENERATE = {
    "euplotes": "no extinctions",
    "dicanophoridae": "no extinctions",
    "telotrochidium": "all gone before the first check",
    "chilomonas": "shape not identified",
    "colpidium": "shape not identified",
    "loxocephallus": "shape not identified",
    "p.caudatum": "too few extinctions",
}


def weekly(times, end=8):
    lower = np.minimum(np.floor(times), end)
    return lower, np.where(lower < end, lower + 1, np.inf)


def test_reference_means_from_the_original_r_file(public_data):
    fields = survival(STREAMS, weeks=str(public_data / "worsfold/extinction.week.Rdata"))
    means, status = (
        dict(zip(SPECIES, fields[name].values[0], strict=True)) for name in ("mean_time", "status")
    )
    assert {name: means[name] for name in REFERENCE} == pytest.approx(REFERENCE, rel=0.005)
    assert {name: status[name] for name in DEGENERATE} == DEGENERATE
    assert np.isnan([means[name] for name in DEGENERATE]).all()


def test_command_on_the_real_data(cli, public_data, tmp_path):
    flags = [
        "--column",
        "last_seen=week.persist",
        "--end",
        8,
        "--covariate",
        "temp",
        "--covariate",
        "energy",
    ]
    found = cli.json(
        "survival", public_data / "worsfold/extinction_week.csv", *flags, "--out", tmp_path
    )["species"]
    assert {name: found[name]["mean_time"]["estimate"] for name in REFERENCE} == pytest.approx(
        REFERENCE, rel=0.005
    )
    assert (found["euplotes"]["mean_time"], found["euplotes"]["bound"]) == (
        None,
        {"lower": 8, "upper": None},
    )
    assert found["lepadella"]["effects"]["energy = 0.275"]["status"] == "treatment wholly censored"
    assert found["blepharisma"]["effects"]["temp = 20 against 15"]["time_ratio"]["upper"] < 1


def test_fit_matches_scipy():
    lower, upper = weekly(6 * np.random.default_rng(1).weibull(1.7, 300))
    lost = np.isfinite(upper)
    data = stats.CensoredData(interval=np.column_stack([lower, upper])[lost], right=lower[~lost])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = fit_mean_time(lower, upper)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize(
    ("scale", "shape", "jars", "width"), [(4, 1.5, 50, 1.8), (12, 1.2, 100, 10), (1.5, 0.7, 60, 2)]
)
@pytest.mark.slow
def test_intervals_hold(scale, shape, jars, width):
    """The widths are a quarter over what these designs give; a median of 400 errs by about 3%."""
    random, truth = np.random.default_rng(1), scale * special.gamma(1 + 1 / shape)
    means = [fit_mean_time(*weekly(scale * random.weibull(shape, jars))).mean for _ in range(400)]
    assert min(mean.lower for mean in means) > 0
    assert share_is(covers(means, truth, width=width), 0.95, sds=3)
    assert not share_is(covers(means, 1.3 * truth, width=width), 0.95)


@pytest.mark.parametrize(
    ("last_seen", "status", "bound"),
    [
        ([8, 8, 8], "no extinctions", (8, np.inf)),
        ([0, 0, 0], "all gone before the first check", (0, 1)),
        ([3, 3, 3], "shape not identified", (3, 4)),
        ([2, 3, 2, 3], "shape not identified", (2.5, 3.5)),
        ([0, 0, 8, 8], "shape not identified", (4, np.inf)),
        ([7, 8, 8, 8], "shape not identified", (7.75, np.inf)),
        ([1] + [8] * 99, "too few extinctions", (7.93, np.inf)),
    ],
)
def test_degenerate_data_get_a_status_and_a_bound(last_seen, status, bound):
    fit = fit_mean_time(*weekly(np.array(last_seen, dtype=float)))
    assert (fit.status, fit.mean, fit.bound) == (status, None, pytest.approx(bound))


def test_equation_4_2_recovers_its_parameters():
    random = np.random.default_rng(1)
    design = np.column_stack(
        [np.ones(4000), random.integers(2, size=(4000, 2)), random.integers(-2, 3, 4000)]
    )
    truth = np.array([5, -2, 1, 0.4, 1.5, 0.5, -0.3, 0.1])
    times = design @ truth[:4] * random.weibull(design @ truth[4:])
    mode = Weibulls(design, design, linear=True).fit(*weekly(times))
    errors = np.sqrt(np.diag(mode.covariance[0]))
    assert (np.abs(mode.point[0] - truth) < 3.5 * errors).all()
    assert errors.max() < 0.15


def test_observed_curve_allows_for_units_that_leave_early():
    checks, alive = observed_survival(np.array([0, 1, 1, 2.0]), np.array([1, np.inf, 2, np.inf]))
    assert (checks.tolist(), alive) == ([0, 1, 2], pytest.approx([1, 0.75, 0.375], abs=1e-6))


def test_the_web_of_section_4_4():
    assert (len(WEB.links), len({name for link in WEB.links for name in link})) == (41, 19)
    assert [
        WEB.neighbours(name, SPECIES).sum()
        for name in ("dileptus", "didinium", "colpoda", "vorticella")
    ] == [4, 8, 13, 14]


@pytest.mark.parametrize("effect", [0, 0.25])
@pytest.mark.slow
def test_hazard_model_recovers_the_effect_of_competitors(effect):
    scores = []
    for seed in range(25):
        jars = simulated_jars(np.random.default_rng(seed), effect)
        for name in SPECIES[:8]:
            coefficients, sd = Hazard(jars.records.exposures(WEB, name), jars.treatment).fit()
            scores.append((coefficients[-1] - effect) / sd)
    assert share_is(np.abs(scores) < 1.96, 0.95, sds=3)
    assert abs(np.mean(scores)) < 0.3


@pytest.mark.slow
def test_without_interactions_only_equation_4_2_finds_some():
    fields = interactions(STREAMS, jars=1, folds=3)
    errors = np.sqrt(np.nansum(fields["gain_error"].values ** 2, axis=0))
    thesis, hazard = np.nansum(fields["gain"].values, axis=0) / errors
    assert thesis > 5
    assert hazard < 2


def presences(last_seen, checks):
    rows = [
        (f"u{u}", "a $b$", t, "yes" if t <= last else "no")
        for u, last in enumerate(last_seen)
        for t in checks
    ]
    return pd.DataFrame(rows, columns=["unit", "species", "time", "present"])


def test_presences_and_last_sightings_agree_on_uneven_checks():
    checks = np.array([0, 1, 3, 7, 14, 21])
    last_seen = checks[np.searchsorted(checks, 9 * np.random.default_rng(1).weibull(1.3, 80)) - 1]
    table = presences(last_seen, checks[1:])
    missed = table.index[(table.time == 3) & (np.repeat(last_seen, 5) > 3)][:4]
    table.loc[missed, "present"] = "no"
    full = popfate.survival(table.sample(frac=1, random_state=1))
    short = popfate.survival(pd.DataFrame({"species": "a $b$", "last_seen": last_seen}), end=21)
    assert full.species["a $b$"]["mean_time"] == short.species["a $b$"]["mean_time"]
    assert full.reappearances == 4
    assert "after an absence 4 times" in str(full)
    popfate.plot(full).draw_without_rendering()


def test_covariates_and_links():
    jars = simulated_jars(np.random.default_rng(2))
    table = jars.records.times.rename(columns={"lower": "last_seen"})
    table["treatment"] = np.array(list("abcd"))[jars.treatment[table.unit]]
    links = pd.DataFrame(sorted(WEB.links), columns=["predator", "prey"])
    found = popfate.survival(table, end=8, covariates=["treatment"], links=links).species.values()
    ratios = [
        one["neighbours"]["hazard_ratio"]
        for one in found
        if one["neighbours"]["kind"] == "competitor"
    ]
    assert np.median([ratio.estimate for ratio in ratios if ratio]) == pytest.approx(
        np.exp(0.25), rel=0.06
    )


def test_a_numeric_covariate_gives_its_time_ratio():
    random = np.random.default_rng(1)
    celsius = random.uniform(10, 30, 500)
    table = pd.DataFrame(
        {"celsius": celsius, "last_seen": weekly(15 * 0.94**celsius * random.weibull(2, 500))[0]}
    )
    ratio = popfate.survival(table, end=8, covariates=["celsius"]).species["all"]["effects"][
        "celsius, per unit"
    ]["time_ratio"]
    assert abs(ratio.estimate - 0.94) < 3 * ratio.sd < 0.02


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "unit,species,last_seen\n1,a,3\n2,a,9\n",
            "row 3, column 'last_seen': '9' is after the end",
        ),
        ("unit,species,last_seen\n1,a,3\n1,a,4\n", "second row for this species"),
        ("unit,species,time,present\n1,a,1,maybe\n", "'maybe'"),
        ("unit,species,weight\n1,a,1\n", "last_seen column"),
    ],
)
def test_bad_tables_are_refused(cli, tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    assert message in cli.refusal("survival", tmp_path / "t.csv", "--end", 8)
