"""Cells on public data: the rates of Leary & Petchey (2009), and Pennekamp et al. (2018)."""

import numpy as np

from popfate.errors import InputError
from popfate.grid.cell import Field, Fields, Streams
from popfate.inference.regression import regress
from popfate.models.arrhenius import inverse_energy
from popfate.questions.temperature.answer import temperature
from popfate.tables.layouts.read import read_table

_RANGE = np.linspace(18, 26, 17)


def leary(streams: Streams, *, species: str, rates: str, densities: str) -> Fields:
    """Unweighted Arrhenius lines through each jar's growth rate and peak density."""
    celsius, values, bands, energies, bends = [], [], [], [], []
    for file, sign in ((rates, -1), (densities, 1)):
        table = read_table(file, where={"species": species})
        celsius.append(table.numbers("temperature"))
        values.append(np.where(table.numbers("x") > 0, table.numbers("x"), np.nan))  # 0: no fit
        line, curve = (
            regress(inverse_energy(celsius[-1]), np.log(values[-1]), degree=d) for d in (1, 2)
        )
        if line is None or curve is None:
            raise InputError(f"{file} holds too few values for {species}.")
        bands.append(np.exp(line.band(inverse_energy(_RANGE))))
        energies.append(line.term(1, sign))
        bends.append(curve.p_value(2))
    each = ("quantity",)
    return {
        "quantity": Field(["r", "K"], "growth rate (1/day) or peak density (1/mL)", dims=each),
        "celsius": Field(_RANGE, "temperature", "°C", ("celsius",)),
        "jar_temperature": Field(celsius, "temperature", "°C", ("quantity", "jar")),
        "value": Field(values, "value in each jar", dims=("quantity", "jar")),
        "band": Field(bands, "line, lower, upper", dims=("quantity", "edge", "celsius")),
        "energy": Field([e.estimate for e in energies], "activation energy", "eV", each),
        "energy_sd": Field([e.sd for e in energies], "its standard error", "eV", each),
        "p_bend": Field(bends, "p value of a quadratic term", dims=each),
    }


def pennekamp(streams: Streams, *, species: str, biomass: str) -> Fields:
    """What `popfate temperature` makes of one species' monocultures."""
    result = temperature(
        biomass,
        observation="lognormal",
        columns={"count": "species_biomass", "series": "microcosmID"},
        where={"richness": 1, "predicted_species": species},
        seed=int(streams("fit").integers(2**32)),
    )
    fields = {
        str(name): Field(
            v.values, v.attrs["long_name"], v.attrs.get("units", "1"), tuple(map(str, v.dims))
        )
        for name, v in result.cube.variables.items()
        if not {"survey", "series"} & set(v.dims)
    }
    return fields | {"warnings": Field(" ".join(result.warnings), "the analysis's warnings")}
