format: 2
about: Log size wanders, with no trend and no capacity.
weight: 0.03
species: {n: null}
events:
  birth: {change: {n: 1}, rate: n * turnover}
  death: {change: {n: -1}, rate: n * turnover}
parameters:
  turnover: {lognormal: {median: 0.1 / gap, sd: 1}}
  noise: {lognormal: {median: 0.25, sd: 1.1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
adapt: # to flags, and to the kind of survey
  without_environment: {survey_share: 1} # the noise is then all the survey's
  without_scatter: {survey_share: 0}
  for_densities: {turnover: 0} # they have no individuals
  fit_detection: true # releases are in individuals, so they show what share a count finds
  site_capacity: false # it has no one capacity in which sites could differ
  future_noise: {of: noise, sd: 0.3} # real environments grow calmer or wilder
  quick_forecast: true # a forecast needs fewer draws than a parameter's interval does
