"""From cells to a reading: which column is what."""
