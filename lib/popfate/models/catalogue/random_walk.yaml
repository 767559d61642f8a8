about: Log size wanders, with no trend and no capacity.
weight: 0.08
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
