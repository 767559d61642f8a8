"""What we require of `popfate trend`."""

from functools import partial

import xarray as xr

from popfate.studies.claims import OWN, Claims, Cubes, Finding, at, mean_of
from popfate.studies.monitoring.cells import TOOLS
from popfate.studies.monitoring.settings import ABOUT
from popfate.studies.tolerances import COVERAGE, Target, coverage_of

claims = Claims(ABOUT)
_OURS, _THEIRS = TOOLS
_KINDS: dict[str, dict[str, object]] = {
    "one site": {"sites": 1},
    "8 sites": {"sites": 8},
    "40 sites": {"sites": 40},
    "half of the surveys missing": {"missing": 0.5},
    "falling effort": {"effort": "falling"},
    "a change of method": {"method": "changed"},
    "a season": {"season": "seasonal"},
}
# This would move a change over ten years by about 3%.
_UNBIASED = Target("no bias", -0.003, 0.003, 0.0, "{:.2%}")


def _coverage(place: dict[str, object], cubes: Cubes) -> Finding:
    covers = at(cubes["schemes"].covers, **place)
    ours, theirs = covers.sel(tool=_OURS), float(covers.sel(tool=_THEIRS).mean())
    return Finding(
        coverage_of(ours), f"In {ours.size} simulated schemes. Regression: {theirs:.1%}."
    )


_TEXT = "The 95% interval of the trend holds the truth"
claims(OWN, _TEXT, Target("95%", 0.93, 0.97, 0.95, "{:.1%}"), figure="trends")(
    partial(_coverage, {})
)
for _kind, _place in _KINDS.items():
    claims(OWN, f"{_TEXT}, with {_kind}", COVERAGE, figure="trends")(partial(_coverage, _place))


@claims(OWN, "The trend, a year, is unbiased", _UNBIASED, figure="trends")
def bias(cubes: Cubes) -> Finding:
    return Finding(mean_of(cubes["schemes"].error.sel(tool=_OURS)), "Over all simulated schemes.")


@claims(
    OWN,
    "The Red List category is right more often than by regression",
    Target("more often", low=0, shown="{:+.1%}"),
    figure="trends",
)
def category(cubes: Cubes) -> Finding:
    right: xr.DataArray = cubes["schemes"].right
    ours = right.sel(tool=_OURS)
    gain = mean_of(ours - right.sel(tool=_THEIRS))
    return Finding(gain, f"Ours is right in {float(ours.mean()):.0%} of simulated schemes.")
