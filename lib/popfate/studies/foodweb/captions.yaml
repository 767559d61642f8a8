fig4_1: >-
  The food web, with bacterivores in their four trophic groups. Lines join each species to its food
  below. Area grows with log body mass, and colour gives the mean extinction time over all jars.
  Triangles mark species for which the data give only a bound.
fig4_2: >-
  As Fig. 4.1, fitted in each treatment apart.
fig4_3: >-
  Mean number of species in a jar, with one standard error.
fig4_4: >-
  Mean extinction times by treatment, with 95% profile-likelihood intervals. Dotted lines span the
  bound where no mean is identified, and run to the edge where the bound is open.
fig4_5: >-
  Mean extinction time against log body mass in each treatment, for species with an identified mean.
fig4_6: >-
  Mean absolute difference between the predicted and observed week of the last sighting under the
  thesis's four models, with one standard error. Species with no identified shape are left out.
fig4_7: >-
  The week of each species' last sighting over all jars, and the Weibull fit where there is one.
body_size: >-
  Mean extinction time over all jars against log body mass, for all species and by trophic group.
interaction_models: >-
  What interactions add on held-out jars, with two standard errors. Grey marks come from jars in
  which each species fares on its own, so any gain there is false.
