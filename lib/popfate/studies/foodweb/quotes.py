"""The measured numbers on the study's page of the manual."""

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.foodweb.figures.labels import display
from popfate.studies.foodweb.measures import gain_from_interactions, misses, pooled


def quotes(cubes: Cubes) -> dict[str, str]:
    vorticella = pooled(cubes).sel(species="vorticella")
    mean, (lower, upper) = float(vorticella.mean_time), vorticella.interval.values
    gains = gain_from_interactions(misses(cubes))
    rows = [
        {
            "species": f"*{display(name)}*",
            "real_jars": f"{float(gains.sel(species=name, jars=0)):.1f}",
            "simulated_jars_with_no_interactions": (
                f"{float(gains.sel(species=name, jars=slice(1, None)).mean()):.1f}"
            ),
        }
        for name in ("p.caudatum", "p.bursaria")
    ]
    return {
        "vorticella": f"{mean:.0f} weeks (95% interval {lower:.0f} to {upper:.0f})",
        "gains": as_markdown(rows),
    }
