scores: >-
  The error score of five held-out years. Left: over all years, with two standard errors over
  sources. No series here had a part in choosing popfate's defaults, unless the config says so.
calibration: >-
  How often the held-out counts fall below each forecast quantile, and inside each interval. Dashed
  lines are perfect calibration. Counts are whole, so intervals that include their ends hold more.
zeros: >-
  Zero counts that popfate expected, against those seen. Bars are 95% intervals that take the years
  as independent, and so are too short.
closed: >-
  The forecast chance of extinction within five years against what happened, in simulated closed
  populations: from samples with the default models, from samples with the exponential and logistic
  models alone, and from complete censuses. Bars are 95% intervals.
