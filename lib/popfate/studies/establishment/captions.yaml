fig1: >-
  Simulated invasions against a fixed resident, at low and high demographic noise δ and three
  strengths of competition α. Left: example paths and the central 95% of all paths (bands), on an
  axis in log(1 + size). Right: sizes on day 4, simulated (bars) and exact (lines).
fig2: >-
  Predictability: the chance that a population has the deterministic outcome (alive if α < 1,
  extinct if α > 1), simulated and exact. The dashed line marks α = 1, which has no such outcome.
  The points in panel a are the cases of Fig. 1.
fig3: >-
  Predictive ability: the mean posterior probability of the deterministic outcome, under four
  states of knowledge of the invader's traits. The top row is the paper's four panels. The lower row
  uses the filter, and asks whether the invader grows when rare, which is the real threshold once K
  is uncertain. Grey marks α = 1. In the bottom cells, δ = 0.5, nothing dies and births stop at
  α = 1, so counts cannot tell any higher α from one just below 1.
product: >-
  Predictive ability over the whole product of competition, noise and the width σ of the priors on
  the traits, by both likelihoods and both measures. Grey marks α = 1.
fig4: >-
  Estimates of α as the priors on the traits widen. Boxes hold the posterior means of the data sets
  (median, quartiles, and whiskers to 1.5 interquartile ranges; circles lie beyond). The paper's
  boxes end at σ = 0.3, and wider priors are shaded. Right: the mean posterior sd, with one standard
  error. Eq. 9 is the paper's likelihood, and the filter is ours.
figS1: >-
  Exact predictability at the last survey minus predictive ability. Red marks where the fit calls
  the outcome better than the population's own state does. Grey marks α = 1.
figS2: >-
  Predictive ability lost when priors replace known traits, on the same data sets. Grey marks α = 1.
thesis_fig2_1: >-
  The four outcomes of deterministic competition between species with equal r and K, and the paths
  at the four marked points from two starting sizes.
thesis_fig2_2: >-
  As Fig. 1, with the time at which each path first reaches the deterministic size of day 4. The
  share that arrives by day 10 is printed; the densities are scaled to it.
thesis_fig2_3: >-
  Mean absolute relative error and relative posterior sd of α with known traits, by number of
  founders and demographic noise, from one simulated series and from five. The thesis's
  likelihood is eq. 9 of the paper; the filter is ours.
thesis_fig2_4: >-
  Mean absolute relative error and relative posterior sd of α as the priors widen, with one
  standard error. The thesis's likelihood is eq. 9 of the paper; the filter is ours.
thesis_fig2_5: >-
  The mean posterior probability of the wrong outcome, with known traits. Grey marks α = 1. The
  thesis's likelihood is eq. 9 of the paper; the filter is ours.
coverage: >-
  How often the 95% interval for α holds the truth, with known traits. Titles give the mean over
  the grid. The paper's eq. 9 treats surveys of one path as independent; conditioned, each Gaussian
  starts from the size before. The filter and the exact likelihood are ours, and so are
  all the intervals: the paper reports none.
fixed_resident: >-
  Holding the resident at its capacity (lines) against simulating both species (points, with two
  standard errors). The bottom row shows how far the resident really moves.
resident_counts: >-
  Our extension. Predictive ability with and without counts of the resident, whose size is otherwise
  known only to a lognormal prior, with two standard errors. Both species are simulated.
