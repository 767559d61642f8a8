about: Female cormorants at three Danish colonies. It is for the nest counts in the R package IPMbook.
species: {young: null, breeder: null}
steps:
  breed: {from: breeder, to: {breeder: survival}, makes: {young: recruits * luck * exp(-breeder / room)}}
  settle: {from: young, to: {young: 0.4, breeder: 0.4}}
random:
  luck: {lognormal: {median: 1, sd: year_sd}, shared: 0.5}
parameters:
  survival: {beta: {mean: 0.8, sd: 0.05}}
  recruits: {lognormal: {median: 0.6, sd: 0.5}}
  year_sd: {halfnormal: {scale: 0.6}}
  dispersal: {beta: {mean: 0.08, sd: 0.05}}
  survey_sd: {lognormal: {median: 0.08, sd: 0.5}}
sites:
  V: {room: {lognormal: {median: 4000, sd: 1}}}
  M: {room: {lognormal: {median: 4000, sd: 1}}}
  S: {room: {lognormal: {median: 4000, sd: 1}}}
moves: # only before they first breed
  V: {M: {young: dispersal}, S: {young: dispersal}}
  M: {V: {young: dispersal}, S: {young: dispersal}}
  S: {V: {young: dispersal}, M: {young: dispersal}}
observe:
  nests: {sees: breeder}
total: breeder
