"""Our own study: stochastic communities, fitted to two experiments and tested on held-out jars."""
