format: 2
about: Logistic, but declining below a threshold.
weight: 0.02
species: {n: null}
terms:
  g: growth_rate * (1 - n / capacity) * (n - threshold) / (n + threshold) # growth per head
  events: sqrt(turnover^2 + g^2 / 4)
events:
  birth: {change: {n: 1}, rate: n * (events + g / 2)}
  death: {change: {n: -1}, rate: n * (events - g / 2)}
parameters:
  growth_rate: {lognormal: {median: 0.5 / gap, sd: 1}}
  capacity: {lognormal: {median: largest, sd: 1.5}}
  threshold_share: {uniform: {low: 0, high: 0.5}}
  threshold: threshold_share * capacity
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
  future_noise: {of: noise, sd: 0.3} # real environments grow calmer or wilder
  quick_forecast: true # a forecast needs fewer draws than a parameter's interval does
