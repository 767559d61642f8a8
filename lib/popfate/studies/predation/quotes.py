"""The numbers and tables that the study's page shows."""

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.predation.checks.foraging import bistable_times
from popfate.studies.predation.checks.held import EQUILIBRIA, spans

_SHOWN_HANDLING = 0.011  # short enough that the prey outlast many predators


def quotes(cubes: Cubes) -> dict[str, str]:
    return {
        "spans": _spans(cubes),
        "longest_bistable": f"{float(bistable_times(cubes['long_handling']).max()):.0f}",
        "responsive": _responsive(cubes),
    }


def _spans(cubes: Cubes) -> str:
    rows = [
        {"equilibrium": str(n0), "type II": f"{two:.1f}", "type III": f"{three:.1f}"}
        for n0, two, three in zip(EQUILIBRIA, spans(cubes, 0), spans(cubes, 1), strict=True)
    ]
    return as_markdown(rows)


def _responsive(cubes: Cubes) -> str:
    cube = cubes["responsive"].sel(handling=_SHOWN_HANDLING, method="nearest")
    rows = []
    for pace in cube.pace.values:
        one = cube.sel(pace=pace)
        row = {
            "predators' lifetime (days)": f"{1 / pace:g}",
            "constant predators": f"{float(one.log10_mte_constant[0]):.1f}",
        }
        for share, time in zip(one.dependence.values, one.log10_mte.values, strict=True):
            row[f"{share:.0%} dependent"] = f"{time:.1f}"
        rows.append(row)
    return as_markdown(rows)
