"""Counts and models in, a `Fit` out. Nothing here knows a question."""
