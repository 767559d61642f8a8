"""The experiment of thesis chapter 4 as a model file, and its simulation."""

from collections.abc import Iterable, Mapping

import numpy as np

from popfate.arrays import Array
from popfate.dynamics.structured.process import Structured
from popfate.dynamics.structured.simulation import Simulation
from popfate.fitting.space import ModelSpace
from popfate.models.files import catalogue_part
from popfate.models.model import SPECIAL, Model
from popfate.models.templates import repeated
from popfate.studies.foodweb.web import BASAL, GROUPS, SPECIES, TREATMENTS, WEB, WEEKS

PREDATORS = GROUPS["predators"]
_CELSIUS, _ENERGY = (15, 15, 20, 20), (0.275, 0.825, 0.275, 0.825)  # by treatment
# Section 4.3.1: about 20 of each were added twice, two days apart. Monitoring began on day 0.
_ADDED, _EARLY_DAYS, _LATE_DAYS = 20, (-4, -2), (-2, 0)
_LATE = (*PREDATORS, "blepharisma")
_PATHS = 8000  # simulated at once, which keeps them in the cache


def _name(species: str) -> str:
    return species.replace(".", "_")


def _sum(part: str, names: Iterable[str]) -> str:
    return " + ".join(part.format(_name(name)) for name in sorted(names)) or "0"


def web_model(masses: Array) -> Model:
    relative, marks = masses / np.exp(np.log(masses).mean()), []
    foods = {name: WEB.foods(name) for name in SPECIES}
    for name, mass in zip(SPECIES, relative, strict=True):
        own = {
            "name": _name(name),
            "mass": f"{mass:.4g}",
            "basal": _sum("{0}", foods[name] & set(BASAL)),
            "prey": _sum("mass_{0} * {0}", foods[name] - set(BASAL)),
            "hunters": _sum("hunting_by_{0}", (one for one in PREDATORS if name in foods[one])),
        }
        marks.append(own | ({"predator": name} if name in PREDATORS else {}))
    for food in BASAL:
        eaters = (name for name in SPECIES if food in foods[name])
        marks.append({"food": food, "grazing": _sum("need_{0} * {0}", eaters)})
    return Model(repeated(catalogue_part("foodweb"), marks), "web")


def last_weeks(
    model: Model, points: Array, jars: int, random: np.random.Generator, without: str = ""
) -> Array:
    """Simulate the last week in which each is seen, as draw by treatment by jar by species."""
    space, weeks, each = ModelSpace(model, {}), [], len(TREATMENTS) * jars
    for part in np.array_split(points, -(-len(points) * each // _PATHS)):
        drawn = space.quantities(part.repeat(each, axis=0))
        free = {name: drawn[name] for name in space.names}
        treated = []
        for celsius, energy in zip(_CELSIUS, _ENERGY, strict=True):
            treated.append(model.given(celsius=celsius, energy=energy).values(free, {}))
        treatment = np.tile(np.arange(len(TREATMENTS)).repeat(jars), len(part))
        values = {name: _chosen(treatment, [one[name] for one in treated]) for name in treated[0]}
        weeks.append(_run(model, values, treatment.size, random, without))
    return np.concatenate(weeks).reshape(len(points), len(TREATMENTS), jars, len(SPECIES))


def _chosen(treatment: Array, values: list[Array]) -> Array:
    is_constant = all(np.ndim(one) == 0 and one == values[0] for one in values)
    return values[0] if is_constant else np.choose(treatment, values)


def _run(
    model: Model, values: Mapping[str, Array], paths: int, random: np.random.Generator, without: str
) -> Array:
    sizes, first = np.zeros((len(model.species), paths)), _EARLY_DAYS[0] - 1
    simulation = Simulation(
        Structured(model), {**SPECIAL, **values}, sizes, int(random.integers(2**63))
    )
    weeks = np.zeros((len(SPECIES), paths), dtype=np.int8)
    for day in range(first + 1, 7 * WEEKS + 1):
        simulation.advance(first, day - 1, day)
        for i, name in enumerate(SPECIES):
            if name != without and day in (_LATE_DAYS if name in _LATE else _EARLY_DAYS):
                simulation.sizes[i] += _ADDED
        if day > 0 and day % 7 == 0:
            weeks += simulation.sizes[: len(SPECIES)] > 0
    return weeks.T
