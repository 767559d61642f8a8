"""The measured numbers of the study's page in the manual."""

import xarray as xr

from popfate.io.rows import as_markdown
from popfate.studies.claims import Cubes
from popfate.studies.temperature.errors import LOW_FRACTION, median_bias, signed_errors
from popfate.studies.temperature.table import METHODS
from popfate.studies.temperature.trees import FACTORS

_LIKELIHOODS = {"uncorrected": "diffusion", "corrected": "diffusion, sampling error"}
_USES = {"log_r": "r", "log_K": "K", "log_K_over_r": "K/r"}


def _by_energy(values: xr.DataArray) -> str:
    return ", ".join(f"{100 * mean:.0f}" for mean in values.mean([*FACTORS, "experiment"]).values)


def _percent(value: xr.DataArray) -> str:
    return f"{float(value):.1%}".replace("-", "−")


def _methods_table(designs: xr.Dataset) -> str:
    energies = ", ".join(f"{energy:g}" for energy in designs.activation_energy.values)
    rows = []
    for name, method in METHODS.items():
        one = designs.sel(estimator=name)
        rows.append(
            {
                "method": name,
                "likelihood": _LIKELIHOODS.get(method.likelihood, method.likelihood),
                "uses": _USES.get(method.uses, method.uses),
                "inference": "Bayesian" if method.bayesian else "maximum likelihood",
                "mean error (%)": f"{100 * float(abs(one.relative_error).mean()):.0f}",
                f"at {energies} eV": _by_energy(abs(one.relative_error)),
                "coverage at each (%)": _by_energy(one.covers),
            }
        )
    return as_markdown(rows)


def quotes(cubes: Cubes) -> dict[str, str]:
    designs = cubes["designs"]
    same_prior = designs.error_by_reading.sel(estimator="M10", reading="prior flat in E")
    paramecium = cubes["leary"].sel(species="paramecium", quantity="r")
    return {
        "methods": _methods_table(designs),
        "experiments": str(designs.experiment.size),
        "m9_bias": _percent(median_bias(cubes, "M9").mean()),
        "m10_bias": _percent(median_bias(cubes, "M10").mean()),
        "m10_mean_bias": _percent(-signed_errors(cubes, "M10").sel(fracsamp=LOW_FRACTION).mean()),
        "m10_error_with_our_prior": _percent(abs(same_prior).mean()),
        "m12_error": _percent(abs(designs.relative_error.sel(estimator="M12")).mean()),
        "m10_coverage": _percent(designs.covers.sel(estimator="M10").mean()),
        "m12_coverage": _percent(designs.covers.sel(estimator="M12").mean()),
        "paramecium": f"{float(paramecium.energy):.2f} ± {float(paramecium.energy_sd):.2f} eV",
    }
