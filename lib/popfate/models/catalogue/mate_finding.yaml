format: 2
about: Births need a mate, so a lone animal leaves none, and a few decline.
weight: 0
tags: [allee_effect, slower_when_rare] # than its growth_rate
species: {n: null}
terms:
  others: max(n - 1, 0)
  births: (death_rate + growth_rate) * others / (others + search) # per head
  g: births - death_rate - growth_rate * n / capacity
events:
  birth: {change: {n: 1}, rate: "n * max(births, g * min(others, 1))"}
  death: {change: {n: -1}, rate: n * (births - g)}
parameters:
  growth_rate: {lognormal: {median: 0.5 / gap, sd: 1}}
  capacity: {lognormal: {median: 2 * largest, sd: 1.5}}
  death_rate: {lognormal: {median: 0.35 / gap, sd: 0.9}}
  mates_needed: {lognormal: {median: 8, sd: 1.8}} # for births to match deaths
  search: mates_needed * growth_rate / death_rate
  noise: {lognormal: {median: 0.12, sd: 1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
adapt: # to flags, and to the kind of survey
  growth: g # covariates and sites add to this term
  without_environment: {survey_share: 1} # the noise is then all the survey's
  without_scatter: {survey_share: 0}
  fit_detection: true # releases are in individuals, so they show what share a count finds
  future_noise: {of: noise, sd: 0.3} # real environments grow calmer or wilder
  quick_forecast: true # a forecast needs fewer draws than a parameter's interval does
