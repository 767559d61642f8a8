"""What thesis chapter 1 claims, and our checks of our own methods."""

from functools import partial

import numpy as np
import xarray as xr

from popfate.studies.claims import (
    OWN,
    Bound,
    Claims,
    Cubes,
    Finding,
    Near,
    NotTestable,
    Value,
    at,
    mean_of,
    published_cube,
)
from popfate.studies.temperature.errors import (
    LOW_FRACTION,
    absolute_errors,
    as_the_thesis_would_find,
    difference_of,
    excess,
    gain_past_lowest,
    mean_over_designs,
    median_bias,
    ratio_over_designs,
    signed_errors,
    thesis_sized_studies,
    together,
)
from popfate.studies.temperature.settings import ABOUT, STATED_ENERGY, WELL_SEARCHED
from popfate.studies.temperature.table import METHODS
from popfate.studies.temperature.trees import FACTORS, first_splits
from popfate.studies.tolerances import COVERAGE, Target, coverage_of

claims = Claims(ABOUT)
RESULTS, PERCENT, ENERGY = "Thesis §1.4", "{:.1%}", "{:.2f} eV"
THESIS_METHODS = [name for name, method in METHODS.items() if method.thesis_hours]
# The thesis names neither its energies nor its priors' bounds, and a mean error moves with both.
# So we allow a tenth of a published error, besides the sampling errors.
_UNSTATED_SETTINGS = 0.1
# Log-likelihoods this close are the same peak.
_SAME_PEAK = 0.05
_FROM_BRANCHES = (
    "The thesis reads this from its trees' lower branches, so we allow for its own sampling error."
)

on_design = partial(claims, figure="fig1_3", topic="which design choices matter")
on_sizes = partial(claims, figure="fig1_4", topic="the size of the errors")
on_ranking = partial(claims, figure="fig1_4", topic="which methods do best")
on_bias = partial(claims, figure="fig1_4", topic="the bias of direct fits")
on_real_data = partial(claims, figure="leary", topic="warming in a real protist")


def trees_led_by_fraction(cubes: Cubes, methods: tuple[str, ...]) -> Finding:
    errors = signed_errors(cubes, *methods)
    if min(errors.fracsamp.size, errors.experiment.size) < 2:
        raise NotTestable("It needs two or more fractions, and experiments of each design.")
    counts = (first_splits(thesis_sized_studies(errors)) == "fracsamp").sum("estimator")
    low, high = np.quantile(counts, [0.05, 0.95], method="nearest")
    return Finding(
        Value(low, up_to=float(high)),
        "The count is random. Ours is its 90% range over studies of one experiment per design and "
        f"energy, whose mean is {float(counts.mean()):.1f}.",
    )


for _number, _methods, _count in (
    (3, ("M1", "M3", "M5", "M7", "M9", "M10"), 5),
    (7, ("M2", "M4", "M6", "M8"), 4),
):
    on_design(
        RESULTS,
        f"Trees that split first on the fraction searched, of {len(_methods)} in Fig. 1.{_number}",
        Near(_count, 0, "{:g}", wrong_by=3),  # three fewer would be a minority of the trees
        figure=f"fig1_{_number}",
    )(partial(trees_led_by_fraction, methods=_methods))


@on_design(RESULTS, "More than three temperatures cut the error", Bound("above", 0, "cut", PERCENT))
def more_temperatures(cubes: Cubes) -> Finding:
    errors = at(absolute_errors(cubes, *THESIS_METHODS), tempsamp=[3, 6, 11])
    return Finding(
        mean_over_designs(gain_past_lowest(errors, "tempsamp")), "The fall, over M1 to M10."
    )


@on_design(
    RESULTS,
    "The number of surveys has the smallest effect",
    Bound("below", 0, "smallest", PERCENT),
)
def surveys_matter_least(cubes: Cubes) -> Finding:
    errors = absolute_errors(cubes, *THESIS_METHODS)
    gains = {
        factor: as_the_thesis_would_find(gain_past_lowest(errors, factor)) for factor in FACTORS
    }
    surveys = gains.pop("timesamp")
    weakest = min(gains, key=lambda factor: np.asarray(gains[factor].value).item())
    return Finding(
        difference_of(surveys, gains[weakest]),
        "The fall in error past the lowest TIMESAMP, minus that past the lowest "
        f"{weakest.upper()}, the weakest other factor, over M1 to M10. {_FROM_BRANCHES}",
    )


