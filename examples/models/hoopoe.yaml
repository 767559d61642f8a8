about: Female hoopoes in the Valais, just before breeding. It is for the counts in the R package IPMbook.
species: {yearling: null, adult: null}
steps:
  young mothers: {from: yearling, to: {adult: survival}, makes: {yearling: 5.6 / 2 * first_year * luck}}
  old mothers: {from: adult, to: {adult: survival}, makes: {yearling: 6.0 / 2 * first_year * luck}}
  immigrants: {makes: {yearling: immigration * luck}}
random:
  luck: {lognormal: {median: 1, sd: year_sd}}
parameters:
  first_year: {beta: {mean: 0.125, sd: 0.009}} # from the ringing data
  survival: {beta: {mean: 0.361, sd: 0.016}}
  immigration: {lognormal: {median: 15, sd: 1}}
  year_sd: {halfnormal: {scale: 0.3}}
  followed: {uniform: {low: 0.3, high: 1}}
observe:
  pairs: {sees: yearling + adult}
  B1: {sees: yearling, fraction: followed} # the broods of each age that were followed
  B2: {sees: adult, fraction: followed}
