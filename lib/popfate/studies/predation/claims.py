"""What thesis chapter 3 claims. The measures are in `checks`."""

import math
from functools import partial

from popfate.studies.claims import Bound, Claims, Near
from popfate.studies.predation.checks import foraging, held, varying
from popfate.studies.predation.settings import ABOUT

claims = Claims(ABOUT)

_equilibria = partial(claims, topic="the prey's equilibria")
_longest = partial(claims, "Thesis §3.4", topic="the longest times to extinction")
_trends = partial(claims, "Thesis §3.4", topic="which foraging hastens extinction")
_extent = partial(claims, "Thesis §3.4", topic="how far foraging moves that time")
_varying = partial(claims, "Thesis §3.4", topic="effects of varying predator numbers")

_ORDERS, _RATIO = "{:.2f} orders", "{:.2f}"
_HALF_AN_ORDER = 0.5  # the thesis gives whole orders of magnitude
_SLOPE_SHARE = 0.02  # the curves bend, and the thesis does not give the points that it fitted
_NO_EXCEPTIONS = Near(0, 0, "{:.0f} exceptions", "always", wrong_by=1)
# Most parameters of Fig. 3.2 are printed to one digit.
_AT_FIFTY = Near(50, 2.5, "{:.1f}", wrong_by=10)
# Two standard errors of a mean of 100 exponential times, the sample of Fig. 3.8, are 20%.
_UNSEEN = math.log10(1.2)

_equilibria(
    "Thesis §3.3.2",
    "Type II: extinction is stable, with two positive fixed points or none, if αz > r; "
    "below that there is one",
    _NO_EXCEPTIONS,
    figure="fig3_1",
)(foraging.type_two_exceptions)
_equilibria(
    "Thesis §3.3.2",
    "Type III: extinction is unstable, with at most three positive fixed points",
    _NO_EXCEPTIONS,
    figure="fig3_1",
)(foraging.type_three_exceptions)
_equilibria("Thesis Fig. 3.2", "The equilibria of curves A to E", _AT_FIFTY, figure="fig3_2")(
    foraging.curves_a_to_e
)
_equilibria("Thesis Fig. 3.2", "The equilibrium of curve F", _AT_FIFTY, figure="fig3_2")(
    foraging.curve_f
)
_equilibria(
    "Thesis §3.4",
    "The same equilibrium is less stable under type II than type III",
    Bound("above", 0, "less stable", "{:.3f}"),
    figure="fig3_5",
)(held.stability_gap)
_equilibria(
    "Thesis §3.4",
    "Stability varies more under type III than type II",
    Bound("above", 1, "a larger range", _RATIO),
    figure="fig3_5",
)(held.stability_ranges)

_longest(
    "log10 of the mean time to extinction (MTE) without predation, in days",
    Near(25, _HALF_AN_ORDER, "{:.1f}", wrong_by=2),
    figure="fig3_3",
)(foraging.without_predation)
_longest(
    "log10 of the MTE in the bistable region, in days",
    Bound("above", 15, "above 15", "{:.1f}"),
    figure="bistable",
)(foraging.bistable)

_trends(
    "The MTE rises with the equilibrium",
    Bound("above", 0, "positively related", _RATIO),
    figure="fig3_3",
)(foraging.time_and_equilibrium)
for _n0, _slope in {50: -133.7, 60: -168.3, 70: -173.0}.items():
    _trends(
        f"Slope of log10 MTE on h/z, type II, equilibrium {_n0}",
        Near(_slope, _SLOPE_SHARE * -_slope, "{:.1f}", wrong_by=10),
        figure="fig3_4",
    )(partial(held.slope, n0=_n0))
_trends(
    "The intercept of those lines rises with the equilibrium",
    Bound("above", 0, "rises", _ORDERS),
    figure="fig3_4",
)(held.intercepts)
_trends(
    "At the same equilibrium, prey last longer under type III than type II",
    Bound("above", 0, "longer", _ORDERS),
    figure="fig3_5",
)(held.time_gap)
_trends(
    "The MTE falls more steeply with handling time under type II than type III",
    Bound("above", 1, "steeper", _RATIO),
    figure="fig3_5",
)(held.steepness)
_trends(
    "Longer handling times widen the quasi-stationary distribution (QSD)",
    Bound("above", 1, "wider", _RATIO),
    figure="fig3_6",
)(held.widening)
_trends(
    "Where extinction is stable, the QSD's left tail rises towards zero prey",
    Bound("above", 1, "rises", _RATIO),
    figure="fig3_6",
)(held.left_tail)

_extent(
    "Type II, extinction unstable: the MTE falls less than exponentially with handling time",
    Bound("below", 1, "the fall slows", _RATIO),
    figure="fig3_4",
)(held.bend_before_bifurcation)
_extent(
    "Type II, extinction stable: the MTE falls less than exponentially with handling time",
    Bound("below", 1, "the fall slows", _RATIO),
    figure="fig3_4",
)(held.bend_after_bifurcation)
_extent(
    "Type III: the MTE falls more than exponentially with handling time",
    Bound("above", 1, "the fall quickens", _RATIO),
    figure="fig3_5",
)(held.bend_of_type_three)
for _type, _exponent, _span, _figure in (("II", 0, 5, "fig3_4"), ("III", 1, 10, "fig3_5")):
    _extent(
        f"Type {_type}: foraging alone moves the MTE",
        Near(_span, _HALF_AN_ORDER, "{:.1f} orders", f"up to {_span} orders"),
        figure=_figure,
    )(partial(held.largest_span, exponent=_exponent))
_extent(
    "A start near extinction shortens the MTE",
    Near(2, _HALF_AN_ORDER, _ORDERS, "up to 2 orders"),
    figure="fig3_7",
)(held.start_near_extinction)

_varying(
    "Randomly varying predators leave the MTE unchanged",
    Bound("below", _UNSEEN, "no change", _ORDERS),
    figure="random_predators",
)(varying.random_change)
_varying(
    "Seasons shorten the MTE at short handling times",
    Bound("below", 0, "shorter", _ORDERS),
    figure="fig3_8",
)(varying.change_at_short_handling)
for _type, _exponent in (("II", 0), ("III", 1)):
    _varying(
        f"Type {_type}: seasons lengthen the MTE at long handling times",
        Bound("above", 0, "longer", _ORDERS),
        figure="fig3_8",
    )(partial(varying.change_at_long_handling, exponent=_exponent))
_varying(
    "Seasons flatten the fall of the MTE with handling time",
    Bound("below", 1, "shallower", _RATIO),
    figure="fig3_8",
)(varying.flattening)
_varying(
    "Under seasons the MTE still falls with handling time",
    Bound("above", 0, "falls", _ORDERS),
    figure="fig3_8",
)(varying.remaining_fall)
_varying(
    "Type II: faster seasons shorten the MTE more",
    Bound("below", -_UNSEEN, "shorter", _ORDERS),
    figure="fig3_8",
)(varying.frequency_type_two)
_varying(
    "Type III: the seasons' frequency has no effect",
    Bound("below", _UNSEEN, "no effect", _ORDERS),
    figure="fig3_8",
)(varying.frequency_type_three)
