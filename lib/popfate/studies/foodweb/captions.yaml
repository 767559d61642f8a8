fig4_1: >-
  The food web. Arrows run from food to consumer. The boxes are trophic groups 1 to 4, from the top,
  whose species share their links. Colour gives the fitted mean extinction time over all jars. Area
  grows with log body mass, for which the data state no unit.
fig4_2: >-
  The food web of Fig. 4.1, coloured by the mean extinction time in each treatment. Area grows with
  log body mass, for which the data state no unit.
fig4_3: >-
  Mean number of species in a jar, over the 50 jars of each treatment. Bars of one standard error
  are mostly hidden by the symbols.
fig4_4: >-
  Mean extinction times by treatment, with 95% profile-likelihood intervals, cut off at the dashed
  line above and at 0 below. Open marks are where an optimiser stops when the jars identify no mean.
  Species in the bottom row were never seen alive in that treatment.
fig4_5: >-
  Mean extinction time against log body mass in each treatment, for means under 80 weeks. Symbols
  give the trophic groups of Fig. 4.1, and are open where the jars identify no mean. Each line is a
  least-squares fit to all points, and its slope is given with one standard error.
fig4_6: >-
  Mean absolute difference between a jar's predicted mean extinction time, at most eight weeks, and
  the week of its last sighting, under the thesis's four models. Bars show one standard error.
  Species with no identified shape are left out.
fig4_7: >-
  The week of each species' last sighting over all jars, and the Weibull fit where it gives a mean.
body_size: >-
  (a) Mean extinction time over all jars against log body mass, as in Fig. 4.5. (b) The slope within
  groups of species, with 95% intervals.
interaction_models: >-
  What the number of neighbours adds on held-out jars under (a) eq. 4.2 and (b) the hazard model,
  and (c) its effect on the hazard. Bars show two standard errors. Grey marks come from simulated
  jars in which each species fares on its own, so any gain there is false.
