"""Figures of the food-web study."""
