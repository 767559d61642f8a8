"""Planning an experiment, by fitting simulated ones."""
