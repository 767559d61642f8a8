"""Every kernel of the package, compiled, against itself run as Python."""

import importlib
import os
import subprocess
import sys
from functools import cache, partial

import numpy as np
import pandas as pd
import popfate
import pytest
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import pooled
from popfate.inference.importance import sample_importance
from popfate.lanes.kernels import Kernel, interpreted
from popfate.sources import PACKAGE
from popfate.studies.invasibility.lottery import Moran
from popfate.studies.invasibility.simulation import abundance_series
from popfate.tables.contents.read_counts import read_counts

EVENTS = {
    "birth": {"change": {"n": 1}, "rate": "exp(b) * n"},
    "death": {"change": {"n": -1}, "rate": "0.2 * n + 0.1 * n^2"},
}
LOGISTIC = popfate.Logistic(birth=1.5, death=0.5, ceiling=30)


def model(**parameters):
    return popfate.Model(
        {"species": {"n": 4}, "events": EVENTS, "parameters": {"b": -0.2, **parameters}}
    )


def generations():
    parameters = {"generation_time": 0.2, "overdispersion": 0.3, "female_share": 0.5}
    return popfate.Model(
        {"species": {"n": 9}, "next": {"n": "n * exp(1 - n / 20)"}, "parameters": parameters}
    )


def likelihood(of, method, **options):
    return popfate.log_likelihood(
        of, times=[0.2, 0.4], counts=[3, 2], n0=4, fraction=0.6, method=method, seed=1, **options
    )


def simulation(of, **options):
    return popfate.simulate(of, times=[0.2, 0.4], replicates=11, seed=1, **options)


def importance_sampling():
    def density(points, _problems=None):
        return -(points**2).sum(axis=-1) / 2

    centre, covariance, random = np.zeros((1, 2)), np.eye(2)[None], np.random.default_rng(1)
    (posterior,) = sample_importance(
        density, centre, covariance, effective_size=150, random=random, rounds=[(0.1, 1), (0.1, 3)]
    )
    return np.r_[posterior.weights, posterior.log_evidence]


def two_sites():
    table = {"site": [*"aabb"], "time": [0.0, 0.2, 0.0, 0.2], "count": [4, 6, 5, 3]}
    return read_counts(pd.DataFrame(table), {}, n0=None, fraction=None, observation="poisson")


def pooled_likelihood():
    spreads = {"capacity_spread": 0.2, "growth_spread": 0.1}
    problem = pooled(Problem(model(**spreads), two_sites()), False)
    return problem.density(np.empty((1, 1, 0)))


def particles_of_many_draws():
    """More draws than lanes, which a fit sorts by their rates."""
    from popfate.dynamics.layout import layout_of
    from popfate.dynamics.process import process_of
    from popfate.filters.particle import particle_filter

    panel = Problem(model(), two_sites()).panel
    values = layout_of(model()).rows(model().fixed_values | {"b": np.linspace(0, -1, 9)}, 9)
    return particle_filter(process_of(model()), panel, values, 2, np.uint64(1)).log_likelihood


def stages():
    steps = {"live": {"from": "n", "to": {"n": 0.7}, "makes": {"n": 3}}}
    return popfate.Model({"species": {"n": 4}, "steps": steps, "step_length": 0.2})


def moran_series():
    community, random = Moran(delta=0.2, s0=0, sigma=0.5, community=50), np.random.default_rng(1)
    return abundance_series(community, np.arange(15, 25), steps=1, ceiling=50, random=random)


CALLS = {
    "moran": moran_series,
    "steps": partial(simulation, stages()),
    "moments of steps": partial(likelihood, stages(), "filter"),
    "particles of steps": partial(likelihood, stages(), "particle", particles=3),
    "moment filter": partial(likelihood, model(environment_sd=0.2, survey_sd=0.1), "filter"),
    "particles": partial(likelihood, model(environment_sd=0.2), "particle", particles=3),
    "master equation": partial(likelihood, model(), "exact"),
    "logistic filter": partial(likelihood, LOGISTIC, "filter", observation="binomial"),
    "logistic published": partial(likelihood, LOGISTIC, "published"),
    "events": partial(simulation, model()),
    "events from a table": partial(simulation, LOGISTIC, n0=4),
    "environment": partial(simulation, model(environment_sd=0.3)),
    "generations": partial(simulation, generations()),
    "importance sampling": importance_sampling,
    "pooled sites": pooled_likelihood,
    "many draws": particles_of_many_draws,
}


@cache
def in_python(name):
    """The call's result in the interpreter, and the kernels that it used."""
    used = set()

    def recorded(method):
        def record(kernel, *arguments):
            used.add(kernel)
            return method(kernel, *arguments)

        return record

    with pytest.MonkeyPatch.context() as patch, interpreted():
        patch.setattr(Kernel, "__call__", recorded(Kernel.__call__))
        patch.setattr(Kernel, "address", recorded(Kernel.address))
        return CALLS[name](), used


@pytest.mark.parametrize("name", CALLS)
def test_compiled_code_gives_what_python_does(name):
    expected, used = in_python(name)
    assert used
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(CALLS[name](), expected, rtol=1e-8)


def test_every_kernel_is_compared():
    kernels = set()
    for path in PACKAGE.rglob("*.py"):
        if "Kernel" in path.read_text():
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            members = vars(importlib.import_module(name)).values()
            kernels |= {one for one in members if isinstance(one, Kernel)}
    used = set().union(*(in_python(name)[1] for name in CALLS))
    assert len(kernels) > 5
    assert [f"{one.__module__}.{one.__name__}" for one in kernels - used] == []


FITS = """
import pandas as pd, popfate
from popfate.lanes.memory import CHECKED

assert CHECKED
fix = {"capacity": 12, "turnover": 0.5, "noise": 0.1, "survey_share": 0.5}
one = pd.DataFrame({"time": [0, 1, 1, 2.5, 4], "count": [3, 5, 7, None, 0]})
two = pd.DataFrame({"site": [*"aaabb"], "time": [0, 1, 2, 0, 2], "count": [3, 5, 9, 8, 7]})
popfate.forecast(one, model="logistic", fix=fix, likelihood="particle", horizon=6)
popfate.fit(one, model="logistic", fix=fix | {"noise": 0}, likelihood="exact")
popfate.fit(two, model="logistic", fix=fix, likelihood="filter", pool="partial")
"""


@pytest.mark.slow
def test_fits_stay_inside_their_arrays():
    subprocess.run(
        [sys.executable, "-c", FITS], env=os.environ | {"POPFATE_CHECKED": "1"}, check=True
    )
