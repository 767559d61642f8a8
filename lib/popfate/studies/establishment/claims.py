"""What the paper and thesis chapter 2 claim, and what we require of our own intervals."""

from functools import partial

from popfate.studies.claims import OWN, Bound, Claims, Near
from popfate.studies.establishment.checks import estimates, invasions, predictions
from popfate.studies.establishment.settings import ABOUT
from popfate.studies.tolerances import COVERAGE

claims = Claims(ABOUT)

PAPER, THESIS, PERCENT = "Palamara et al. 2016", "Thesis §2.4", "{:.1%}"
RISES, FALLS = Bound("above", 0, "rises", PERCENT), Bound("below", 0, "falls", PERCENT)
WIDER = Bound("above", 1, "flatter", "{:.2f}")
# Five points hardly show on a colour map. The changes that the sources do report are about 20.
NO_CHANGE = Near(0, 0.05, PERCENT, "no change", wrong_by=0.2)
# Nearer to a third than to a half, and as much on the other side.
A_THIRD = Near(1 / 3, 1 / 12, PERCENT, "by a third", wrong_by=1 / 3)
# "Up to 150%" and "up to 30%" are round figures, which we trust to a tenth of themselves.
ROUNDING = 0.1

course = partial(claims, topic="the course of an invasion")
course(
    f"{PAPER}, §2.2",
    "The resident stays near its capacity until day 5",
    Bound("above", 0.99, "above 0.99 K", "{:.4f} K"),
    figure="fixed_resident",
)(invasions.resident_on_day_five)
course(
    f"{PAPER}, §3.1",
    "All populations are extant on day 4",
    Bound("below", 0.01, "none of 100 extinct", PERCENT),
    figure="fig2",
)(invasions.extinct_by_day_four)
course(
    f"{PAPER}, §3.1",
    "At low noise, all populations have the deterministic outcome by day 10",
    Bound("above", 0.99, "all", PERCENT),
    figure="fig1",
)(invasions.fates_at_low_noise)
course(f"{PAPER}, §3.1", "Noise flattens the distribution of sizes", WIDER, figure="fig1")(
    invasions.sizes_flatten
)
course(THESIS, "Noise flattens the distribution of passage times", WIDER, figure="thesis_fig2_2")(
    invasions.passages_flatten
)
course(
    f"{PAPER}, §3.1", "Where α < 1, noise lowers predictability on day 10", FALLS, figure="fig2"
)(partial(invasions.predictability_by_noise, establishing=True))
course(
    f"{PAPER}, §3.1", "Where α > 1, noise raises predictability on day 10", RISES, figure="fig2"
)(partial(invasions.predictability_by_noise, establishing=False))

success = partial(claims, figure="fig3", topic="predicting establishment")
success(
    f"{PAPER}, §3.2",
    "Predictive ability at δ = 1.75, α = 0.8, with known traits",
    Near(0.88, 0.005, PERCENT),
)(partial(predictions.worked_example, scenario="known"))
success(
    f"{PAPER}, §3.2",
    "Predictive ability there with priors of width 0.3 on K, N and r",
    Near(0.65, 0.005, PERCENT),
)(partial(predictions.worked_example, scenario="KNr"))
success(f"{PAPER}, §3.2", "Uncertain traits lower predictive ability", FALLS, figure="figS2")(
    predictions.with_priors
)
success(f"{PAPER}, §3.2", "Predictive ability is lower near α = 1", FALLS)(
    predictions.near_bifurcation
)
success(
    f"{PAPER}, §3.2", "Where α < 1 and traits are known, noise lowers predictive ability", FALLS
)(partial(predictions.by_noise, scenario="known", establishing=True))
success(THESIS, "Where α < 1, noise makes a right prediction rarer", FALLS, figure="thesis_fig2_5")(
    partial(predictions.by_noise_in_thesis, establishing=True)
)

