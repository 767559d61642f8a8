format: 2
about: Steady growth or decline.
weight: 0.12
species: {n: null}
terms:
  g: growth_rate # growth per head
  events: sqrt(turnover^2 + g^2 / 4)
events:
  birth: {change: {n: 1}, rate: n * (events + g / 2)}
  death: {change: {n: -1}, rate: n * (events - g / 2)}
parameters:
  growth_rate: {johnson: {median: 0, scale: 0.05 / gap, tails: 1.6}} # usually slight, maybe huge
  turnover: {lognormal: {median: 0.35 / gap, sd: 0.7}}
  noise: {lognormal: {median: 0.12, sd: 1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
adapt: # to flags, and to the kind of survey
  growth: g # covariates and sites add to this term
  without_environment: {survey_share: 1} # the noise is then all the survey's
  without_scatter: {survey_share: 0}
  for_densities: {turnover: 0} # they have no individuals
  fit_detection: true # releases are in individuals, so they show what share a count finds
  site_capacity: false # it has no one capacity in which sites could differ
  future_noise: {of: noise, sd: 0.3} # real environments grow calmer or wilder
  quick_forecast: true # a forecast needs fewer draws than a parameter's interval does
