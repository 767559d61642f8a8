"""Words that the food-web figures share."""

from popfate.style import BLUE, ORANGE, RED, SKY

MEAN_TIME = "Mean extinction time (weeks)"
# Title, colour and marker.
TREATMENTS = {
    "LL": ("15 °C, low energy", SKY, "o"),
    "LH": ("15 °C, high energy", BLUE, "s"),
    "HL": ("20 °C, low energy", ORANGE, "^"),
    "HH": ("20 °C, high energy", RED, "D"),
}


def display(species: str) -> str:
    return "P. " + species[2:] if species.startswith("p.") else species.capitalize()
