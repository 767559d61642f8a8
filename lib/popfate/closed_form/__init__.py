"""Likelihoods and batched fits of logistic rates alone, which the studies need for speed."""