@on_design(
    RESULTS,
    "With one replicate and low sampling, more temperatures help M10 but not M7",
    Bound("above", 0, "only M10 gains", PERCENT),
)
def temperatures_in_a_poor_design(cubes: Cubes) -> Finding:
    errors = absolute_errors(cubes, "M7", "M10")
    gain = gain_past_lowest(
        at(errors, fracsamp=LOW_FRACTION, reps=1, tempsamp=[3, 6, 11]), "tempsamp"
    )
    return Finding(
        as_the_thesis_would_find(gain.diff("estimator")),
        f"The fall in M10's error past three temperatures, minus that in M7's. {_FROM_BRANCHES}",
    )


@on_sizes(
    "Thesis §1.1",
    "Searching 1% of the habitat keeps the error below 50%",
    Bound("below", 0.5, "below 50%", PERCENT),
)
def error_when_well_searched(cubes: Cubes) -> Finding:
    errors = at(absolute_errors(cubes, *THESIS_METHODS), fracsamp=0.01)
    means = {name: mean_over_designs(errors.sel(estimator=name)) for name in THESIS_METHODS}
    worst = max(means, key=lambda name: np.asarray(means[name].value).item())
    return Finding(means[worst], f"The mean error of the worst method, {worst}.")


def _published_errors(*percent: float) -> Near:
    errors = np.array(percent) / 100
    return Near(errors, _UNSTATED_SETTINGS * errors.min(), PERCENT)


def mean_error(cubes: Cubes, method: str) -> Finding:
    return Finding(as_the_thesis_would_find(absolute_errors(cubes, method)), "")


for _method, _percent in {"M5": 16, "M6": 45, "M7": 11, "M8": 36, "M9": 10.6, "M10": 10.3}.items():
    on_sizes(
        RESULTS,
        f"Mean relative error of {_method} over the designs",
        _published_errors(_percent),
    )(partial(mean_error, method=_method))


@on_design(
    RESULTS,
    "Replicates cut the errors of M5, M7 and M9 in well-searched jars",
    _published_errors(16, 10, 12, 6, 13, 6),
)
def gain_from_replicates(cubes: Cubes) -> Finding:
    fractions = [0.01] if cubes.reading(WELL_SEARCHED) == WELL_SEARCHED.closest else [0.005, 0.01]
    ends = [
        as_the_thesis_would_find(at(absolute_errors(cubes, method), fracsamp=fractions, reps=reps))
        for method in ("M5", "M7", "M9")
        for reps in ([1], [3, 5])
    ]
    return Finding(
        together(ends), "For each method, with one replicate and then with more. All must agree."
    )


def _in_words(rivals: dict[str, str]) -> str:
    return "; ".join(f"{method} minus {rival}" for method, rival in rivals.items())


def more_accurate(cubes: Cubes, rivals: dict[str, str]) -> Finding:
    errors = absolute_errors(cubes, *rivals, *rivals.values())
    return Finding(excess(errors, rivals), f"The mean difference in error ({_in_words(rivals)}).")


def more_precise(cubes: Cubes, rivals: dict[str, str]) -> Finding:
    precision = at(cubes["designs"].precision, activation_energy=STATED_ENERGY)
    return Finding(
        excess(precision, rivals),
        f"The mean difference in relative standard error ({_in_words(rivals)}). "
        "At the energy of Fig. 1.5, over all designs.",
    )


for _text, _rivals in {
    "Allowing for sampling error improves the indirect fits": {"M7": "M5", "M8": "M6"},
    "Bayesian fits are more accurate than maximum likelihood": {"M5": "M3", "M6": "M4"},
    "The growth rate is a better guide than the capacity": {"M5": "M6", "M7": "M8"},
    "Direct fits are more accurate than indirect ones": {"M9": "M5", "M10": "M7"},
}.items():
    on_ranking(RESULTS, _text, Bound("below", 0, "a smaller error", PERCENT))(
        partial(more_accurate, rivals=_rivals)
    )

for _text, _rivals in {
    "Direct fits are more precise than indirect ones": {"M9": "M5", "M10": "M7"},
    "Allowing for sampling error tends to add precision": {"M7": "M5", "M8": "M6", "M10": "M9"},
}.items():
    on_ranking(RESULTS, _text, Bound("below", 0, "narrower", PERCENT), figure="fig1_5")(
        partial(more_precise, rivals=_rivals)
    )


