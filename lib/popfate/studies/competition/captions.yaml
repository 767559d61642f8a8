deterministic: >-
  Two species without chance, with r = 0.2 and 0.5 and both capacities 100. The coefficients of (a)
  give the lecture's tables; those of (b) and (c) are ours.
rounding: >-
  Sizes without rounding (lines), and rounded to whole animals in each generation (points). Rounding
  does little harm to fast growth, and stops slow growth altogether.
stochastic: >-
  Simulated runs with Poisson offspring. The suppressed species dies out although its deterministic
  equilibrium is stable.
extinction: >-
  Our extension: the share of simulated runs with Poisson offspring in which each species dies out.
  Grey lines divide competition (upper right), mutualism (lower left) and parasitism. Beyond the
  dashed line, the species cannot invade the other even in the deterministic model.
