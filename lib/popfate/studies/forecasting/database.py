"""Yearly series of the Global Population Dynamics Database, or a simulated stand-in."""

import warnings

import numpy as np
import pandas as pd

HELD_OUT, _FEWEST_KEPT = 5, 10
# The database calls fur returns and bags counts. These words, which are model-labelled, find most.
_HARVEST_UNITS = "killed|shot|kg|pounds|tonnes|fur |skins|pelts|traded|catch"
_HARVEST_TITLES = r"harvest|fur-?bear|ten-year cycle|voles, mice|bag records|fishery"


def real_series(data: str, main: str, sources: str) -> pd.DataFrame:
    """Columns series, source, year and count."""
    import rdata

    with warnings.catch_warnings(action="ignore"):  # of classes that it reads as plain tables
        rows, about, works = (
            next(iter(rdata.read_rda(file).values())) for file in (data, main, sources)
        )
    about = about.merge(works, left_on="DataSourceID", right_on="DatasourceID")

    def says(column: str, pattern: str) -> pd.Series:
        return about[column].astype(str).str.contains(pattern, case=False, na=False)

    about = about[
        says("Availability", "public domain")
        & says("SourceTransform", "^none$")
        & says("SamplingFrequency", r"^\s*1\s*$")
        & ~(says("SamplingProtocol", "harvest") | says("SamplingUnits", _HARVEST_UNITS))
        & ~says("Title", _HARVEST_TITLES)
    ]
    names = {
        "MainID": "series",
        "DataSourceID": "source",
        "SampleYear": "year",
        "PopulationUntransformed": "count",
    }
    table = rows.merge(about[["MainID", "DataSourceID"]])[list(names)].rename(columns=names)
    return table.astype(float).sort_values(["series", "year"]).groupby("series").filter(usable)


def usable(one: pd.DataFrame, held_out: int = HELD_OUT) -> bool:
    """Whether a series can lose so many consecutive years, and still has enough that vary."""
    count, year = one["count"].to_numpy(), one.year.to_numpy()
    if len(one) < _FEWEST_KEPT + held_out or not one.year.is_unique:
        return False
    whole = ((count >= 0) & (count % 1 == 0)).all()
    return bool(whole and (np.diff(year[-held_out - 1 :]) == 1).all() and np.ptp(count[:-held_out]))


def stand_in(random: np.random.Generator) -> pd.DataFrame:
    """Log sizes that wander or are pulled back, seen with error. Each source shares its years."""
    tables: list[pd.DataFrame] = []
    for source in range(1, 40, 2):
        shared = random.standard_normal(25)
        for _ in range(3):
            memory = random.choice([0.3, 0.7, 1])
            noise = random.lognormal(-1.3, 0.6)
            level = random.normal(4, 1.5)
            logs = np.zeros(25)
            for year in range(1, 25):
                logs[year] = memory * logs[year - 1] + noise * (shared[year] + random.normal()) / 2
            count = random.poisson(np.exp(level + logs + noise * 0.7 * random.standard_normal(25)))
            tables.append(
                pd.DataFrame(
                    {"series": len(tables), "source": source, "year": range(25), "count": count}
                )
            )
    return pd.concat(tables).astype(float).groupby("series").filter(usable)
