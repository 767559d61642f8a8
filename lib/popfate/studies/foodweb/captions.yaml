fig4_1: >-
  The food web. Arrows run from food to consumer; each box is a trophic group, whose species share
  their links. Area grows with log body mass, in the source's unit, and colour gives the fitted mean
  extinction time over all jars.
fig4_2: >-
  As Fig. 4.1, fitted in each treatment apart.
fig4_3: >-
  Mean number of species in a jar, with one standard error.
fig4_4: >-
  Mean extinction times by treatment, with 95% profile-likelihood intervals. Open marks are where an
  optimiser stops when the jars identify no mean. The bottom row was never seen alive.
fig4_5: >-
  Mean extinction time against log body mass in each treatment, for means under 80 weeks. Open
  marks are not identified.
fig4_6: >-
  Mean absolute difference between the predicted and observed week of the last sighting under the
  thesis's four models, with one standard error. Species with no identified shape are left out.
fig4_7: >-
  The week of each species' last sighting over all jars, and the Weibull fit where there is one.
body_size: >-
  Mean extinction time over all jars against log body mass, as in Fig. 4.5, and the slope within
  groups of species, with 95% intervals.
interaction_models: >-
  What interactions add on held-out jars, with two standard errors. Grey marks come from jars in
  which each species fares on its own, so any gain there is false.
