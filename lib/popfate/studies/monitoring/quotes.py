"""The results that the study's page shows."""

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.monitoring.cells import TOOLS
from popfate.studies.monitoring.figures import kinds


def quotes(cubes: Cubes) -> dict[str, str]:
    schemes, rows = cubes["schemes"], []
    for name, part in kinds(schemes):
        pair = [part.sel(tool=tool) for tool in TOOLS]
        rows.append(
            {
                "schemes": name,
                "bias (% a year)": " / ".join(f"{100 * one.error.mean():+.2f}" for one in pair),
                "median width (% a year)": " / ".join(
                    f"{100 * one.width.median():.1f}" for one in pair
                ),
                "coverage (%)": " / ".join(f"{100 * one.covers.mean():.1f}" for one in pair),
                "right category (%)": " / ".join(f"{100 * one.right.mean():.0f}" for one in pair),
            }
        )
    return {"table": as_markdown(rows), "runs": f"{schemes.covers.isel(tool=0).size:,}"}
