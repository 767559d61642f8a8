# The priors of `popfate trend`. Its model is in docs/methods.md. Here `gap` is the step between
# the times at which sizes are given: usually a year.
#
# How much things vary. These are fitted.
spreads:
  # Of counts around their expected values, beyond sampling and any stated error, as a CV.
  survey_sd: {lognormal: {median: 0.15, sd: 1.2}}
  # Of the lasting changes in log size that all sites share, per root time.
  shared_sd: {lognormal: {median: 0.06 / sqrt(gap), sd: 1.1}}
  # Of the good and bad years that they share, which do not last.
  year_sd: {lognormal: {median: 0.06, sd: 1.1}}
  # Of a site's own changes in log size, per root time, and the time over which those fade.
  site_sd: {lognormal: {median: 0.08 / sqrt(gap), sd: 1.1}}
  memory: {lognormal: {median: span / 2, sd: 1.2}}
  # Of the sites' seasons, in the first harmonic's coefficients.
  season_spread: {lognormal: {median: 0.3, sd: 1}}
  # The spreads of a site go as its mean count to minus this power: large sites are often steadier.
  steadiness: {normal: {mean: 0.05, sd: 0.1}}
# The sds of normal priors, with mean zero.
sds:
  level: 3 # of all sites' log sizes, around those of their counts
  site_level: 1.2 # around its own likeliest level, which keeps a site with one count from any size
  site_scale: 0.7 # of the log of a factor on all the spreads of a site, if it has many surveys
  growth_rate: 0.5 / gap # wide, so that the counts decide
  # Of the extra growth of a site that is e times larger. Small sites are the ones most often missed,
  # and must not be filled in with the trend of large ones, if that differs.
  growth_by_size: 0.02 / gap
  method: 1 # one method may well find three times as many as another
  season: 1.5 # of the first harmonic's coefficients; that of the k-th is this over k^2
