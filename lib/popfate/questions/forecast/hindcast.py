"""How would the forecast have done on the user's own last surveys?"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from popfate.errors import InputError
from popfate.fitting.fitter import Fitter
from popfate.fitting.projection import path_counts, quantiles
from popfate.fitting.scores import holds, random_walk, score
from popfate.models.model import Model
from popfate.tables.contents.counts import Counts

_FEWEST_LEFT = 3


def hindcast_scores(
    fitter: Fitter, models: Sequence[Model], counts: Counts, held: int
) -> dict[str, Any]:
    """Fit without each series' last `held` times. One too short to lose them stays whole."""
    surveys, unit = counts.surveys, None
    times = [np.unique(part) for part in np.split(surveys.time, surveys.bounds[1:-1])]
    scored = [own.size >= held + _FEWEST_LEFT for own in times]
    if not any(scored):
        raise InputError(
            f"--hindcast {held} needs a series with {held + _FEWEST_LEFT} or more surveys."
        )
    cuts = np.array(
        [own[-1 - held] if cut else np.inf for own, cut in zip(times, scored, strict=True)]
    )
    fit = fitter.fit(models, counts.up_to(cuts))
    if not counts.whole:
        unit = float(fit.best.problem.panel.detection_limit.min()) / 2
    ends = counts.conditions.groupby("series").time.max().to_numpy()
    ahead = [
        own[-held:] if cut else ends[[i]]
        for i, (own, cut) in enumerate(zip(times, scored, strict=True))
    ]
    future = counts.conditions[counts.conditions.time > cuts[counts.conditions.series]]
    ours, theirs, seen = [], [], []
    if models[0].counters:  # rows with no count also end an interval of counted events
        ahead = [np.union1d(own, future.time[future.series == i]) for i, own in enumerate(ahead)]
    wanted, random = dict(enumerate(ahead)), fitter.random
    for series, paths in enumerate(
        fit.project(wanted, paths=path_counts(len(counts.labels))[0], plan=future, seed=random)
    ):
        own = surveys.series == series
        for row in np.flatnonzero(own & (surveys.time > cuts[series])):
            kind, when = counts.channel[row], surveys.time[[row]]
            before = own & (counts.channel == kind) & (surveys.time <= cuts[series])
            if np.unique(surveys.time[before]).size < 2:
                continue
            place = np.searchsorted(ahead[series], when)
            then = paths._replace(times=when, sizes=paths.sizes[:, place])
            ours.append(quantiles(then.counted(counts.search(row), random)[:, 0]))
            like = surveys.size[before] * surveys.fraction[row]
            theirs.append(random_walk(surveys.time[before], like, when, unit=unit)[:, 0])
            seen.append(surveys.count[row])
    if not seen:
        raise InputError(f"--hindcast {held} leaves no species with two earlier surveys.")
    found, truth = np.transpose(ours), np.array(seen)
    own_score, walk = (
        float(score(q, truth, unit or 1).mean()) for q in (found, np.transpose(theirs))
    )
    return {
        "held_out": truth.size,
        "score": own_score,
        "random_walk_score": walk,
        "ratio": own_score / walk if walk else np.nan,
        "coverage_95": holds(found, truth).mean(),
        "coverage_50": holds(found, truth, inner=True).mean(),
    }


def hindcast_lines(found: dict[str, Any]) -> list[str]:
    lines = [
        "",
        f"Hindcast of {found['held_out']:,} held-out counts",
        f"  Error score: {found['score']:.3f}, against {found['random_walk_score']:.3f} for a "
        "random walk. Less is better.",
        f"  The 95% intervals held {found['coverage_95']:.0%} of them, and the 50% intervals "
        f"{found['coverage_50']:.0%}.",
    ]
    return lines + ["  So few counts say little: either could win by luck."] * (
        found["held_out"] < 30
    )
