# Priors that a flag or a table adds to any model. One that lists the parameter keeps its own.
# With --environment: enough for log size to move by about a half between surveys.
environment_sd: {halfnormal: {scale: 0.5 / sqrt(gap)}}
# With --scatter, and for densities: field counts are often a fifth out, and may be far worse.
survey_sd: {lognormal: {median: 0.2, sd: 1.2}}
# With --fit-release-survival: releases range from total loss to none.
release_survival: {uniform: {low: 0, high: 1}}
# With `fit_detection`: most searches find most of a small population, but some find very little.
share_detected: {logitnormal: {median: 0.75, sd: 1.8}}
# Where series differ. Sites often differ in capacity by a half, and less in growth.
capacity_spread: {lognormal: {median: 0.5, sd: 1}}
growth_spread: {lognormal: {median: 0.05 / gap, sd: 1.2}}
# Shared shocks are of the size of a series' own.
shared_sd: {lognormal: {median: 0.15 / sqrt(gap), sd: 1.2}}
# Of one sd of a covariate on growth per gap: usually slight, and maybe large.
covariate_effect: {johnson: {median: 0, scale: 0.15, tails: 1.2}}
# With --open, where no model has immigrants: a few in a gap, and fewer than there are residents.
immigration: {lognormal: {median: "min(2, typical / 4) / gap", sd: 1}}
# Of one sd of a covariate, on the log of a term: a rate or a capacity seldom doubles in that.
covariate_factor: {normal: {mean: 0, sd: 0.35}}
