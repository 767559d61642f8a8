import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
import xarray as xr
from harness import covers, share_is
from popfate import Arrhenius, InputError, simulate
from popfate.closed_form.arrhenius import per_temperature
from popfate.closed_form.data import prepare
from popfate.closed_form.phenomenological import dropped_pairs
from popfate.grid.cell import Streams
from popfate.inference.regression import regress
from popfate.io import published
from popfate.models.arrhenius import inverse_energy
from popfate.observations.surveys import Surveys
from popfate.studies.temperature.designs import design
from popfate.studies.temperature.experiments import thesis_experiments, thesis_model
from popfate.studies.temperature.methods import estimate
from popfate.studies.temperature.real_data import leary
from popfate.studies.temperature.trees import error_tree
from scipy import optimize, stats

STREAMS = Streams(1, "test", {})


def test_slopes_against_inverse_energy():
    celsius = np.array([18.0, 23, 28])
    law = Arrhenius(birth=1.5, death=0.5, ceiling=15000, energy=0.4, capacity_energy=0.1)
    logs = np.log([[law.at(t).growth_rate, law.at(t).capacity] for t in celsius])
    assert np.polyfit(inverse_energy(celsius), logs, 1)[0] == pytest.approx([-0.4, 0.1])
    assert np.exp(logs[-1]) == pytest.approx([1, 10000])


def test_cold_populations_grow_past_the_reference_ceiling():
    assert simulate(thesis_model(0.65).at(18), n0=20000, times=20, seed=1)[0, 0] > 22000


def test_every_method_recovers_the_energy_of_a_rich_design():
    layout = {"fracsamp": 0.2, "reps": 4, "timesamp": 15, "tempsamp": 6, "experiments": 3}
    fields = design(STREAMS, activation_energy=0.3, effective_size=200, **layout)
    assert np.shape(fields["estimate"].values) == (12, 3)
    assert np.mean(fields["estimate"].values, axis=1) == pytest.approx(0.3, rel=0.1)
    assert (np.abs(fields["relative_error"].values) < 6 * fields["precision"].values).all()


def test_m12_intervals_hold_and_those_of_m9_do_not():
    layout = {"fracsamp": 0.005, "reps": 1, "timesamp": 10, "tempsamp": 3, "experiments": 500}
    outcomes = estimate(
        thesis_experiments(STREAMS("data"), 0.65, **layout), ["M9", "M12"], STREAMS, 300
    )
    held = {  # 0.25 eV either way tells 0.65 from the 0.32 of photosynthesis
        name: covers([one.energy for one in many], 0.65, width=0.5)
        for name, many in outcomes.items()
    }
    assert 0.92 < np.mean(held["M12"]) < 1  # one jar leaves turnover vague, so it errs wide
    assert not share_is(held["M9"], 0.95)


def test_counts_of_nothing_are_failures_with_a_status():
    layout = {"fracsamp": 1e-9, "reps": 1, "timesamp": 5, "tempsamp": 3, "experiments": 2}
    fields = design(STREAMS, activation_energy=0.2, effective_size=100, **layout)
    assert fields["failed"].values[0] == 2
    assert np.isnan(fields["estimate"].values[0]).all()
    assert "fewer than three" in fields["status"].values[0][0]
    assert fields["dropped_pairs"].values.tolist() == [15, 15]


def test_phenomenological_fit_matches_scipy():
    layout = {"fracsamp": 0.05, "reps": 1, "timesamp": 15, "tempsamp": 3, "experiments": 1}
    experiment = thesis_experiments(STREAMS("data"), 0.2, **layout)
    sizes = np.r_[100, experiment.surveys.size[:15]]

    def step(before, log_r, log_k):
        growth = np.exp(np.exp(log_r))
        return np.log(before * growth / (1 + before * (growth - 1) / np.exp(log_k)))

    best, covariance = optimize.curve_fit(step, sizes[:-1], np.log(sizes[1:]), (0, 9))
    fits = per_temperature(
        experiment, "phenomenological", bayesian=False, effective_size=0, random=STREAMS("")
    )
    assert [fits.log_r[0][0, 0], fits.log_K[0][0, 0]] == pytest.approx(best, abs=1e-3)
    assert fits.log_r[1][0, 0] == pytest.approx((covariance[0, 0] * 13 / 15) ** 0.5, rel=0.05)


def test_pairs_with_a_zero_are_counted():
    data = prepare(Surveys.of([1, 2, 3, 4], [[0, 2, 3, 0], [1, 0, 0, 5], [1, 2, 3, 4]]), n0=9)
    assert dropped_pairs(data).tolist() == [3, 3, 0]


def test_regression_matches_scipy():
    x, y = np.arange(6.0), np.array([0.1, 1.3, 1.8, 3.4, 3.9, np.nan])
    ours, theirs = regress(x, y).term(1), stats.linregress(x[:5], y[:5])
    assert (ours.estimate, ours.sd) == pytest.approx((theirs.slope, theirs.stderr))
    assert regress(x, y).p_value(1) == pytest.approx(theirs.pvalue)
    assert regress(x[:2], y[:2]) is None


def test_each_tree_is_of_its_own_method():
    axes = {
        "estimator": ["A", "B"],
        "fracsamp": [0.1, 0.2],
        "reps": [1, 3, 5],
        "timesamp": [5],
        "tempsamp": range(9),
    }
    errors = xr.DataArray(np.full((2, 2, 3, 1, 9), 0.1), axes)
    errors[0, 0] = errors[1, :, 0] = -0.5
    first, second = (error_tree(errors.to_dataset(name="relative_error"), name) for name in "AB")
    assert (first.factor, first.highest_left, second.factor) == ("fracsamp", 0.1, "reps")
    assert [child.mean for child in second.children] == pytest.approx([50, 10])


def test_paramecium_reference_energy(public_data):
    rates, densities = (
        str(public_data / f"leary2009/Leary_and_Petchey_{x}_values.csv") for x in "rK"
    )
    fields = leary(STREAMS, species="paramecium", rates=rates, densities=densities)
    assert (fields["energy"].values[0], fields["energy_sd"].values[0]) == pytest.approx(
        (0.90, 0.04), abs=0.005
    )


def test_pinned_checksums_are_those_of_the_public_files(public_data):
    for name, origin in published.FILES.items():
        assert hashlib.sha256((public_data / name).read_bytes()).hexdigest() == origin.sha256


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "served/owner/commit").mkdir(parents=True)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with HTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def test_download_checks_what_it_fetches(server, tmp_path, monkeypatch):
    origin = published.Origin("owner/commit", hashlib.sha256(b"x\n1\n").hexdigest())
    monkeypatch.setitem(published.FILES, "set/a.csv", origin)
    target, served = tmp_path / "got/a.csv", tmp_path / "served/owner/commit/a.csv"
    with pytest.raises(InputError, match=r"set/a\.csv.*404"):
        published.download("set/a.csv", target, server)
    served.write_bytes(b"x\n2\n")
    with pytest.raises(InputError, match="SHA256"):
        published.download("set/a.csv", target, server)
    assert not list(target.parent.iterdir())
    served.write_bytes(b"x\n1\n")
    published.download("set/a.csv", target, server)
    assert target.read_bytes() == b"x\n1\n"
