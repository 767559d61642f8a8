about: A made-up seabird on two islands, one of which has rats.
species: {chick: 6, young: 6, subadult: 5, adult: 25}
steps:
  fledge: {from: chick, to: {young: first_year}}
  grow: {from: young, to: {young: 0.42, subadult: 0.38}}
  mature: {from: subadult, to: {subadult: 0.45, adult: 0.42}, makes: {chick: 0.05}}
  live: {from: adult, to: {adult: survival * (1 - 0.15 * storm)}, makes: {chick: fecundity * food}}
random:
  food: {gamma: {mean: 1, sd: 0.4}, shared: 0.7}
  storm: {bernoulli: {chance: 0.05}, shared: 1}
parameters:
  first_year: {beta: {mean: 0.55, sd: 0.05}}
  survival: {beta: {mean: 0.89, sd: 0.015}}
  fecundity: 0.3
sites:
  Stack: {adult: 15}
  Holm: {fecundity: {lognormal: {median: 0.15, sd: 0.3}}} # the rats take eggs
moves:
  Stack: {Holm: {subadult: 0.1}}
  Holm: {Stack: {subadult: 0.1}}
total: adult
