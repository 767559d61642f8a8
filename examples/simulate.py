"""Writes the example files, all simulated. Run it in this folder."""

from pathlib import Path

import numpy as np
import pandas as pd
import popfate

random = np.random.default_rng(1)


def write(name: str, truth: str, table: pd.DataFrame, **style: str) -> None:
    Path(name).write_text(f"# Simulated data: {truth}\n" + table.to_csv(index=False, **style))


def counts(model: object, n0: int, times: object, replicates: int, fraction: float) -> np.ndarray:
    sizes = popfate.simulate(model, n0=n0, times=times, replicates=replicates, seed=random)
    return popfate.survey(sizes, fraction=fraction, seed=random)


weeks = np.arange(13)
ponds = []
for pond, birth in (("North", 0.42), ("South", 0.2)):
    seen = counts(popfate.Logistic(birth=birth, death=0.3, ceiling=1e5), 60, weeks, 1, 0.5)[0]
    dates = pd.Timestamp("2025-04-07") + pd.to_timedelta(7 * weeks, "D")
    ponds.append(
        pd.DataFrame({"Pond": pond, "Date": dates.strftime("%d/%m/%Y"), "Individuals": seen})
    )
write("release.csv", "growth of 0.12 (North) and -0.10 (South) per week", pd.concat(ponds), sep=";")

days = np.arange(1, 13)
flasks = counts(popfate.Logistic(birth=1.3, death=0.5, ceiling=8125), 50, days, 3, 0.05)
table = pd.DataFrame({"Time (days)": days} | {f"Flask {i}": row for i, row in enumerate(flasks, 1)})
write("flasks.csv", "r = 0.8 per day and K = 5000", table)

law = popfate.Arrhenius(birth=1.5, death=0.5, ceiling=6000, energy=0.6, capacity_energy=0.3)
rows = [
    (celsius, jar, day, count, 0.5, 10)
    for celsius in (16, 20, 24, 28)
    for jar, series in enumerate(counts(law.at(celsius), 100, 2 * days[:10], 2, 0.05), 1)
    for day, count in zip(2 * days[:10], series, strict=True)
]
headers = ["Temp (C)", "Jar", "Day", "N", "Sampled volume (mL)", "Total volume (mL)"]
write("warming.csv", "energies of 0.6 eV (r) and 0.3 eV (K)", pd.DataFrame(rows, columns=headers))

sizes = [np.full(8, 10)]
for _ in range(39):  # each adult survives with chance 0.7, and good years bring more young
    young = 0.3 * sizes[-1] * random.lognormal(0.1, 0.5, size=8)
    sizes.append(random.binomial(sizes[-1], 0.7) + random.poisson(young))
table = pd.DataFrame(sizes, columns=[f"Island {name}" for name in "ABCDEFGH"])
table.insert(0, "Year", range(1985, 2025))
write("census.csv", "growing populations, each in its own varying environment", table)

rows = [
    (jar, food, species, min(int(scale * (1.5 if food == "rich" else 1) * random.weibull(1.5)), 10))
    for jar, food in enumerate(["poor", "rich"] * 15, 1)
    for species, scale in (("ciliate", 4), ("flagellate", 7), ("rotifer", 900))
]
write(
    "jars.csv",
    "weekly checks to week 10; rich food makes times 1.5 times as long",
    pd.DataFrame(rows, columns=["Jar", "Food level", "Species", "Last seen (week)"]),
)

years = np.arange(2005, 2025)
logs = random.normal(4, 0.8, (8, 1)) + random.normal(-0.04, 0.06, years.size).cumsum()
logs += random.normal(0, 0.06, logs.shape).cumsum(axis=1)
nights = (np.linspace(120, 60, years.size) * random.uniform(0.7, 1.3, logs.shape)).round()
table = pd.DataFrame(
    {
        "Site": np.repeat([f"Wood {name}" for name in "ABCDEFGH"], years.size),
        "Year": np.tile(years, 8),
        "Trap nights": nights.ravel().astype(int),
        "Count": random.poisson(np.exp(logs) * nights / 100).ravel(),
    }
)
truth = (
    f"the total changes by {np.polyfit(years, np.log(np.exp(logs).sum(axis=0)), 1)[0]:.1%} a year"
)
write("scheme.csv", f"{truth}, while effort halves", table[random.random(len(table)) < 0.7])
