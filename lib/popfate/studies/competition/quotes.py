"""The numbers that the study's page shows."""

import json

from popfate.studies.claims import Cubes
from popfate.studies.competition.claims import suppressed_species


def quotes(cubes: Cubes) -> dict[str, str]:
    species = suppressed_species(cubes)
    design = json.loads(cubes["coefficients"].attrs["config"])
    return {
        "suppressed": f"{float(species.deterministic):.0f}",
        "extinct": f"{float(species.extinct):.0%} of {design['replicates']:,} simulated runs",
        "generations": str(design["generations"]),
    }
