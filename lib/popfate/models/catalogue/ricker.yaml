format: 2
about: Discrete generations, in which crowding can overshoot.
weight: 0
species: {n: null}
terms:
  g: growth_rate - max(growth_rate, 0) * n / capacity # growth per head
next:
  n: n * exp(g * generation_time)
parameters:
  growth_rate: {lognormal: {median: 0.5 / gap, sd: 1}}
  capacity: {lognormal: {median: largest, sd: 1.5}}
  multiplier: exp(growth_rate * generation_time) # offspring per head when rare
  generation_time: gap
  overdispersion: {lognormal: {median: 0.5, sd: 1.3}} # 0 gives Poisson offspring
  noise: {lognormal: {median: 0.12, sd: 1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
adapt: # to flags, and to the kind of survey
  growth: g # covariates and sites add to this term
  without_environment: {survey_share: 1} # the noise is then all the survey's
  without_scatter: {survey_share: 0}
  for_densities: {overdispersion: 0} # they have no individuals
  fit_detection: true # releases are in individuals, so they show what share a count finds
  future_noise: {of: noise, sd: 0.3} # real environments grow calmer or wilder
  quick_forecast: true # a forecast needs fewer draws than a parameter's interval does
