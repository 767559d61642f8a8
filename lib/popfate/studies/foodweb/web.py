"""The food web of thesis section 4.4: 17 species, bacteria and nanoflagellates, and 41 links."""

from popfate.models.foodweb import FoodWeb

GROUPS = {
    "1": ("blepharisma", "lepadella", "dicanophoridae"),
    "2": ("p.bursaria", "p.caudatum", "telotrochidium", "vorticella"),
    "3": ("colpidium", "colpoda", "cyclidium", "tetrahymena"),
    "4": ("chilomonas", "entosiphon", "loxocephallus"),
    "predators": ("didinium", "dileptus", "euplotes"),
}
BASAL = ("bacteria", "nanoflagellates")
SPECIES = [name for names in GROUPS.values() for name in names]
_DIETS = {
    **dict.fromkeys(GROUPS["1"] + GROUPS["2"], BASAL),
    **dict.fromkeys(GROUPS["3"] + GROUPS["4"], BASAL[:1]),
    "didinium": GROUPS["2"] + GROUPS["3"],
    "dileptus": GROUPS["3"],
    "euplotes": GROUPS["3"] + GROUPS["4"] + BASAL[1:],
}
WEB = FoodWeb(frozenset((consumer, food) for consumer, foods in _DIETS.items() for food in foods))
# Low or high temperature (15 or 20 °C), then low or high energy (0.275 or 0.825 g/L).
TREATMENTS = ("LL", "LH", "HL", "HH")
WEEKS, REPLICATES = 8, 50


def labels(*, real: bool) -> list[str]:
    """A stand-in's species are named by their trophic group alone."""
    if real:
        return SPECIES
    return [
        f"{'predator ' if group == 'predators' else f'species {group}'}{letter}"
        for group, names in GROUPS.items()
        for letter in "abcd"[: len(names)]
    ]
