about: Log size is pulled back towards a capacity.
weight: 0.05
species: {n: null}
terms:
  g: return_rate * log(capacity / n) # growth per head
  events: sqrt(turnover^2 + g^2 / 4)
events:
  birth: {change: {n: 1}, rate: n * (events + g / 2)}
  death: {change: {n: -1}, rate: n * (events - g / 2)}
parameters:
  memory: {logitnormal: {median: 0.72, sd: 1.4}} # the share of a departure left after one gap
  return_rate: -log(memory) / gap
  capacity: {lognormal: {median: typical, sd: 1}}
  turnover: {lognormal: {median: 0.35 / gap, sd: 0.7}}
  noise: {lognormal: {median: 0.2, sd: 1.1}} # of log counts, from one survey to the next
  survey_share: {uniform: {low: 0, high: 1}}
  environment_sd: noise * sqrt((1 - survey_share) / gap)
  survey_sd: noise * sqrt(survey_share)
