"""Whether a population will establish, in words."""

from typing import Any

import numpy as np

from popfate.fitting.fit import Fit
from popfate.questions.differences import difference_lines
from popfate.questions.establishment.rarity import rarity_lines
from popfate.questions.plain import roughly, will
from popfate.questions.result import chance, described


def opening(fit: Fit, answers: dict[str, Any]) -> list[str]:
    counts, risk = fit.counts, answers["p_extinct_by_horizon"]
    who = "A series taken at random" if len(counts.labels) > 1 else "The population"
    assumed = (
        "the traits that you gave are right" if "alpha" in answers else "conditions stay the same"
    )
    closed = not any(part.problem.model.has_immigrants for part in fit.parts)
    return [
        f"{who} {will(1 - risk, 'last')} until {counts.date_or_time(answers['horizon'])}: its "
        f"chance of extinction by then is {roughly(risk)}.",
        f"The chance that it tends to grow when rare is {roughly(answers['p_growth'])}.",
        f"This assumes that {assumed}{', and that no immigrant arrives' * closed}.",
    ]


def summary(fit: Fit, answers: dict[str, Any]) -> list[str]:
    counts = fit.counts
    lines = [
        f"Growth rate when rare: {described(answers['growth_rate'], f'per {counts.unit}')}",
        f"Chance that it grows when rare: {chance(answers['p_growth'])}",
    ]
    if "alpha" in answers:
        lines.append(f"Competition from the resident, alpha: {described(answers['alpha'])}")
        lines.append(f"Chance that alpha is below 1: {chance(answers['p_alpha_below_one'])}")
    if "capacity" in answers:
        lines.append(f"The counts level off, at a capacity of: {described(answers['capacity'])}")
    whose = " (mean over the series)" if len(counts.labels) > 1 else ""
    risk = chance(answers["p_extinct_by_horizon"])
    lines.append(f"Chance of extinction by {counts.when(answers['horizon'])}{whose}: {risk}")
    if whose:
        lines.append(f"Chance that all are lost: {chance(answers['p_all_extinct_by_horizon'])}")
    if gone := answers["extinct_series"]:
        living = answers["p_extinct_of_living"]
        lines.append(f"{gone} of {len(counts.labels)} series are probably extinct already.")
        lines += [f"Chance for those still alive: {chance(living)}"] * bool(np.isfinite(living))
    return [*lines, *rarity_lines(fit, answers), *difference_lines(fit, answers)]
