coverage: >-
  How often the 95% interval of each parameter of each default model holds its true value. Bars are
  95% intervals of that share, and a point outside the grey band fails our check.
bias: >-
  The posterior median minus the truth, over the whole grid, with two standard errors. A quarter of
  the interval is about one posterior sd.
winners: >-
  Which model gets the most weight, from even prior weights. Short or small series cannot tell the
  models apart, which is why they are averaged.
programmes: >-
  Coverage in programmes at several sites, with 95% intervals. A design's own parameter is the
  survival of release, the covariate's effect, the spread of capacities, or the sd of shared shocks.
shapes: >-
  Coverage for the models outside the default set, with 95% intervals. A model's own parameter is the
  one that gives it its shape, such as the lag. Capacities are 300, and the rest of the truth is
  drawn from the priors.
structured: >-
  Coverage for models of steps, with 95% intervals. A design's own parameter is adult survival, or the
  chance of moving to the second site. The truth is drawn from the priors.
