"""The methods paragraph of an answer, built from what was fitted."""
