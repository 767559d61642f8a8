about: Steady growth or decline.
weight: 0.2
species: {n: null}
terms:
  g: growth_rate # growth per head
  events: sqrt(turnover^2 + g^2 / 4)
events:
  birth: {change: {n: 1}, rate: n * (events + g / 2)}
  death: {change: {n: -1}, rate: n * (events - g / 2)}
parameters:
  growth_rate: {johnson: {median: 0, scale: 0.02 / gap, tails: 2}} # usually slight, maybe huge
  turnover: {lognormal: {median: 0.1 / gap, sd: 1}}
  noise: {lognormal: {median: 0.25, sd: 1.1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
