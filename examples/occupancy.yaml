about: Sites that are colonised and lost, and that are visited several times a season.
species: {occupied: null}
events:
  colonisation: {change: {occupied: 1}, rate: gain * (1 - occupied)}
  extinction: {change: {occupied: -1}, rate: loss * occupied}
parameters:
  gain: {lognormal: {median: 0.3 / gap, sd: 1}}
  loss: {lognormal: {median: 0.3 / gap, sd: 1}}
  detection: {uniform: {low: 0, high: 1}}
  # The chances of a change from one season to the next.
  colonised: gain / (gain + loss) * (1 - exp(-(gain + loss) * gap))
  lost: loss / (gain + loss) * (1 - exp(-(gain + loss) * gap))
observe:
  detections: {sees: occupied, family: presence, fraction: detection}
