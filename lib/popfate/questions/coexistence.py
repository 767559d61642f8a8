"""The interactions of any number of Lotka-Volterra competitors, and whether they coexist.

Species i grows at r_i (1 - sum_j alpha_ij n_j / K_i) per head. These are read from a model's rates,
so any model of that form has them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.fitting.fit import Fit
from popfate.inference.posterior import summary_of
from popfate.models.model import Model
from popfate.questions.result import aligned, chance, described

_DRAWS = 1000
_RARE = 1e-9  # of the largest size seen
_STEP, _STEPS = 0.25, 800  # in each species' own 1 / r; the second half is averaged


def coefficients(model: Model, values: Mapping[str, Array], scale: float) -> Array | None:
    """Return r_i and then each r_i alpha_ij / K_i, by draw and i; or None if growth is curved."""
    count = len(model.species)
    sizes = np.vstack([np.zeros(count), np.eye(count), np.linspace(0.1, 0.4, count)])
    growth = model.growth_per_head((sizes + _RARE) * scale, values)
    growth = np.broadcast_to(growth, (len(values["survey_sd"]), *sizes.shape)).swapaxes(1, 2)
    rate, slopes = growth[..., :1], growth[..., :1] - growth[..., 1:-1]
    gap = rate[..., 0] - slopes @ sizes[-1] - growth[..., -1]
    straight = np.abs(gap) < 1e-6 * np.abs(growth).max(axis=-1)
    if not (straight.all() and (rate > 0).all() and (np.diagonal(slopes, 0, 1, 2) > 0).all()):
        return None
    return np.concatenate([rate, slopes / scale], axis=-1)


def competition(fit: Fit, random: np.random.Generator) -> dict[str, Any]:
    """Covariates are at their means."""
    models = [part.problem.model for part in fit.parts]
    if len(fit.species) < 2 or any(
        one.discrete or one.sites or one.randoms or one.total or "t" in one.used for one in models
    ):
        return {}
    scale = fit.counts.scales["largest"]
    found = [coefficients(model, values, scale) for model, values in fit.samples(_DRAWS, random)]
    if any(one is None for one in found):
        return {}
    both = np.concatenate([one for one in found if one is not None])
    rates, slopes = both[..., 0], both[..., 1:]
    alpha = slopes / np.diagonal(slopes, 0, 1, 2)[..., None]
    answers: dict[str, Any] = {
        "competition": {
            "species": fit.species,
            "alpha": [list(map(summary_of, row)) for row in alpha.transpose(1, 2, 0)],
            "p_all_coexist": float(all_coexist(rates, slopes).mean()),
        }
    }
    if len(fit.species) > 2:
        invasion = map(summary_of, invasion_rates(rates, slopes).T)
        answers["invasion_rates"] = dict(zip(fit.species, invasion, strict=True))
    return answers


def all_coexist(rates: Array, slopes: Array) -> Array:
    """Whether there is a stable equilibrium with every species in it."""
    sizes = np.linalg.solve(slopes, rates[..., None])
    stable = np.linalg.eigvals(sizes * slopes).real > 0
    return np.asarray(((sizes[..., 0] > 0) & stable).all(axis=1))


def invasion_rates(rates: Array, slopes: Array) -> Array:
    """Give each species' growth when rare, among those of the others that last without it."""
    count, capacities = rates.shape[1], rates / np.diagonal(slopes, 0, 1, 2)
    pressures = (slopes * capacities[:, None] / rates[..., None]).swapaxes(1, 2)
    shares = np.tile((1 - np.eye(count)) / count, (len(rates), 1, 1))  # draw, invader, resident
    mean = np.zeros(shares.shape)
    for step in range(_STEPS):
        shares = (shares * np.exp(_STEP * (1 - shares @ pressures).clip(-4, 4))).clip(max=1e6)
        mean += shares * (step >= _STEPS / 2) / (_STEPS / 2)
    return rates * (1 - np.diagonal(mean @ pressures, 0, 1, 2))


def competition_lines(fit: Fit, answers: Mapping[str, Any]) -> list[str]:
    if "competition" not in answers or len(fit.species) < 3:
        return []
    found = answers["competition"]
    rows = [
        [name, *(f"{one.estimate:.2f} ± {one.sd:.2f}" for one in row)]
        for name, row in zip(fit.species, found["alpha"], strict=True)
    ]
    return [
        "Chance that all coexist, leaving chance extinctions aside: "
        + chance(found["p_all_coexist"]),
        *(
            f"  Growth of {name} when rare among the others: "
            + described(rate, f"per {fit.counts.unit}")
            for name, rate in answers["invasion_rates"].items()
        ),
        "Effect of each column's species on each row's, against that of its own kind (± sd):",
        *aligned([["Species", *fit.species], *rows]),
    ]
