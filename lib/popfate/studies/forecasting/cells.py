"""Forecasts of held-out years, and of simulated closed populations."""

import numpy as np
import pandas as pd

from popfate.fitting.scores import holds, random_walk, score
from popfate.fitting.sizes import LEVELS
from popfate.grid.cell import Field, Fields, Streams
from popfate.models.model import Model
from popfate.questions.forecast.answer import forecast
from popfate.simulation.paths import simulate
from popfate.studies.forecasting.baselines import state_space
from popfate.studies.forecasting.database import HELD_OUT, real_series, stand_in, usable
from popfate.studies.forecasting.failing import counts_of

FLAGS = {"no flag": None, "--closed": True}
_SEEN, _AHEAD = 13, 6  # surveys of a failing population
METHODS = ("random walk", "walk with drift", "walk seen with error", "Gompertz", "popfate")


def hindcasts(
    streams: Streams, *, part: int, parts: int, years: int, tuning_sources: bool, **files: str
) -> Fields:
    """The defaults were chosen on the sources with even numbers."""
    table = real_series(**files) if files else stand_in(streams("stand-in", ignoring=["part"]))
    table = table if tuning_sources else table[table.source % 2 == 1]
    every = [one for _, one in table.groupby("series") if usable(one, years)]
    slots, random = -(-len(every) // parts), streams("fits")
    about, seen = np.full((2, slots), np.nan), np.full((slots, years), np.nan)
    found = np.full((len(LEVELS), slots, len(METHODS), years), np.nan)
    zeros = np.full((2, slots, years), np.nan)
    for i, one in enumerate(every[part::parts]):
        (time, count), (ahead, seen[i]) = np.split(one[["year", "count"]].to_numpy().T, [-years], 1)
        past = pd.DataFrame({"year": time, "count": count})
        [ours] = forecast(past, at=ahead.tolist(), seed=int(random.integers(2**32))).series
        walks = [random_walk(time, count, ahead, drift=drift) for drift in (False, True)]
        spaces = [
            state_space(time, count, ahead, regulated=r, random=random) for r in (False, True)
        ]
        found[:, i] = np.stack([*walks, *spaces, ours["count"]], axis=1)
        about[:, i] = one[["series", "source"]].iloc[0]
        zeros[:, i] = (ours["p_zero_count"], ours["p_extinct"])
    truth, each, by_year = seen[:, None], ("slot", "forecaster", "horizon"), ("slot", "horizon")
    blank = np.where(np.isnan(truth), np.nan, 1)
    return {
        "forecaster": Field(METHODS, "method", dims=("forecaster",)),
        "horizon": Field(np.arange(1, years + 1), "time ahead", "year", ("horizon",)),
        "level": Field(LEVELS, "quantile level", dims=("level",)),
        "series": Field(about[0], "number of the series; NaN in an empty slot", dims=("slot",)),
        "source": Field(about[1], "number of its source", dims=("slot",)),
        "seen": Field(seen, "held-out count", dims=by_year),
        "forecast": Field(found, "forecast count", dims=("level", *each)),
        "score": Field(score(found, truth), "twice the pinball loss of log(count + 1)", dims=each),
        "holds_95": Field(holds(found, truth) * blank, "1 if the 95% interval holds it", dims=each),
        "holds_50": Field(
            holds(found, truth, True) * blank, "1 if the 50% interval does", dims=each
        ),
        "p_zero": Field(zeros[0], "popfate's chance of a count of 0", dims=by_year),
        "p_extinct": Field(zeros[1], "popfate's chance that none is there", dims=by_year),
    }


def pooling(streams: Streams, *, part: int, parts: int, together: int, **files: str) -> Fields:
    """From each source, some of the series that end in its commonest last year."""
    table = real_series(**files) if files else stand_in(streams("stand-in", ignoring=["part"]))
    groups, random = [], streams("groups", ignoring=["part"])
    for _, source in table[table.source % 2 == 1].groupby("source"):
        ends = source.groupby("series").year.max()
        if (alike := ends.index[ends == ends.mode().max()]).size > 1:
            groups.append(source[source.series.isin(random.permutation(alike)[:together])])
    slots, ways = -(-len(groups) // parts), ("apart", "pooled")
    scores, held = np.full((2, slots, len(ways)), np.nan)
    sources, sizes = np.full((2, slots), np.nan)
    for i, group in enumerate(groups[part::parts]):
        ahead = np.sort(group.year.unique())[-HELD_OUT:].tolist()
        past = group.loc[group.year < ahead[0], ["series", "year", "count"]]
        seen = group[group.year >= ahead[0]].pivot(index="series", columns="year", values="count")
        apart = [forecast(one, at=ahead).series[0] for _, one in past.groupby("series")]
        for j, entries in enumerate((apart, forecast(past, at=ahead).series)):
            found = np.stack([entry["count"] for entry in entries], axis=1)
            scores[i, j] = score(found, seen.to_numpy()).mean(axis=1).sum()
            held[i, j] = holds(found, seen.to_numpy()).mean(axis=1).sum()
        sources[i], sizes[i] = group.source.iloc[0], len(seen)
    return {
        "way": Field(ways, "how a source's series were fitted", dims=("way",)),
        "source": Field(sources, "number of the source; NaN in an empty slot", dims=("slot",)),
        "series": Field(sizes, "series taken from it", dims=("slot",)),
        "score": Field(scores, "their total score", dims=("slot", "way")),
        "holds_95": Field(held, "their total coverage", dims=("slot", "way")),
    }


def closed(streams: Streams, *, batch: int, populations: int) -> Fields:
    """Small closed populations, many of them declining: 15 years of counts, and five ahead."""
    random, risks, lost = streams("populations"), np.empty((populations, 3)), np.empty(populations)
    for i in range(populations):
        model = Model.named("logistic").given(
            growth_rate=random.uniform(-0.25, 0.15),
            capacity=random.uniform(6, 40),
            turnover=random.uniform(0.1, 0.8),
            environment_sd=random.uniform(0, 0.25),
            survey_sd=0,
        )
        sizes = np.zeros(20)
        while not sizes[11]:  # nobody forecasts for a population that is long gone
            sizes = simulate(model, n0=random.integers(15, 60), times=range(20), seed=random)[0]
        samples, census = (
            pd.DataFrame({"year": range(15), "count": y[:15]})
            for y in (random.poisson(sizes), sizes)
        )
        [sampled] = forecast(samples, at=19).series
        [counted] = forecast(census, at=19, observation="binomial").series
        if_closed = sampled["p_extinct_if_closed"]
        if_closed = sampled["p_extinct"] if if_closed is None else if_closed
        risks[i] = np.r_[sampled["p_extinct"], if_closed, counted["p_extinct"]]
        lost[i] = sizes[-1] == 0
    told = ("defaults", "closed models only", "censuses")
    return {
        "told": Field(told, "what the forecast was given", dims=("told",)),
        "p_extinct": Field(risks, "forecast chance of extinction", dims=("population", "told")),
        "extinct": Field(lost, "1 if it did die out", dims=("population",)),
    }


def failing(streams: Streams, *, mechanism: str, populations: int) -> Fields:
    """Forecast the last counts of closed populations that were still seen before them."""
    random, time = streams("populations"), np.arange(float(_SEEN + _AHEAD))
    seen, walk = np.empty((2, populations, _AHEAD))
    found, zeros = np.empty((len(LEVELS), populations, 2, _AHEAD)), np.empty((populations, 2))
    for i in range(populations):
        counts = np.zeros(time.size)
        while not counts[_SEEN - 1]:
            counts = counts_of(mechanism, time.size, random)
        past, seen[i] = pd.DataFrame({"time": time, "count": counts})[:_SEEN], counts[_SEEN:]
        walk[i] = score(random_walk(time[:_SEEN], counts[:_SEEN], time[_SEEN:]), seen[i])
        for j, flag in enumerate(FLAGS.values()):
            [ours] = forecast(past, at=time[_SEEN:].tolist(), closed=flag).series
            found[:, i, j], zeros[i, j] = ours["count"], ours["p_zero_count"][-1]
    truth, each = seen[:, None], ("population", "flag")
    return {
        "flag": Field(tuple(FLAGS), "what the forecast was told", dims=("flag",)),
        "score": Field(score(found, truth).mean(axis=-1), "mean score", dims=each),
        "walk_score": Field(walk.mean(axis=-1), "the random walk's", dims=each[:1]),
        "holds_95": Field(
            1.0 * holds(found, truth)[..., -1], "1 if the interval holds the last count", dims=each
        ),
        "below": Field(1.0 * (truth < found[0])[..., -1], "1 if that lies below it", dims=each),
        "p_zero": Field(zeros, "forecast chance that the last count is 0", dims=each),
        "zero": Field(1.0 * (seen[:, -1] == 0), "1 if it is", dims=each[:1]),
    }
