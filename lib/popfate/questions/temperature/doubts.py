"""Whether the curve describes the rates that were found at each temperature apart."""

from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.inference.regression import regress
from popfate.questions.temperature.curves import Thermal

_FALSE_ALARM = 0.01
_VAGUE_ENERGY = 0.5  # an sd in eV, which spans most measured energies


def doubts(found: Thermal, warmer: Array, rising: Array, answers: dict[str, Any]) -> list[str]:
    """`rising` marks the temperatures that the indirect line uses."""
    said = _beyond(found.celsius, answers) if answers["optimum"] else _off_the_line(found, warmer)
    if answers["activation_energy"]["growth_rate"].sd > _VAGUE_ENERGY:
        said.append("The data hardly identify the growth rate's activation energy.")
    for name, term in (("growth_rate", "r"), ("capacity", "room")):
        if (line := answers["indirect"][name]) is None:
            continue
        # The same line through the direct curve, since that may bend where the points lie.
        logs, sds = found.logs[name]
        used = np.isfinite(logs + sds) & (rising | (name == "capacity"))
        curves = np.log(found.draws.at(term, found.celsius[used]).clip(1e-300))
        slopes = np.polyfit(warmer[used], curves.T, 1, w=1 / sds[used])[0] * (
            1 if term == "r" else -1
        )
        if abs(np.median(slopes) - line.estimate) > max(
            2.6 * np.hypot(slopes.std(), line.sd), 0.05
        ):
            said.append(
                f"The direct and indirect energies of the {name.replace('_', ' ')} disagree, so "
                "the model does not suit all the series. Look at the figure before using either."
            )
    return said


def _beyond(celsius: Array, answers: dict[str, Any]) -> list[str]:
    outside = [
        name.replace("_", " ")
        for name in ("optimum", "upper_limit")
        if not celsius[0] <= answers[name].estimate <= celsius[-1]
    ]
    return [
        f"The {name} lies outside the temperatures tried, so it rests on the curve's form."
        for name in outside
    ]


def _off_the_line(found: Thermal, warmer: Array) -> list[str]:
    celsius, (logs, sds) = found.celsius, found.logs["growth_rate"]
    advice = "Try --curve optimum, or fit a part of the range."
    if dying := [
        f"{one['temperature']:g}"
        for one in found.separate
        if one["growth_rate"] and one["growth_rate"].upper < 0
    ]:
        return [f"It declines at {', '.join(dying)} °C, which this curve leaves out. {advice}"]
    line, curve = (
        regress(warmer, logs, sds, degree=degree, errors_known=True) for degree in (1, 2)
    )
    if line is None or curve is None:
        return [
            "With fewer than three measured temperatures, the Arrhenius line cannot be checked."
        ]
    peak = int(np.nanargmax(logs - 2 * sds))
    # A rise and then a fall needs no model of the bend, which past an optimum is very sharp.
    below_peak = (logs[peak] - logs) / np.hypot(sds, sds[peak]) > 3
    if (below_peak[:peak].any() and below_peak[peak:].any()) or curve.p_value(2) < _FALSE_ALARM:
        where = f" They peak near {celsius[peak]:g} °C." if below_peak[peak:].any() else ""
        return [
            "The growth rates bend away from the Arrhenius line, as they do near a thermal optimum."
            f"{where} One activation energy does not describe this range. {advice}"
        ]
    if line.p_scatter < _FALSE_ALARM:
        return [
            "The growth rates scatter around the Arrhenius line more than their errors allow. "
            "The direct interval may then be too narrow; the indirect one allows for it."
        ]
    return []
