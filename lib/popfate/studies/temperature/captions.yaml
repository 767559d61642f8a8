fig1_2: >-
  The Arrhenius law, and logistic growth under it. Points are daily counts in 1% of the habitat,
  scaled up; lines are the deterministic solution. Panel d is a simulated stand-in for the
  thesis's counts, which are not public. Its inset enlarges the two sd of demographic noise.
fig1_3: >-
  Regression trees of the absolute relative error on the four design factors, for the methods that
  use the growth rate or fit directly, with the true energies pooled. Each leaf stands on the bar of
  its mean error; n counts the fits that succeeded. FRACSAMP is the fraction of the habitat searched;
  REPS, TIMESAMP and TEMPSAMP count the replicates, surveys and temperatures.
fig1_4: >-
  Signed relative error of each method over all designs, by the fraction searched (FRACSAMP).
  Positive errors are underestimates. Boxes give the median and quartiles, and whiskers reach 1.5
  interquartile ranges. The axis is linear near zero and logarithmic beyond. M11 and M12 are ours.
fig1_5: >-
  Estimates (black marks) and 95% intervals of the Bayesian methods on single experiments.
  M11 and M12 are ours.
fig1_6: >-
  Indirect and direct Arrhenius fits to a simulated stand-in with varying fractions and survey
  times. Points are separate fits at each temperature; bars and bands are 95% intervals.
fig1_7: >-
  As Fig. 1.3, for the methods that use the carrying capacity.
fig1_8: >-
  As Fig. 1.6, with the phenomenological fits (squares) in place of the direct one.
coverage: >-
  Interval coverage and mean error of the twelve methods, with two standard errors.
  Coverage and error are over the fits that succeeded.
leary: >-
  Unweighted Arrhenius lines, with 95% bands, through the growth rate and peak density of each jar
  of Leary & Petchey (2009). "Bends" marks a quadratic term with p < 0.01. One Colpidium jar has no
  fitted rate.
pennekamp: >-
  The temperature analysis on the monocultures of Pennekamp et al. (2018). Most start near or above
  their capacity, so r is the rate of settling to K. Species that decline are on a linear scale.
  Points are separate fits at each temperature, and the direct fit uses all the counts at once. K is
  shown where three or more temperatures identify it. Bars and bands are 95% intervals.
