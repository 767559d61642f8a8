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
  populations: from samples with no flag, from samples if closed, and from censuses. Bars are 95%
  intervals.
decades: >-
  Forecasts of the last ten years of the longer series. (a) The score of each method, by the years
  ahead. (b) How often its 95% interval holds the count.
failing: >-
  Simulated closed populations that fail by mechanisms which are in none of popfate's models, and a
  regulated control, forecast six surveys ahead. Dashed lines mark the random walk's score, and the
  share that a right interval leaves below it.
