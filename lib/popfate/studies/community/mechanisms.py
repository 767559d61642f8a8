"""What each mechanism adds to a rare invader's chance, and to its mean growth rate.

Mechanisms are switched off in turn, as Ellner, Snyder & Adler (2016) do for growth. The storage
effect goes when competition is taken from another year than recruitment. The resident would then
grow too, so the invader's numbers are divided by the resident's growth.
"""

from typing import NamedTuple

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.grid.cell import Field, Fields, Streams, averaged

PARTS = ("storage effect", "other fluctuations", "mean advantage", "neutral chance")
_YEARS, _SETTLING, _MOST_YEARS = 300, 100, 1_000_000
_TABLE = 2000  # years of recruitment, from which each year is drawn


class Community(NamedTuple):
    """With no saplings it is the lottery; and with them, the forest of the invasibility study."""

    recruitment: Array  # year by invader and resident
    adult_survival: float
    sapling_survival: float | None
    storage: bool = True


class _Residents:
    """On each path: the saplings that compete, and the resident's own, per adult."""

    def __init__(self, model: Community, paths: int, random: np.random.Generator) -> None:
        self.model, self.random, self.kept = model, random, model.sapling_survival or 0.0
        rates = model.recruitment[:, 1]
        self.usual = float((rates / self._competition(rates)).mean() / (1 - self.kept))
        self.rivals, self.own = np.full((2, paths), self.usual)

    def _competition(self, rates: Array) -> Array:
        return rates + (self.model.sapling_survival is not None)

    def year(self) -> tuple[Array, Array, Array]:
        """Return the invader's recruits per adult, a sapling's claim, and the resident's growth."""
        table, survival = self.model.recruitment, self.model.adult_survival
        this, other = table[self.random.integers(len(table), size=(2, self.own.size))]
        competing = (this if self.model.storage else other)[:, 1]
        invader, resident = this.T / self._competition(competing)
        self.rivals = self.kept * self.rivals + competing / self._competition(competing)
        own, claim = self.kept * self.own + resident, (1 - survival) / self.rivals
        growth = survival + claim * own
        self.own = own / growth
        return invader, claim, growth


def mean_growth(model: Community, paths: int, random: np.random.Generator) -> Array:
    """Return each path's mean growth of log size, in a year."""
    residents, total = _Residents(model, paths, random), np.zeros(paths)
    saplings = np.full(paths, residents.usual)
    for year in range(_YEARS):
        recruits, claim, resident = residents.year()
        saplings = residents.kept * saplings + recruits
        growth = model.adult_survival + claim * saplings
        saplings /= growth
        total += np.log(growth / resident) * (year >= _SETTLING)
    return total / (_YEARS - _SETTLING)


def invades(
    model: Community, n0: int, target: int, paths: int, random: np.random.Generator
) -> Array:
    """Say whether each path reaches the target."""
    residents, reached = _Residents(model, paths, random), np.zeros(paths, dtype=bool)
    adults, saplings = np.full(paths, n0), random.poisson(residents.usual * n0, paths)
    active = np.arange(paths)
    for _ in range(_MOST_YEARS):
        recruits, claim, resident = residents.year()
        if model.sapling_survival is None:
            claims, saplings = claim * recruits * adults / resident, 0 * saplings
        else:
            saplings = random.binomial(saplings, residents.kept / resident)
            saplings += random.poisson(recruits * adults / resident)
            claims = claim * saplings
        adults = random.binomial(adults, model.adult_survival / resident) + random.poisson(claims)
        reached[active[adults >= target]] = True
        going = (adults + saplings > 0) & (adults < target)
        active, adults, saplings = active[going], adults[going], saplings[going]
        residents.rivals, residents.own = residents.rivals[going], residents.own[going]
        if not active.size:
            return reached
    raise InputError(f"Some invasions were still undecided after {_MOST_YEARS:,} years.")


def split(
    streams: Streams,
    *,
    model: str,
    sigma: float,
    adult_survival: float,
    sapling_survival: float,
    advantage: float,
    n0: int,
    target: int,
    paths: int,
) -> Fields:
    random = streams("invasions")
    logs = random.normal(0, sigma, (_TABLE // 2, 2))
    alike = np.exp(np.vstack([logs, logs[:, ::-1]]))  # so that only `advantage` tells them apart
    table, steady = alike * np.exp([advantage, 0]), alike.mean(axis=0, keepdims=True)
    full = Community(table, adult_survival, sapling_survival if model == "forest" else None)
    in_turn = [
        full,
        full._replace(storage=False),
        full._replace(recruitment=steady * np.exp([advantage, 0])),
        full._replace(recruitment=steady),
    ]
    fields = {"part": Field(PARTS, "mechanism", dims=("part",))}
    for name, about, runs in (
        ("chance", "chance of invasion", [invades(m, n0, target, paths, random) for m in in_turn]),
        ("growth", "mean growth rate", [mean_growth(m, paths // 10 + 2, random) for m in in_turn]),
    ):
        parts = -np.diff(np.array(runs, dtype=float), axis=0, append=0)
        fields |= averaged(name, parts, f"part of the {about}", dims=("part",))
    return fields
