# For `establishment` and `design release`: far from any capacity, or levelling off.
# Few newcomers start above their capacity, so where counts fall a true decline is far likelier.
changes:
  near its capacity:
    parameters:
      capacity: {lognormal: {median: sqrt(largest * typical), sd: 1}}
models:
  exponential:
    from: [exponential, wide noise, wide turnover]
    weight: 1
    parameters:
      # Peaked, since a flat prior would hand the weight to whichever model says least.
      growth_rate: {johnson: {median: 0, scale: 0.2 / gap, tails: 1.4}}
  logistic:
    from: [logistic, wide noise, wide turnover, near its capacity]
    weight: 1
    when:
      collapses: {weight: 0.02}
  # With discrete generations, `two_sexes` has the Allee effect, and `ricker` is its fair rival.
  ricker:
    from: [ricker, wide noise, near its capacity]
    weight: 0
    when:
      generations: {weight: 0.5}
      generations and collapses: {weight: 0.05}
  two_sexes:
    from: [two_sexes, wide noise, near its capacity]
    weight: 0
    when:
      generations: {weight: 0.5}
      generations and collapses: {weight: 0.05}
  mate_finding:
    from: [mate_finding, wide noise, near its capacity]
    weight: 0.1 # a strong Allee effect is seldom found
    when:
      collapses: {weight: 0.01}
      generations: {weight: 0}
      master equation: {weight: 0}
      # Where all took off, the threshold is below their start: one good spell is no excuse.
      all took off:
        parameters:
          mates_needed: {uniform: {low: 0, high: $fewest_founders / 2}}
