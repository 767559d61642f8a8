"""Figures of the predation study."""
