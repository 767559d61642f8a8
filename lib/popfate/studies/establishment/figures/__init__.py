"""Figures of the establishment study."""
