# The food web of the community study, in steps of a day. Entries with <name> are repeated for each
# species, those with <predator> for each of those, and those with <food> for bacteria
# and nanoflagellates. The study gives each species' mass, over their geometric mean, and its links.
about: A food web whose rates follow from body mass, temperature and energy.
species:
  <name>: 0
  <food>: 0
terms:
  # Food is in units of that at which intake is half of its most.
  food_of_<name>: (<basal>) / cells + (<prey>) / half_saturation
  hunting_by_<predator>: birth_<predator> * mass_<predator> / efficiency / half_saturation * <predator> / (1 + food_of_<predator>)
  survival_<name>: exp(-death_<name> - (<hunters>))
steps:
  day of <name>:
    from: <name>
    to: {<name>: survival_<name>}
    makes: {<name>: survival_<name> * (exp(birth_<name> * food_of_<name> / (1 + food_of_<name>)) - 1)}
  # These are so many, and so quick, that they stand at once at the level that grazing leaves.
  supply of <food>:
    makes: {<food>: cells * share_of_<food> * richness * exp(-ageing * t) / (1 + (<grazing>) / room)}
parameters:
  # Ciliates of middle size divide about once a day at most, and starve in some days.
  most_births: {lognormal: {median: 0.8, sd: 0.5}}
  death_ratio: {lognormal: {median: 0.2, sd: 0.7}}
  # Births scale with mass and temperature as metabolism does (Brown et al. 2004). Deaths may differ.
  death_exponent: {normal: {mean: -0.25, sd: 0.15}}
  death_energy: {normal: {mean: 0.65, sd: 0.5}}
  # Ungrazed bacteria are ample at first, and the medium may age within the experiment.
  supply: {lognormal: {median: 5, sd: 1}}
  energy_exponent: {normal: {mean: 0.5, sd: 0.7}}
  ageing: {halfnormal: {scale: 0.04}}
  share_of_nanoflagellates: {lognormal: {median: 0.2, sd: 1.2}}
  # In animals of middle size in a dish. Neither was measured, so both are wide.
  room: {lognormal: {median: 2000, sd: 1.5}}
  half_saturation: {lognormal: {median: 1000, sd: 1.5}}

  share_of_bacteria: 1
  cells: 1e6 # in one unit of food
  efficiency: 0.5 # the share of eaten prey that becomes predator
  renewal: -log(0.9) / 7 # a tenth of the medium was replaced each week
  celsius: 17.5
  energy: 0.55 # g per litre
  warming: (1 / 290.65 - 1 / (273.15 + celsius)) / 8.617e-5 # per eV
  richness: supply * (energy / 0.55)^energy_exponent
  mass_<name>: <mass>
  need_<name>: mass_<name>^0.75
  birth_<name>: most_births * mass_<name>^-0.25 * exp(0.65 * warming)
  death_<name>: renewal + death_ratio * most_births * mass_<name>^death_exponent * exp(death_energy * warming)
