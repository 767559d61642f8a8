import numpy as np
import popfate
import pytest
from harness import FAIL, PASS, p_value, share_is
from popfate import Community, InputError, Logistic, Rates, simulate, size_distribution, survey
from popfate.studies.establishment.design import invader
from scipy import stats
from scipy.linalg import expm

CROWDED = Logistic(birth=2, death=0.7, ceiling=80, death_crowding=0.6)
MODELS = {
    "logistic": CROWDED,
    "invader": invader(4, 1.1),
    "own": Rates(birth=lambda n: 3 * n**2 / (15 + n), death=lambda n: n + n**2 / 40, ceiling=90),
}


@pytest.mark.parametrize("name", MODELS)
def test_whole_distribution_matches_the_master_equation(name):
    times = [0.3, 1.5, 4]
    sizes = simulate(MODELS[name], n0=12, times=times, replicates=40_000, seed=1)
    exact = size_distribution(MODELS[name], n0=12, times=times).probability
    assert min(map(p_value, sizes.T, exact)) > PASS


def plain_gillespie(model, n0, time, replicates, random):
    """The textbook algorithm, with NumPy's generator and no tables."""
    n, now = np.full(replicates, float(n0)), np.zeros(replicates)
    while (going := np.flatnonzero((now <= time) & (n > 0))).size:
        births, deaths = model.rates(n[going])
        now[going] += random.exponential(1 / (births + deaths))
        n[going] += (now[going] <= time) * np.where(
            random.random(going.size) < births / (births + deaths), 1, -1
        )
    return n


def test_the_fast_kernel_matches_the_plain_algorithm():
    plain = plain_gillespie(CROWDED, 12, 1.5, 40_000, np.random.default_rng(1))
    fast, slower = simulate(CROWDED, n0=12, times=[1.4, 1.5], replicates=40_000, seed=1).T[::-1]
    assert stats.ks_2samp(plain, fast).pvalue > PASS
    assert stats.ks_2samp(plain, slower).pvalue < FAIL


def test_waiting_times_are_exponential_far_into_the_tail():
    dies = Logistic(birth=0, death=1, ceiling=1)
    times, edges = (
        popfate.extinction_times(dies, n0=1, until=99, replicates=10**7, seed=1),
        np.arange(3001) / 200,
    )
    exact = -np.diff(np.exp(-edges), append=0)
    assert p_value(np.searchsorted(edges, times) - 1, exact) > PASS
    assert share_is(times > 9, np.exp(-9))
    assert p_value(np.searchsorted(edges, 1.01 * times) - 1, exact) < FAIL


def test_threads_do_not_change_the_paths(monkeypatch):
    def paths(threads):
        monkeypatch.setattr("popfate.dynamics.threads.available_threads", lambda: threads)
        return simulate(
            Logistic(birth=1.5, death=0.5, ceiling=15000),
            n0=100,
            times=[5, 15],
            replicates=300,
            seed=1,
        )

    assert (paths(1) == paths(4)).all()


def test_a_model_with_the_right_mean_but_wrong_noise_is_caught():
    sizes = simulate(invader(4.4, 1.1), n0=12, times=1.5, replicates=40_000, seed=1)
    exact = size_distribution(invader(4, 1.1), n0=12, times=1.5).probability[0]
    assert p_value(sizes[:, 0], exact) < FAIL


def test_paths_do_not_depend_on_output_times_or_on_other_replicates():
    model = Logistic(birth=1.5, death=0.5, ceiling=15000)  # outgrows its first table
    dense = simulate(model, n0=100, times=range(9), replicates=70, seed=3)
    assert dense.max() > 4096
    assert (simulate(model, n0=100, times=[3, 8], replicates=5, seed=3) == dense[:5, [3, 8]]).all()
    assert (simulate(model, n0=100, times=[8], replicates=70, seed=4)[:, 0] != dense[:, 8]).any()


def test_history_and_passage_times_read_the_same_paths():
    model, times = invader(3, 1.2), np.linspace(0, 6, 25)
    sizes = simulate(model, n0=10, times=times, replicates=20, seed=5)
    passages = popfate.first_passage_times(model, n0=10, target=15, until=6, replicates=20, seed=5)
    assert 0 < np.isfinite(passages).sum() < 20
    for replicate in range(20):
        when, size = popfate.event_history(model, n0=10, until=6, replicate=replicate, seed=5)
        assert (np.abs(np.diff(size)) == 1).all()
        assert (size[np.searchsorted(when, times, "right") - 1] == sizes[replicate]).all()
        assert passages[replicate] == pytest.approx(when[size == 15].min(initial=np.inf), rel=1e-12)


