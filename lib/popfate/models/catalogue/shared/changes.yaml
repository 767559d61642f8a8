# Changes that several sets of models share.
# Cultures and newcomers are less like the long field series that chose the built-in priors.
wide noise:
  parameters:
    noise: {lognormal: {median: 0.2, sd: 1.2}}
wide turnover:
  parameters:
    turnover: {lognormal: {median: 0.3 / gap, sd: 1.2}}
# Where r and K are the things to be measured, the priors should say little of them.
free growth:
  parameters:
    growth_rate: {normal: {mean: 0, sd: 2 / gap}}
    capacity: {lognormal: {median: 3 * largest, sd: 2.5}}
    noise: {lognormal: {median: 0.2, sd: 1.2}}
# The same growth per head, g, in generations that do not overlap.
by generation:
  events: null
  next: {n: n * exp(g * generation_time)}
  parameters:
    generation_time: gap
    overdispersion: {lognormal: {median: 0.5, sd: 1.3}} # 0 gives Poisson offspring
# Annual plants and insects multiply fast when rare. Slow growth is left to the rival models.
fecund:
  parameters:
    growth_rate: {lognormal: {median: 0.8 / gap, sd: 0.7}}