failure = partial(claims, figure="fig3", topic="predicting failure to establish")
for _traits, _scenario in (("known", "known"), ("uncertain", "KNr")):
    failure(
        f"{PAPER}, §3.2",
        f"Where α > 1 and traits are {_traits}, noise raises predictive ability",
        RISES,
    )(partial(predictions.by_noise, scenario=_scenario, establishing=False))
failure(
    THESIS,
    "Where α > 1, noise leaves the chance of a right prediction unchanged",
    NO_CHANGE,
    figure="thesis_fig2_5",
)(partial(predictions.by_noise_in_thesis, establishing=False))
failure(
    f"{PAPER}, §3.2",
    "Where α > 1, predictive ability exceeds predictability",
    Bound("above", 0, "always", PERCENT),
    figure="figS1",
)(predictions.over_predictability)
failure(
    f"{PAPER}, §3.2",
    "Where α > 1 and noise is low, priors leave predictive ability unchanged",
    NO_CHANGE,
    figure="figS2",
)(predictions.with_priors_at_low_noise)
failure(
    f"{PAPER}, §3.3",
    "Predictive ability drops below 50% mostly where α > 1",
    Bound("above", 0, "more than where α < 1", PERCENT),
)(predictions.below_half)

priors = partial(claims, figure="fig4", topic="how priors cost precision")
priors(
    f"{PAPER}, §3.3",
    "Precision levels off for narrow priors",
    Bound("below", 0.5, "below σ = 0.05", "{:.3f}"),
)(estimates.precision_levels_off)
priors(
    f"{PAPER}, §3.3",
    "Wider priors change the standard error of α more than its relative error",
    Bound("above", 0, "mostly the standard error", PERCENT),
)(estimates.priors_cost_precision)
priors(
    f"{THESIS}; {PAPER}, §3.3",
    "With a prior on K alone, the standard error of α stays small",
    Bound("below", 0.2, "below 20%", PERCENT),
    figure="thesis_fig2_4",
)(estimates.precision_with_capacity_alone)
priors(
    f"{THESIS}; {PAPER}, §3.3",
    "Precision falls faster with priors on all traits than on K alone",
    Bound("above", 0, "steeper", "{:.3f}"),
    figure="thesis_fig2_4",
)(estimates.steeper_with_all_priors)

errors = partial(claims, figure="thesis_fig2_3", topic="errors in estimated competition")
errors(
    f"{PAPER}, §3.3",
    "Wide priors make α consistently underestimated",
    Bound("below", 0, "below the truth", "{:.2f}"),
    figure="fig4",
)(estimates.bias_in_widest_boxes)
errors(THESIS, "Noise makes α harder to estimate", Bound("above", 1, "errors grow", "{:.2f}"))(
    partial(estimates.errors_along, axis="delta")
)
errors(
    THESIS, "More founders make α easier to estimate", Bound("below", 1, "errors shrink", "{:.3f}")
)(partial(estimates.errors_along, axis="n0"))
for _what, _measure, _most in (
    ("relative error", estimates.relative_error, 1.5),
    ("standard error", estimates.standard_error, 0.3),
):
    errors(
        THESIS, f"The largest {_what} of α from one series", Near(_most, ROUNDING * _most, PERCENT)
    )(partial(estimates.largest, measure=_measure))
    errors(THESIS, f"Five replicates cut the {_what} of α", A_THIRD)(
        partial(estimates.cut_by_replicates, measure=_measure)
    )
errors(
    THESIS,
    "The relative error of α with a prior on K alone",
    Near(0.13, 0.005, PERCENT),
    figure="thesis_fig2_4",
)(estimates.error_with_capacity_alone)

for _whose, _likelihood in (("filter", "filter"), ("exact likelihood", "exact")):
    claims(
        OWN,
        f"The {_whose}'s 95% intervals hold α",
        COVERAGE,
        figure="coverage",
        topic="our intervals",
    )(partial(estimates.coverage, likelihood=_likelihood))
