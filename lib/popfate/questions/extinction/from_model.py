"""The mean time to extinction of a model file, with no counts."""

from typing import Any

import numpy as np
import xarray as xr

from popfate.arrays import Array
from popfate.dynamics.draws import key_from
from popfate.dynamics.layout import layout_of
from popfate.dynamics.paths import future_sizes
from popfate.dynamics.process import process_of
from popfate.dynamics.structured.checks import check_structure, survival_in_next
from popfate.errors import InputError
from popfate.exact.noisy_lifetimes import log10_lifetimes
from popfate.inference.posterior import summary_of
from popfate.models.model import Model
from popfate.questions.drawn import Drawn, draw_parameters
from popfate.questions.extinction.simulated import (
    by_species,
    has_recursion,
    lasting_sentences,
    living,
    log10_mean_times,
    species_lines,
    times_text,
)
from popfate.questions.methods.process import process_text
from popfate.questions.result import Result, chance, power_of_ten

_DRAWS, _PATHS, _TRIAL_DRAWS = 200, 20, 10  # the paths are for each draw
_TIMES = 200  # at which paths are looked at
_MOST_CELLS = 2e7  # paths times times times species
_LONGEST = 3000  # steps, or events per head
_NEARLY_ALL = 0.98
_CEILING = 100  # times the first size, at which births stop in the recursion


def extinction_from_model(
    model: Model,
    n0: float | None,
    ceiling: float | None,
    horizon: float | None,
    random: np.random.Generator,
) -> Result:
    model, start = model.without_immigrants(), model.starting_sizes(n0)
    if not start.any():
        raise InputError("The population is extinct already: all of its starting sizes are 0.")
    draws = int(np.clip(_MOST_CELLS / (_PATHS * _TIMES * start.size), _TRIAL_DRAWS, _DRAWS))
    drawn = draw_parameters(model, draws, random)
    if model.structured:
        check_structure(process_of(model), drawn.typical, start)
    paths, warnings = _Paths(model, drawn, start, random), survival_in_next(model, drawn.typical)
    top = ceiling or _CEILING * max(start.sum(), _CEILING)
    if has_recursion(model):
        found = _by_recursion(model, drawn, draws if drawn.free else 1, start, top)
        notes = [f"Births stop at {top:,.0f}. Set that with --ceiling."]
    else:
        found, notes = paths.mean_times(draws), []
    (logs, bounds), species = next(iter(found.values())), by_species(found)
    if bounds.mean() > 0.025:
        warnings.append(
            f"In {bounds.mean():.0%} of the draws no path died out, so those times are only lower "
            "bounds."
        )
    summary, risk = summary_of(logs), None if horizon is None else paths.risk(draws, horizon)
    middle, low, high = map(power_of_ten, (summary.estimate, summary.lower, summary.upper))
    doubt = f" (95% interval {low} to {high})" if drawn.free else ""
    lines = [
        f"Mean time to extinction, with no immigrants: {middle}{doubt}",
        *species_lines(species),
    ]
    if risk is not None:
        lines.append(f"Chance of extinction by time {horizon:g}: {chance(risk)}")
    answers: dict[str, Any] = {
        "status": "ok",
        "log10_mean_time": None,
        "log10_mean_time_from_n0": summary.estimate,
        "log10_mean_time_from_now": summary,
        "p_extinct_by_horizon": risk,
        "species": species,
        "horizon": horizon,
    }
    times = paths.times(3 * 10 ** min(summary.estimate, np.log10(paths.longest / 3)))
    alive = paths.living(draws, times)
    cube = xr.Dataset(
        {
            "p_lost": (
                ("lost", "time"),
                [1 - one.mean(axis=(0, 1)) for one in alive.values()],
                {"long_name": "chance of having been lost"},
            )
        },
        {"lost": list(alive), "time": times},
    )
    who = "the first species is lost after" if species else "the population lasts"
    assumed = "This assumes that the model holds for all that time, with no immigrants."
    priors = ["Parameters were drawn from their priors."] * bool(drawn.free)
    return Result(
        "extinction",
        answers,
        lines,
        warnings,
        cube,
        {"n0": start, "horizon": horizon},
        notes,
        opening=[*lasting_sentences(summary, "units of time", who), assumed],
        methods_text=[*process_text([model], True), *priors, times_text([model])],
    )


def _by_recursion(
    model: Model, drawn: Drawn, draws: int, start: Array, top: float
) -> dict[str, tuple[Array, Array]]:
    columns = {name: np.broadcast_to(one, draws)[:, None] for name, one in drawn.values.items()}
    logs = log10_lifetimes(model, columns, start.repeat(draws), top)[0]
    return {"total": (logs, np.zeros(draws, dtype=bool))}


class _Paths:
    def __init__(
        self, model: Model, drawn: Drawn, start: Array, random: np.random.Generator
    ) -> None:
        self.model, self.drawn, self.start, self.random = model, drawn, start, random
        self.step = float(drawn.typical["generation_time"])
        if not model.discrete:  # the time for one event per head, or one catastrophe
            known = drawn.typical | dict.fromkeys([*model.randoms, "t"], 0.0)
            self.step = start.sum() / max(float(model.rates(start, known).sum()), 1e-9)
        self.longest = _LONGEST * self.step

    def times(self, end: float) -> Array:
        gap = end / _TIMES
        if self.model.discrete:
            gap = self.step * np.ceil(gap / self.step)
        return gap * np.arange(np.ceil(end / gap - 1e-9) + 1)

    def living(self, draws: int, times: Array) -> dict[str, Array]:
        """Return who is alive, as draw by path by time."""
        model, count = self.model, draws * _PATHS
        values = layout_of(model).rows(self.drawn.repeated(_PATHS, draws), count)
        future = future_sizes(
            process_of(model), values, np.tile(self.start, (count, 1)), times, key_from(self.random)
        )
        if np.isnan(future.sizes).any():
            raise InputError(f"Model {model.name}: a rate is not finite on some path.")
        return living(model, *(one.reshape(draws, _PATHS, *one.shape[1:]) for one in future))

    def mean_times(self, draws: int) -> dict[str, tuple[Array, Array]]:
        """Follow the paths for longer and longer, until nearly all that will be lost are."""
        end, found = 10 * self.step, dict[str, tuple[Array, Array]]()
        while True:
            times, last = self.times(end), end >= self.longest
            trial = self.living(_TRIAL_DRAWS, times)
            if due := [
                n
                for n in trial
                if n not in found and (last or trial[n][..., -1].mean() < 1 - _NEARLY_ALL)
            ]:
                alive = self.living(draws, times)
                for name in due:
                    own = alive[name] if self.drawn.free else alive[name].reshape(1, -1, times.size)
                    # Within a gap of several steps, the day of a loss is not known either.
                    found[name] = log10_mean_times(
                        own, times[1], self.model.discrete and times[1] < 1.5 * self.step
                    )
            if len(found) == len(trial):
                return {name: found[name] for name in trial}
            end = min(3 * end, self.longest)

    def risk(self, draws: int, horizon: float) -> float:
        if not 0 < horizon <= 10 * self.longest:
            raise InputError(
                f"--horizon must be above 0, and here at most {10 * self.longest:.3g}."
            )
        times = np.union1d(self.times(horizon).clip(max=horizon), [horizon])
        return 1 - float(next(iter(self.living(draws, times).values()))[..., -1].mean())