@on_sizes(
    "Thesis §1.5",
    "Modelling both kinds of noise cuts the error tenfold at low sampling",
    Bound("above", 10, "tenfold or more", "{:.1f}"),
)
def tenfold_gain(cubes: Cubes) -> Finding:
    errors = at(absolute_errors(cubes, "M1", "M10"), fracsamp=LOW_FRACTION)
    return Finding(
        ratio_over_designs(*(errors.sel(estimator=name, drop=True) for name in ("M1", "M10"))),
        f"The mean error of M1 over that of the best method, M10, at FRACSAMP {LOW_FRACTION}.",
    )


@on_bias(
    RESULTS, "M9 underestimates the energy at low sampling", Bound("below", 0, "too low", PERCENT)
)
def direct_fit_is_low(cubes: Cubes) -> Finding:
    bias = mean_over_designs(median_bias(cubes, "M9"))
    return Finding(bias, f"The median bias at FRACSAMP {LOW_FRACTION}.")


@on_bias(
    RESULTS,
    "M10 corrects that bias, as far as one study could see",
    # A few percent cannot be seen in its figures. A bias of a tenth can, and must be caught.
    Near(0, 0.03, PERCENT, "appears corrected", wrong_by=0.1),
)
def correction_removes_bias(cubes: Cubes) -> Finding:
    return Finding(
        as_the_thesis_would_find(median_bias(cubes, "M10")),
        f"The median bias that is left at FRACSAMP {LOW_FRACTION}.",
    )


def _paramecium(cubes: Cubes, quantity: str) -> xr.Dataset:
    return at(published_cube(cubes, "leary"), species="paramecium", quantity=quantity)


@on_real_data(
    RESULTS, "Activation energy of the growth rate of Paramecium caudatum", Near(0.9, 0.05, ENERGY)
)
def paramecium(cubes: Cubes) -> Finding:
    fit = _paramecium(cubes, "r")
    return Finding(
        Value(fit.energy, fit.energy_sd),
        "An unweighted line through the published rates of the same experiment (18 to 26 °C). "
        "The thesis fits M7 to the raw counts.",
    )


@on_real_data(RESULTS, "The same by M10 and by M1", Near([0.8, 0.7], 0.05, ENERGY), figure="fig1_8")
def paramecium_by_other_methods(cubes: Cubes) -> Finding:
    raise NotTestable("These need the raw counts, which are not public.")


@on_real_data(
    RESULTS,
    "Its growth rate follows an Arrhenius line",
    Bound("above", 0.05, "linear", "p = {:.2f}"),
)
def paramecium_is_linear(cubes: Cubes) -> Finding:
    return Finding(Value(float(_paramecium(cubes, "r").p_bend)), "The test of a quadratic term.")


@on_real_data(
    RESULTS,
    "Its capacity has no clear trend with temperature",
    # The theory gives the capacity the growth rate's energy. Half of that must be ruled out.
    Near(0, 0, ENERGY, "no trend", wrong_by=0.45),
)
def paramecium_capacity(cubes: Cubes) -> Finding:
    fit = _paramecium(cubes, "K")
    return Finding(
        Value(fit.energy, fit.energy_sd),
        "The energy of each jar's published peak density, which stands in for its capacity.",
    )


@claims(
    OWN,
    "Our search finds the maxima that simulated annealing finds from near the truth",
    Target("the same maxima", low=0.9, shown=PERCENT),
    topic="our search for maxima",
)
def annealing(cubes: Cubes) -> Finding:
    gain = cubes["annealing"].log_likelihood.diff("search")
    return Finding(
        mean_of(1.0 * (abs(gain) < _SAME_PEAK)),
        f"The share of {gain.size} fits by M1 and M3 within {_SAME_PEAK} in log-likelihood. "
        f"Ours is higher in {int((gain > _SAME_PEAK).sum())}, "
        f"and lower in {int((gain < -_SAME_PEAK).sum())}.",
    )


def coverage(cubes: Cubes, method: str) -> Finding:
    covers = cubes["designs"].covers.sel(estimator=method)
    return Finding(
        coverage_of(covers),
        f"Over {int(covers.count()):,} experiments, of all designs and energies.",
    )


for _method, _kind in {"M11": "indirect", "M12": "direct"}.items():
    claims(
        OWN,
        f"The 95% intervals of our {_kind} fit, {_method}, hold the true energy",
        COVERAGE,
        figure="coverage",
        topic="our intervals for the energy",
    )(partial(coverage, method=_method))
