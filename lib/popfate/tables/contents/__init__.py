"""From a reading to counts, lifetimes or rates."""
