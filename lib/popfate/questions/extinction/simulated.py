"""Mean times to extinction from simulated paths, for models that no recursion serves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from popfate.arrays import Array
from popfate.inference.posterior import Estimate, summary_of
from popfate.models.model import Model
from popfate.questions.plain import about
from popfate.questions.result import power_of_ten


def has_recursion(model: Model) -> bool:
    """Whether it is one species that changes by one at a time, in steady conditions."""
    varies = model.discrete or model.hidden or model.structured or "t" in model.used
    return len(model.species) == 1 and not (varies or (np.abs(model.changes) > 1).any())


def living(model: Model, sizes: Array, lowest: Array) -> dict[str, Array]:
    """Say who has never yet been gone, by path and time. The first is what "extinct" means: the
    total; or, for species that have none, the loss of any."""
    if model.total:
        members = list(model.totals["total"])
        there = (
            lowest[..., members[0]] != 0
            if len(members) == 1
            else sizes[..., members].sum(axis=-1) != 0
        )
        return {"total": np.minimum.accumulate(there, axis=-1)}
    each = {name: lowest[..., i] != 0 for name, i in model.places.items()}
    began = [there | ~there[..., :1] for there in each.values()]  # one never put in is not lost
    return {"any species": np.all(began, axis=0) & np.any(list(each.values()), axis=0)} | each


def log10_mean_times(alive: Array, gap: float, discrete: bool) -> tuple[Array, Array]:
    """Divide the time lived by the losses seen. `alive` is draw by path by evenly spaced time.

    Also says which draws saw no loss, so that their time is only a lower bound.
    """
    lost = (alive[..., 0] & ~alive[..., -1]).sum(axis=1)
    # A step's last day is known; the moment of an event within a gap is not.
    lived = gap * (alive[..., :-1].sum(axis=(1, 2)) - lost / 2 * (not discrete))
    return np.log10(lived.clip(1e-300) / lost.clip(1)), lost == 0


def by_species(found: dict[str, tuple[Array, Array]]) -> dict[str, Any]:
    """Summarise each species' own times, which follow the first of `found`."""
    return {
        name: {"log10_mean_time": summary_of(logs), "p_lower_bound": float(bounds.mean())}
        for name, (logs, bounds) in list(found.items())[1:]
    }


def species_lines(species: dict[str, Any]) -> list[str]:
    lines = ["That is until any species is lost. For each one:"] if species else []
    for name, one in species.items():
        logs = one["log10_mean_time"]
        middle, low, high = map(power_of_ten, (logs.estimate, logs.lower, logs.upper))
        said = f"{middle} (95% interval {low} to {high})" if low != high else middle
        if one["p_lower_bound"] > 0.5:
            said = f"over {middle}, since mostly no path lost it"
        lines.append(f"  {name}: {said}")
    return lines


def lasting_sentences(logs: Estimate, unit: str, who: str) -> list[str]:
    """Say a mean time to extinction plainly, from its log10, and how sure that is."""
    middle, low, high = (_plainly(x) for x in (logs.estimate, logs.lower, logs.upper))
    sure = f"That mean could be anywhere from {low} to {high} (95% interval), and any"
    return [
        f"On average, {who} about {middle} {unit}.",
        f"{sure if low != high else 'Any'} one population may last far less, or far longer.",
    ]


def _plainly(log10: float) -> str:
    return about(10**log10) if log10 < 6 else power_of_ten(log10)


def times_text(models: Sequence[Model]) -> str:
    ways = {
        True: "the master equation of the births and deaths (van Kampen 2007)"
        + ", with environmental noise as a diffusion"
        * any(m.has("environment_sd") for m in models),
        False: "simulated paths, as the time lived over the extinctions seen",
    }
    used = dict.fromkeys(ways[has_recursion(model)] for model in models)
    return f"Mean times to extinction came from {', or from '.join(used)}."
