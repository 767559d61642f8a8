deterministic: >-
  The deterministic map with r = 0.2 and 0.5, and both capacities 100.
rounding: >-
  Rounding to whole animals does little harm to fast growth, and stops slow growth altogether.
stochastic: >-
  With Poisson offspring, the suppressed species dies out although its deterministic equilibrium is
  stable.
extinction: >-
  The probability of extinction with Poisson offspring. White lines divide competition (upper right),
  mutualism (lower left) and parasitism. Beyond its dashed line, the deterministic species cannot
  invade the other.
