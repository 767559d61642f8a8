"""How temperature moves a population, in words."""

from typing import Any

import numpy as np

from popfate.models.arrhenius import warming
from popfate.questions.plain import about, between, roughly
from popfate.questions.result import aligned, chance, described
from popfate.questions.temperature.curves import Thermal

_CURVES = {
    "arrhenius": "the Arrhenius law, with one activation energy",
    "optimum": "a curve with an optimum: that of Schoolfield et al. (1981), with an added term for "
    "deaths in the share that heat stops",
    "separate": "the Arrhenius law, with an energy each for births, deaths and crowding",
}
OF_RATES = (
    "Measured growth rates were taken as normal, with scatter among replicates and among "
    "temperatures. The Bayesian posterior came from adaptive importance sampling."
)


def opening(found: Thermal, answers: dict[str, Any]) -> list[str]:
    span = f"from {found.celsius[0]:g} to {found.celsius[-1]:g} °C"
    if optimum := answers["optimum"]:
        sure = f", and the chance that there is one is {roughly(found.weights['optimum'])}"
        sure *= len(found.weights) > 1
        return [
            f"Growth is fastest at about {about(optimum.estimate)} °C, and ends at about "
            f"{about(answers['upper_limit'].estimate)} °C.",
            f"The optimum lies {between(optimum)} °C (95% interval){sure}.",
            f"Outside the range tried, {span}, this rests on the assumed shape of the curve.",
        ]
    energy, middle = answers["activation_energy"]["growth_rate"], answers["reference_temperature"]
    ten_degrees = np.diff(warming(middle + np.array([-5, 5]), middle))[0]
    return [
        f"Ten degrees of warming multiply the growth rate by about "
        f"{about(np.exp(energy.estimate * ten_degrees))}: its activation energy is about "
        f"{about(energy.estimate)} eV.",
        f"That energy lies {between(energy)} eV (95% interval).",
        f"This assumes the Arrhenius law, and holds only over the range tried, {span}.",
    ]


def curves_text(found: Thermal) -> list[str]:
    curves = [
        _CURVES[name] + f" (weight {weight:.0%})" * (len(found.weights) > 1)
        for name, weight in found.weights.items()
    ]
    return [
        f"Growth depended on temperature by {', or by '.join(curves)}.",
        "As a check, each temperature was also fitted apart, and a weighted line was drawn through "
        "those estimates.",
    ]


def summary(found: Thermal, answers: dict[str, Any]) -> list[str]:
    lines, peaked = [], bool(answers["optimum"])
    if peaked:
        sure = f" (chance {chance(found.weights['optimum'])})" * (len(found.weights) > 1)
        lines += [
            f"Growth peaks and then falls{sure}",
            f"  Optimum: {described(answers['optimum'], '°C')}",
            f"  Upper limit, where growth ends: {described(answers['upper_limit'], '°C')}",
        ]
    labels = {
        "growth_rate": "Growth rate" + ", rising limb" * peaked,
        "capacity": "Capacity (positive if it falls with warming)",
    }
    rows = [["Of", "Direct (all data at once)", "Indirect (a line through separate fits)"]]
    for name, label in labels.items():
        pair = answers["activation_energy"][name], answers["indirect"][name]
        cells = [described(one, "eV") if one else "too few temperatures" for one in pair]
        known = name == "growth_rate" or answers["capacity_identified"]
        rows += [[label, *(cells if known else ["not identified"] * 2)]] * bool(pair[0])
    lines += ["Activation energy", *aligned(rows)]
    lines += [
        f"  {name.capitalize()}: {described(one, 'eV')}"
        for name, one in answers.get("energies", {}).items()
    ]
    lines.append(f"At {answers['reference_temperature']:g} °C")
    lines.append(f"  Growth rate: {described(answers['growth_rate'], f'per {found.unit}')}")
    if answers["capacity_identified"]:
        lines.append(f"  Capacity: {described(answers['capacity'])}")
    return lines
