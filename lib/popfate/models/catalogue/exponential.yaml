about: Steady growth or decline.
weight: 0.3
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
