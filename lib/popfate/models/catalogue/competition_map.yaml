format: 2
about: Two competitors in discrete generations, by the Lotka-Volterra map.
weight: 0
species: {first: null, second: null}
terms:
  crowding_1: growth_rate_1 * (first + alpha_12 * second) / capacity_1
  crowding_2: growth_rate_2 * (second + alpha_21 * first) / capacity_2
next:
  first: first * (1 + (growth_rate_1 - crowding_1) * generation_time)
  second: second * (1 + (growth_rate_2 - crowding_2) * generation_time)
parameters:
  growth_rate_1: {lognormal: {median: 0.5 / gap, sd: 1}}
  growth_rate_2: {lognormal: {median: 0.5 / gap, sd: 1}}
  capacity_1: {lognormal: {median: largest_1, sd: 1}}
  capacity_2: {lognormal: {median: largest_2, sd: 1}}
  # The share of one's room that the other takes at its own capacity. Each outcome starts at 1 in 4.
  pressure_on_1: {normal: {mean: 1, sd: 0.7}}
  pressure_on_2: {normal: {mean: 1, sd: 0.7}}
  alpha_12: pressure_on_1 * capacity_1 / capacity_2
  alpha_21: pressure_on_2 * capacity_2 / capacity_1
  generation_time: gap
  overdispersion: {lognormal: {median: 0.5, sd: 1.3}} # 0 gives Poisson offspring
  noise: {lognormal: {median: 0.12, sd: 1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
adapt: # to flags, and to the kind of survey
  without_environment: {survey_share: 1} # the noise is then all the survey's
  without_scatter: {survey_share: 0}
  for_densities: {overdispersion: 0} # they have no individuals
  fit_detection: true # releases are in individuals, so they show what share a count finds
  site_capacity: false # it has no one capacity in which sites could differ
  future_noise: {of: noise, sd: 0.3} # real environments grow calmer or wilder
  quick_forecast: true # a forecast needs fewer draws than a parameter's interval does
