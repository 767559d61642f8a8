"""Values of a model's `random` entries: drawn for paths, or at nodes that stand for their laws."""

import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from popfate.arrays import Array
from popfate.dynamics.structured.process import Values
from popfate.models.formula import evaluate
from popfate.models.laws import LAWS, Prior
from popfate.models.model import Model

_GRID = np.linspace(-5, 5, 161)  # of normal draws, between which a slow law is a straight line
_FEW_LAWS = 20_000  # distinct ones; a table for more would cost more than it saves
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


class Luck:
    """The laws of the random entries, at some values of the parameters."""

    def __init__(self, model: Model, values: Values, tabulated: bool = False) -> None:
        self.model, self.laws = model, dict[str, Prior]()
        self.names: dict[str, list[str]] = {}  # by the draw that they follow
        made: dict[Any, Prior] = {}
        for name, random in model.randoms.items():
            if (key := (random.kind, random.arguments)) not in made:
                arguments = [evaluate(one, values) for one in random.arguments]
                slow = tabulated and random.kind in ("beta", "gamma")
                made[key] = (
                    _Tabulated(LAWS[random.kind], arguments)
                    if slow
                    else LAWS[random.kind](*arguments)
                )
            self.laws[name] = made[key]
            self.names.setdefault(random.luck, []).append(name)

    def drawn(self, paths: int, *key: int) -> dict[str, Array]:
        """Draw them all. Each has a stream of its own, so that a scenario can drop another."""
        values: dict[str, Array] = {}
        for luck, names in self.names.items():
            random = np.random.default_rng([*key, zlib.crc32(luck.encode())])
            shared, sites = self.model.randoms[names[0]].shared, max(len(self.model.sites), 1)
            z = shared_normals(sites, paths, shared, random)
            values |= {
                name: self.laws[name].value(z[self.model.randoms[name].site]) for name in names
            }
        return values

    def nodes(self) -> Iterator[tuple[dict[str, Array], Array, float]]:
        """For each luck: its values and their weights, as node by draw, and its correlation."""
        for names in self.names.values():
            first, law = self.model.randoms[names[0]], self.laws[names[0]]
            z, weights = _NODES[:, None], _WEIGHTS[:, None] / _WEIGHTS.sum()
            if first.kind == "by_year":
                years = len(first.arguments)
                z, weights = (
                    ndtri((np.arange(years)[:, None] + 0.5) / years),
                    np.full((years, 1), 1 / years),
                )
            if first.kind == "bernoulli":  # sites may differ in their chance, so each has its own
                for chance, own in self._by_chance(names):
                    yield (
                        dict.fromkeys(own, np.array([[0.0], [1.0]])),
                        np.vstack([1 - chance, chance]),
                        first.shared,
                    )
                continue
            values: dict[int, Array] = {}
            for law in map(self.laws.get, names):  # type: ignore[assignment]
                if id(law) not in values:
                    values[id(law)] = law.value(z)
            yield {name: values[id(self.laws[name])] for name in names}, weights, first.shared

    def _by_chance(self, names: list[str]) -> Iterator[tuple[Array, list[str]]]:
        for law in {id(self.laws[name]): self.laws[name] for name in names}.values():
            chance = np.clip(law.chance, 0, 1)  # type: ignore[attr-defined]
            yield chance, [name for name in names if self.laws[name] is law]


def shared_normals(sites: int, paths: int, shared: float, random: np.random.Generator) -> Array:
    """Draw standard normals, as site by path, with this correlation between sites."""
    if sites == 1 or shared == 1:
        return np.broadcast_to(random.standard_normal(paths), (sites, paths))
    own = random.standard_normal((sites, paths))
    return (
        np.sqrt(1 - shared) * own + np.sqrt(shared) * random.standard_normal(paths)
        if shared
        else own
    )


class _Tabulated:
    """A law whose quantiles are slow, from a table for each distinct pair of its arguments."""

    def __init__(self, law: Any, arguments: list[Array]) -> None:
        pairs = np.ravel(arguments[0] + 1j * arguments[1])
        distinct, which = np.unique(pairs, return_inverse=True)
        self.exact, self.table = law(*arguments), None
        if distinct.size <= _FEW_LAWS:
            self.table = law(distinct.real[:, None], distinct.imag[:, None]).value(_GRID).ravel()
            self.first = which * _GRID.size

    def value(self, z: Array) -> Array:
        if self.table is None:
            return self.exact.value(z)
        place = ((z - _GRID[0]) / (_GRID[1] - _GRID[0])).clip(0, _GRID.size - 1.001)
        below = place.astype(int)
        low = self.table[self.first + below]
        return low + (place - below) * (self.table[self.first + below + 1] - low)
