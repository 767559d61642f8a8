"""Models with stages, sites, random rates or catastrophes, and all that are large.

Their rates are computed by NumPy over many paths, and one kernel draws from tables of any size.
"""
