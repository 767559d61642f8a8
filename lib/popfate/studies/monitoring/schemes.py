"""Simulated monitoring schemes. They share no code with the trend's model, and differ from it:
sites keep trends of their own, their walks never fade, and scatter is lognormal."""

import numpy as np
import pandas as pd

from popfate.arrays import Array

YEARS = 11
_FIRST_YEAR, _MONTHS = 2010, np.arange(1, 13, 2)
_MEDIAN_SIZE, _SIZE_SD = 40, 1.0
_TRENDS = -0.2, 0.05  # a year, which gives every Red List category its share
_SITE_TREND_SD, _SITE_WALK_SD, _SHARED_WALK_SD, _YEAR_SD, _SCATTER = 0.02, 0.08, 0.04, 0.05, 0.2
_LAST_EFFORT, _NEW_METHOD, _AMPLITUDE = 0.3, 0.5, 1.0
_FEWEST_YEARS = 5


def simulated(
    sites: int,
    missing: float,
    effort: str,
    method: str,
    season: str,
    random: np.random.Generator,
    span: int = YEARS,
) -> tuple[pd.DataFrame, Array]:
    """Return the counts, and the true total at the start of each year and of the one after."""
    while True:
        years = np.arange(span + 1)
        logs = random.normal(np.log(_MEDIAN_SIZE), _SIZE_SD, (sites, 1))
        logs = logs + years * random.normal(random.uniform(*_TRENDS), _SITE_TREND_SD, (sites, 1))
        logs += random.normal(0, _SITE_WALK_SD, logs.shape).cumsum(axis=1)
        logs += random.normal(0, _SHARED_WALK_SD, years.size).cumsum()
        logs += random.normal(0, _YEAR_SD, years.size)
        table = _surveys(sites, missing, method, season, random, span)
        within = (table.month - 1) / 12
        expected = np.exp(
            (1 - within) * logs[table.site, table.year] + within * logs[table.site, table.year + 1]
        )
        if effort == "falling":
            table["effort"] = (
                100 * _LAST_EFFORT ** (table.year / span) * random.uniform(0.7, 1.3, len(table))
            )
            expected *= table.effort / 100
        if method == "changed":
            expected *= np.where(table.method == "new", _NEW_METHOD, 1)
        expected *= np.exp(_AMPLITUDE * (np.cos(2 * np.pi * within) - 1))
        table["count"] = random.poisson(expected * random.lognormal(0, _SCATTER, len(table)))
        if table.year[table["count"] > 0].nunique() >= _FEWEST_YEARS:
            table["year"] += _FIRST_YEAR
            return table.drop(columns=[] if season == "seasonal" else "month"), np.exp(logs).sum(
                axis=0
            )


def _surveys(
    sites: int, missing: float, method: str, season: str, random: np.random.Generator, span: int
) -> pd.DataFrame:
    """Half of what is missing is at random. The rest is sites that join late or leave early, except
    the first. Seasonal counts miss more of the high season as the years pass."""
    axes = {
        "site": range(sites),
        "year": range(span),
        "month": _MONTHS if season == "seasonal" else [1],
    }
    table = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    away = (random.uniform(-missing, missing, sites) * span * (np.arange(sites) > 0))[table.site]
    made = (table.year + 0.5 > away) & (table.year + 0.5 < span + away)
    lean = np.cos(2 * np.pi * (table.month - 1) / 12) * (2 * table.year / (span - 1) - 1)
    made &= random.random(len(table)) > missing / (2 - missing) * (
        1 + lean * (season == "seasonal")
    )
    made |= (table.site == 0) & table.year.isin([0, span - 1]) & (table.month == 1)
    table = table[made]
    if method == "changed":  # each site has one year with both, unless that is missed
        switch = random.integers(3, span - 3, sites)[table.site]
        old, new = table[table.year <= switch], table[table.year >= switch]
        table = pd.concat([old.assign(method="old"), new.assign(method="new")])
    return table.reset_index(drop=True)
