# The situations under `when`, by which every command chooses and weighs its models.
#
# From the flags:
#   closed, open      --closed or --open was given
#   master equation   --likelihood exact or published, which need a model of events
# From the table:
#   densities         the values are not counts of individuals
#   census            they are counts, but not samples, so none is missed or counted twice
#   stocked           it lists releases
#   harvested         it lists removals
#   repeated          some series was surveyed twice at one time
#   searched in part  some survey has a fraction below 1, or an effort, method, error or season
#   one series
#   evenly spaced     counts of individuals, a whole number of usual gaps apart
#   generations       and the column of time is named for generations
#
# From the counts. Each holds where its measure is above the number.
many: {largest count: 50} # too many to be of a few territories
# Changes in the smoothed mean log size that are too large to be scatter.
rises: {rise to the peak: 0.3}
rises far: {rise to the peak: 1}
falls back: {fall from the peak: 0.15}
# Ratios of the usual starting size to later ones.
falls: {start over end: 1.5}
collapses: {start over end: 2, start over typical: 1.43} # not just one bad last survey
all took off: {series: 2, fewest founders: 2, least peak over start: 10}
