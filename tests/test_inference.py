import numpy as np
import pytest
from harness import COUNTS, TIMES
from popfate.closed_form.data import prepare
from popfate.closed_form.exact import exact_likelihood
from popfate.closed_form.filter import filter_likelihood
from popfate.closed_form.published import published_likelihood
from popfate.closed_form.simulated import simulated_data
from popfate.inference.annealing import anneal
from popfate.inference.importance import sample_importance
from popfate.inference.mcmc import sample_mcmc
from popfate.inference.optimise import find_modes
from popfate.inference.posterior import Posterior
from popfate.inference.quadrature import integrate
from popfate.models.laws import HalfNormal, LogNormal
from popfate.observations.surveys import Surveys
from popfate.studies.establishment.design import invader
from popfate.studies.establishment.readings import source_fit
from popfate.studies.establishment.scoring import score
from scipy import stats

DATA = prepare(Surveys.of(TIMES, COUNTS, 0.25), n0=40)
FIT = source_fit(invader(4, 1), "alpha up to N/K_R")


def rng():
    return np.random.default_rng(1)


def banana(points, _):
    x, y = points[..., 0], points[..., 1]
    return -(x**2) / 2 - (y - x**2 / 2) ** 2 / (2 * 0.3**2)


def test_an_interval_from_few_draws_holds_95_percent():
    held, plain = [], []
    for draws in rng().random((4000, 60)):
        posterior = Posterior(draws, np.full(60, 1 / 60), 60, "plain")
        found = posterior.summarise(draws)
        held.append(found.upper - found.lower)
        plain.append(np.ptp(posterior.quantiles(draws, [0.025, 0.975])))
    error = 4 * np.std(held) / 4000**0.5
    assert abs(np.mean(held) - 0.95) < error < abs(np.mean(plain) - 0.95)


def test_reference_posterior():
    [posterior] = FIT.with_known_traits(DATA, exact_likelihood, resolution=4000)
    alpha = FIT.quantities(posterior.draws)["alpha"]
    found = posterior.summarise(alpha)
    assert (found.estimate, found.sd) == pytest.approx((0.902, 0.203), abs=5e-4)
    assert posterior.probability(alpha < 1) == pytest.approx(0.683, abs=1e-3)


@pytest.mark.parametrize("move", ["ensemble", "metropolis"])
@pytest.mark.parametrize(
    ("traits", "likelihood"), [("", filter_likelihood), ("KNr", published_likelihood)]
)
def test_fast_posteriors_agree_with_emcee(move, traits, likelihood):
    fit = FIT.doubting(traits, 0.3)
    [fast] = fit.posteriors(DATA, likelihood, effective_size=3000, random=rng())
    density = fit.log_density(DATA, likelihood)
    chain = sample_mcmc(
        density, fast.mean, fast.covariance, move=move, effective_size=3000, random=rng()
    )
    assert fast.trusted
    assert chain.trusted
    levels = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
    quantiles = fast.quantiles(fit.quantities(fast.draws)["alpha"], levels)
    below = (fit.quantities(chain.draws)["alpha"][:, None] < quantiles).mean(axis=0)
    error = np.sqrt(levels * (1 - levels) * (1 / fast.effective_size + 1 / chain.effective_size))
    assert (np.abs(below - levels) < 4 * error).all()


@pytest.mark.slow
def test_filter_and_exact_intervals_hold_and_published_ones_do_not():
    model = invader(1.75, 0.8)
    data = simulated_data(model, rng(), n0=40, datasets=1000, series=1, times=TIMES, fraction=0.25)
    fit = source_fit(model, "alpha up to N/K_R")
    posteriors = {"filter": fit.with_known_traits(data, filter_likelihood)}
    posteriors["exact"] = fit.with_known_traits(data, exact_likelihood, near=posteriors["filter"])
    posteriors["published"] = fit.with_known_traits(data, published_likelihood)
    fields = score(fit, posteriors, 0.8)
    filtered, exact, published = fields["coverage"].values
    assert not np.any(fields["failed"].values)
    assert 0.92 <= filtered <= 0.98
    assert 0.92 <= exact <= 0.98
    assert published < 0.7


def test_a_death_rate_of_zero_works():
    model = invader(0.5, 0.5)
    data = simulated_data(model, rng(), n0=40, datasets=3, series=1, times=TIMES, fraction=0.25)
    for fit in (
        source_fit(model, "alpha up to N/K_R"),
        source_fit(model, "alpha up to N/K_R").doubting("KNr", 0.3),
    ):
        for posterior in fit.posteriors(data, filter_likelihood, effective_size=300, random=rng()):
            draws = fit.quantities(posterior.draws)
            assert posterior.trusted
            assert np.all(draws["K"] <= draws["N"] * (1 + 1e-9))
            assert posterior.summarise(draws["growth_rate"]).estimate == pytest.approx(
                0.5, abs=0.15
            )