def test_extinction_times_match_the_master_equation():
    model, edges = invader(3, 1.3), np.linspace(0, 8, 33)
    times = popfate.extinction_times(model, n0=10, until=8, replicates=40_000, seed=2)
    exact = np.diff(popfate.extinction_probability(model, n0=10, times=edges), append=1)
    assert p_value(np.searchsorted(edges, times) - 1, exact) > PASS
    assert p_value(np.searchsorted(edges, 1.05 * times) - 1, exact) < FAIL


def test_a_population_without_events_stays_put():
    assert simulate(invader(0.5, 1.5), n0=40, times=[0, 9]).tolist() == [[40, 40]]
    assert simulate(CROWDED, n0=0, times=[0, 9]).tolist() == [[0, 0]]


def test_unbounded_growth_is_refused():
    with pytest.raises(InputError, match="largest size"):
        simulate(Logistic(birth=5, death=0, ceiling=1, birth_crowding=0), n0=10, times=99, seed=1)


def test_community_matches_its_master_equation():
    birth, death, ceiling = np.array([2, 1.5]), np.array([0.5, 0.4]), np.array([12, 12])
    alpha, beta = np.array([[1, 0.8], [0.3, 1]]), np.array([[0.2, 1.5], [0, 0.4]])
    rates = np.zeros((13, 13, 13, 13))
    for n in np.ndindex(13, 13):
        for i, step in enumerate(np.eye(2, dtype=int)):
            born = birth[i] * n[i] * (1 - alpha[i] @ n / ceiling[i])
            died = death[i] * n[i] * (1 + beta[i] @ n / ceiling[i])
            for rate, to in ((born, n + step), (died, n - step)):
                if rate > 0:
                    rates[(*n, *to)] += rate
                    rates[(*n, *n)] -= rate
    exact = expm(1.5 * rates.reshape(169, 169))[13 * 3 + 5]

    def states(beta):
        model = Community(birth=birth, death=death, ceiling=ceiling, alpha=alpha, beta=beta)
        return simulate(model, n0=[3, 5], times=1.5, replicates=40_000, seed=1)[:, 0] @ [13, 1]

    assert p_value(states(beta), exact) > PASS
    assert p_value(states(beta.T), exact) < FAIL


def test_surveys_have_their_distributions():
    sizes, counts = np.full(20_000, 30), np.arange(60)
    poisson, binomial = stats.poisson.pmf(counts, 12), stats.binom.pmf(counts, 30, 0.4)
    assert p_value(survey(sizes, fraction=0.4, seed=1), poisson) > PASS
    thinned = survey(sizes, fraction=0.4, observation="binomial", seed=1)
    assert p_value(thinned, binomial) > PASS
    assert p_value(thinned, poisson) < FAIL


@pytest.mark.parametrize(
    ("model", "n0"),
    [
        (Logistic(birth=2, death=0.7, ceiling=3000), 400),
        (
            Community(birth=[2, 1], death=[1, 0.4], ceiling=[3000] * 2, alpha=[[1, 0.5], [0.8, 1]]),
            [400, 900],
        ),
    ],
)
def test_the_diffusion_matches_exact_paths_in_a_large_population(model, n0):
    def first_species(times, **options):
        sizes = simulate(model, n0=n0, times=times, replicates=3000, **options)
        return sizes.reshape(3000, -1)[:, 0]

    exact = first_species([1.5], seed=1)
    assert stats.ks_2samp(exact, first_species([1.5], seed=2, method="diffusion")).pvalue > PASS
    assert stats.ks_2samp(exact, first_species([1.4], seed=2, method="diffusion")).pvalue < FAIL


def test_the_diffusion_dies_out_as_fellers_does_and_refuses_endless_work():
    critical = Logistic(birth=1, death=1, ceiling=1, birth_crowding=0)
    sizes = simulate(critical, n0=10, times=[10], replicates=4000, seed=1, method="diffusion")
    assert share_is(sizes == 0, np.exp(-1))
    with pytest.raises(InputError, match="steps"):
        simulate(critical, n0=10, times=[1e9], method="diffusion")
