# `--model competition` for three or more species. Entries with <i> are repeated for each species,
# and those with <j> too for each of its rivals. The noises are those of `competition`.
about: Competitors, whose crowding lowers births and raises deaths (Palamara's thesis, eq. 2.6).
terms:
  growth_of_<name>: growth_rate_<i>
  capacity_of_<name>: capacity_<i>
  interactions: 1 # a factor on them all
  crowding_<i>: growth_of_<name> * (<name> + interactions * (<rivals>)) / capacity_of_<name>
  births_<i>: max(turnover + growth_of_<name> - on_births * crowding_<i>, growth_of_<name> - crowding_<i>, 0)
events:
  birth <i>: {change: {<name>: 1}, rate: <name> * births_<i>}
  death <i>: {change: {<name>: -1}, rate: <name> * (births_<i> - growth_of_<name> + crowding_<i>)}
parameters:
  growth_rate_<i>: {lognormal: {median: 0.5 / gap, sd: 1}}
  capacity_<i>: {lognormal: {median: largest_<i>, sd: 1}}
  # A pressure is the share of one's room that a rival takes at its own capacity. All are shrunk to
  # a common mean, which alone speaks for a pair that never met. Together they are as wide as the
  # prior of `competition`.
  mean_pressure: {normal: {mean: 0.8, sd: 0.5}}
  extra_pressure_<i>_<j>: {normal: {mean: 0, sd: 0.5}}
  alpha_<i>_<j>: (mean_pressure + extra_pressure_<i>_<j>) * capacity_<i> / capacity_<j>
adapt:
  covariates_multiply: [growth_of_<name>, capacity_of_<name>, interactions]
