# For `establishment` and `design release`: far from any capacity, or levelling off.
# Few newcomers start above their capacity, so where counts fall a true decline is far likelier.
changes:
  near its capacity:
    parameters:
      capacity: {lognormal: {median: sqrt(largest * typical), sd: 1}}
  # A census has no scatter, so a wide prior would let births and deaths explain all of its swings.
  turnover of samples:
    parameters:
      turnover: {lognormal: {median: 0.3 / gap, sd: 1.2}}
    when:
      census:
        parameters:
          turnover: {lognormal: {median: 0.3 / gap, sd: 0.7}}
models:
  exponential:
    from: [exponential, wide noise, turnover of samples]
    weight: 1
    parameters:
      # Peaked, since a flat prior would hand the weight to whichever model says least.
      growth_rate: {johnson: {median: 0, scale: 0.2 / gap, tails: 1.4}}
  logistic:
    from: [logistic, wide noise, turnover of samples, near its capacity]
    weight: 1
    when:
      generations: {weight: 0.3}
      collapses: {weight: 0.02}
  # A census that swings from one survey to the next may be of a species that breeds once in each.
  ricker:
    from: [ricker, fecund, wide noise, near its capacity]
    weight: 0
    when: &in_generations
      evenly spaced and census: {weight: 0.5}
      evenly spaced and census and collapses: {weight: 0.01}
      generations: {weight: 0.5}
      generations and collapses: {weight: 0.05}
  beverton_holt:
    from: [beverton_holt, fecund, wide noise, near its capacity]
    weight: 0
    when: *in_generations
  # With discrete generations, `two_sexes` has the Allee effect, and `ricker` is its fair rival.
  two_sexes:
    from: [two_sexes, fecund, wide noise, near its capacity]
    weight: 0
    when:
      generations: {weight: 0.2}
      generations and collapses: {weight: 0.02}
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
