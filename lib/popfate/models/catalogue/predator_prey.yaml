format: 2
about: Logistic prey, and predators that live on them (the response of Palamara's thesis, eq. 3.1).
weight: 0
species: {prey: null, predator: null}
terms:
  met: attack * prey^(1 + exponent)
  eaten: predator * met / (1 + handling * met)
events:
  birth: {change: {prey: 1}, rate: prey * (turnover + growth_rate)}
  death: {change: {prey: -1}, rate: prey * (turnover + growth_rate * prey / capacity) + eaten}
  predator birth: {change: {predator: 1}, rate: efficiency * eaten}
  predator death: {change: {predator: -1}, rate: starvation * predator}
parameters:
  growth_rate: {lognormal: {median: 0.5 / gap, sd: 1}}
  capacity: {lognormal: {median: 2 * largest_1, sd: 1.5}}
  exponent: 0 # type II; above 0 is type III
  # These priors rest on the starting sizes, since the peaks are themselves their outcome.
  attack_scaled: # prey's loss per head to the most predators seen
    {lognormal: {median: 0.4 / gap * largest_2 / start_2, sd: 1.7}}
  attack: attack_scaled / (largest_2 * largest_1^exponent)
  satiety: # time handling over time searching, at the most prey seen
    {lognormal: {median: 0.1 * largest_1 / start_1, sd: 1.7}}
  handling: satiety * largest_2 / (attack_scaled * largest_1)
  efficiency: {lognormal: {median: start_2 / start_1, sd: 1.8}}
  starvation: {lognormal: {median: 0.3 / gap, sd: 1}}
  turnover: {lognormal: {median: 0.35 / gap, sd: 0.7}}
  noise: {lognormal: {median: 0.12, sd: 1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
adapt: # to flags, and to the kind of survey
  without_environment: {survey_share: 1} # the noise is then all the survey's
  without_scatter: {survey_share: 0}
  for_densities: {turnover: 0} # they have no individuals
  fit_detection: true # releases are in individuals, so they show what share a count finds
  future_noise: {of: noise, sd: 0.3} # real environments grow calmer or wilder
  quick_forecast: true # a forecast needs fewer draws than a parameter's interval does
