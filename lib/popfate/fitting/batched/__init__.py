"""Thousands of simulated data sets fitted at once, on the closed forms of logistic rates."""
