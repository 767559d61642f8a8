# For `temperature`, at each one apart. A logarithm needs r above zero, so a decline is its own model.
# The prior has 95% of its mass between a tenth of an e-folding in the series, and ten in a gap.
models:
  logistic:
    from: [logistic, wide turnover, free growth]
    weight: 1
    parameters:
      growth_rate: &rate {lognormal: {median: 1 / sqrt(span * gap), sd: log(100 * span / gap) / 3.92}}
  dying:
    from: [logistic, wide turnover, free growth]
    tags: [declines]
    weight: 0
    parameters: {decline: *rate, growth_rate: -decline}
    when:
      falls: {weight: 0.1}
