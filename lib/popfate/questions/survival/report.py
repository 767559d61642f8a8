"""How long each species lasts, in words."""

from typing import Any

import numpy as np

from popfate.questions.plain import about, between, joined
from popfate.questions.result import described


def opening(species: dict[str, dict[str, Any]], unit: str) -> list[str]:
    means = {name: one["mean_time"] for name, one in species.items() if one["mean_time"]}
    assumed = (
        "This assumes that units are independent, and that their lifetimes follow a Weibull law."
    )
    if not means:
        return [
            "These records give no mean time to extinction, but only bounds on it.",
            "The bounds need no model, and hold for the units that were observed.",
        ]
    first, last = (pick(means, key=lambda name: means[name].estimate) for pick in (min, max))
    said = f"On average, {first} lasts about {about(means[first].estimate)} {unit}s"
    if last != first:
        said += f", which is the least, and {last} about {about(means[last].estimate)}"
    bounded = len(species) - len(means)
    others = f"; for {bounded} of the {len(species)} species there is only a bound" * bool(bounded)
    sure = f"The mean for {first} lies {between(means[first])} (95% interval){others}."
    return [f"{said}.", sure, assumed]


def methods_text(covariates: list[str], with_links: bool) -> list[str]:
    said = [
        "Each species' times to extinction were fitted by maximum likelihood, with the "
        "distribution of Weibull (1951).",
        "A time between two checks, or beyond the last, was taken as censored.",
        "Intervals of the means are 95% profile-likelihood intervals.",
    ]
    if covariates:
        said.append(f"An accelerated failure time model gave the effects of {joined(covariates)}.")
    if with_links:
        said.append("A hazard model gave the effect of each competitor or prey that was alive.")
    return said


def _bound(bound: dict[str, float]) -> str:
    if np.isinf(bound["upper"]):
        return f"over {bound['lower']:.3g}"
    return f"between {bound['lower']:.3g} and {bound['upper']:.3g}"


def summary(species: dict[str, dict[str, Any]], unit: str) -> list[str]:
    lines = [f"Mean time to extinction, in {unit}s"]
    for name, found in species.items():
        mean = found["mean_time"]
        lines.append(
            f"  {name}: "
            + (described(mean) if mean else f"{_bound(found['bound'])} ({found['status']})")
        )
        for term, effect in found.get("effects", {}).items():
            ratio = effect["time_ratio"]
            shown = f"time × {described(ratio)}" if ratio else effect["status"]
            lines.append(
                f"    {term}: {shown}"
                + (f"; mean {_bound(effect['bound'])}" if "bound" in effect else "")
            )
        if effect := found.get("neighbours"):
            ratio = effect["hazard_ratio"]
            lines.append(
                f"    each {effect['kind']} alive: "
                + (f"hazard × {described(ratio)}" if ratio else effect["status"])
            )
    return lines
