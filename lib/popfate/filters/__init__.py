"""The likelihoods of any model: moment filter, particle filter and master equation."""
