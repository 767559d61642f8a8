about: Nicholson's blowflies, after Wood (2010). Eggs take 14 days to add to the adults.
step_length: 2
species: {egg1: null, egg2: null, egg3: null, egg4: null, egg5: null, egg6: null, egg7: null, adult: null}
steps:
  lay: {from: adult, makes: {egg1: 2 * P * exp(-adult / N0) * birth_luck}}
  live: {from: adult, to: {adult: exp(-2 * delta * death_luck)}}
  day 2: {from: egg1, to: {egg2: 1}}
  day 4: {from: egg2, to: {egg3: 1}}
  day 6: {from: egg3, to: {egg4: 1}}
  day 8: {from: egg4, to: {egg5: 1}}
  day 10: {from: egg5, to: {egg6: 1}}
  day 12: {from: egg6, to: {egg7: 1}}
  emerge: {from: egg7, to: {adult: 1}}
random:
  birth_luck: {gamma: {mean: 1, sd: birth_noise / sqrt(2)}}
  death_luck: {gamma: {mean: 1, sd: death_noise / sqrt(2)}}
parameters:
  P: {lognormal: {median: 4, sd: 1}}
  delta: {lognormal: {median: 0.15, sd: 0.7}}
  N0: {lognormal: {median: 600, sd: 1}}
  birth_noise: {lognormal: {median: 1, sd: 0.7}}
  death_noise: {lognormal: {median: 1, sd: 0.7}}
  survey_sd: {lognormal: {median: 0.05, sd: 0.7}}
observe:
  flies: {sees: adult}
total: adult
