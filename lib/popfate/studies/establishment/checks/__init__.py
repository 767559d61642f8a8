"""The measurements behind the establishment claims, by subject."""