def test_quadrature_finds_narrow_skewed_and_cut_densities():
    laws = [stats.norm(7, 0.001), stats.gamma(6), stats.expon(scale=0.3)]

    def density(points, problems):
        return np.array([laws[p].logpdf(x[:, 0]) for x, p in zip(points, problems, strict=True)])

    for law, posterior in zip(
        laws, integrate(density, np.tile([0.5, 2.0], (3, 1)), (0, 100)), strict=True
    ):
        found = posterior.summarise(posterior.draws[:, 0])
        assert posterior.trusted
        assert (found.lower, found.upper) == pytest.approx(law.interval(0.95), abs=0.02 * law.std())


def test_importance_sampling_follows_a_curved_posterior_from_a_poor_start():
    # One run understates its own error here, since rare draws in the arms have large weights.
    start = np.tile([3.0, -2], (16, 1)), np.tile(np.eye(2), (16, 1, 1))
    runs = sample_importance(banana, *start, effective_size=4000, random=rng())
    assert all(run.trusted for run in runs)
    moments = np.array([[*run.mean, run.covariance[0, 0]] for run in runs])
    error = moments.std(axis=0, ddof=1) / 4
    assert (abs(moments.mean(axis=0) - [0, 0.5, 1]) < 4 * error).all()
    assert error.max() < 0.02
    # One run in 20 or so misses these bounds, so six misses in 16 are a chance of 1 in 10,000.
    bounds = [[4 / np.sqrt(run.effective_size)] * 2 + [0.1] for run in runs]
    assert (abs(moments - [0, 0.5, 1]) > bounds).any(axis=1).sum() < 6


def test_each_method_flags_what_it_cannot_do():
    def comb(points, _):
        return 3000 * np.cos(400 * points).sum(axis=-1) - (points**2).sum(axis=-1)

    def jagged(points, _):
        return 3 * np.sin(1e4 * points[..., 0] ** 2) - points[..., 0] ** 2

    assert not integrate(jagged, np.array([[-3.0, 3]]), (-3, 3))[0].trusted
    assert not sample_importance(
        comb, np.zeros((1, 2)), np.eye(2)[None], effective_size=200, random=rng()
    )[0].trusted
    short = sample_mcmc(
        banana,
        np.zeros(2),
        np.eye(2),
        move="metropolis",
        effective_size=100,
        random=rng(),
        max_steps=100,
    )
    assert not short.trusted


def test_chains_ignore_the_global_random_state():
    def run(global_seed):
        np.random.seed(global_seed)  # noqa: NPY002
        return sample_mcmc(
            banana,
            np.zeros(2),
            np.eye(2),
            move="ensemble",
            effective_size=9,
            random=rng(),
            max_steps=50,
        )

    assert (run(1).draws == run(2).draws).all()


def test_modes_and_their_curvature():
    modes = find_modes(banana, np.array([[3.0, -2], [-4, 9]]))
    assert modes.converged.all()
    assert modes.point == pytest.approx(np.zeros((2, 2)), abs=2e-3)
    assert modes.covariance[0] == pytest.approx(np.diag([1, 0.09]), abs=2e-3)
    assert not find_modes(lambda x, _: x.sum(axis=-1), np.zeros((1, 2))).converged.any()


def test_priors_have_their_quantiles():
    z = stats.norm.ppf([0.025, 0.5, 0.975])
    assert LogNormal.spanning(2, 50).value(z) == pytest.approx([2, 10, 50], rel=1e-3)
    assert HalfNormal(3).value(z) == pytest.approx(stats.halfnorm(scale=3).ppf([0.025, 0.5, 0.975]))


def test_annealing_leaves_a_lower_peak_for_the_highest():
    def density(points, _):
        x = points[..., 0]
        return np.logaddexp(-8 * x**2, 3 - 8 * (x - 2) ** 2)

    point, value = anneal(density, np.zeros((20, 1)), 3000, np.random.default_rng(1))
    assert point[:, 0] == pytest.approx(2, abs=0.01)
    assert value == pytest.approx(3, abs=1e-3)


def test_the_closest_reading_keeps_birth_and_death_known_and_the_mean_at_the_truth():
    points = np.column_stack([np.full(200_000, 0.2), np.random.default_rng(1).normal(size=200_000)])
    closest, moving = (
        source_fit(invader(1.75, 0.8), reading, "K", 0.5).quantities(points)
        for reading in ("closest", "K moves birth and death")
    )
    assert (closest["birth"], closest["death"]) == (2.25, 1.25)
    assert closest["K"].mean() == pytest.approx(10_000, rel=0.005)
    assert moving["birth"].std() > 1
