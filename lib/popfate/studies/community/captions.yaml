mixtures: >-
  Errors in jars that were left out of a fit to monocultures and pairs. Each jar is predicted from its first
  survey. "Equal shares" is given each day's true total, and "no change" keeps the first biomass.
extinctions: >-
  The food web against statistical models, on held-out jars. (a) The week in which each species was last
  seen. (b) The ranked probability score, which is lower for a better prediction. (c) That score over all
  species, for held-out jars and for each held-out treatment (low or high temperature, and then energy). Bars
  are two standard errors over the jars.
removals: >-
  What the fitted web predicts if one predator is never added: the change in each species' mean last week,
  as a median and 95% interval over the posterior. These are simulations, which no experiment has tested.
posterior: >-
  (a) The food web's posterior, as medians and 95% intervals. (b, c) The first round of the same fit, applied
  to simulated webs whose parameters are known. Bars in b are two standard errors.
mechanisms: >-
  The chance that one invader reaches its target, and its mean growth rate, split by switching off one
  mechanism after another. Bars are two standard errors.
