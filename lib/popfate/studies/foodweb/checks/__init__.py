"""The checks of the thesis's claims, by subject."""
