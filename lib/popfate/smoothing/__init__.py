"""Past sizes at any number of sites, given all their counts: the model behind `popfate trend`."""
