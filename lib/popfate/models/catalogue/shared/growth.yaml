# For `growth`. Each departure from the logistic has 0.07 of its weight, as most curves have none.
# A shape that the counts plainly lack would gain no weight, so it is not fitted.
changes:
  lone start:
    when:
      one series:
        parameters: {start_log_sd: 0} # there is no other start for it to differ from
models:
  logistic:
    from: [logistic, wide turnover, free growth]
    weight: 1
  lag:
    from: [logistic, lag, wide turnover, free growth]
    weight: 0
    when:
      rises far: {weight: 0.07}
  weak_allee:
    from: [logistic, weak_allee, wide turnover, free growth]
    weight: 0
    when:
      rises far: {weight: 0.07}
  baseline:
    from: [logistic, baseline, lone start, wide turnover, free growth]
    weight: 0
    when:
      rises and densities: {weight: 0.07}
  ageing:
    from: [logistic, ageing, wide turnover, free growth]
    weight: 0
    when:
      rises and falls back: {weight: 0.07}
  lag and ageing:
    from: [logistic, lag, ageing, wide turnover, free growth]
    weight: 0
    terms: {g: "ready * (growth_rate - max(growth_rate, 0) * n / room)"}
    when:
      rises far and falls back: {weight: 0.0049}
  weak_allee and ageing:
    from: [logistic, weak_allee, ageing, wide turnover, free growth]
    weight: 0
    terms: {g: "helped * (growth_rate - max(growth_rate, 0) * n / room)"}
    when:
      rises far and falls back: {weight: 0.0049}
  baseline and ageing:
    from: [logistic, baseline, ageing, lone start, wide turnover, free growth]
    weight: 0
    when:
      rises and falls back and densities: {weight: 0.0049}
  ricker:
    from: [ricker, free growth]
    weight: 0
    when:
      # Without other signs, generations that do not overlap are rarely the explanation.
      evenly spaced: {weight: 0.0233}
      generations: {weight: 1}
  beverton_holt:
    from: [beverton_holt, free growth]
    weight: 0
    when:
      generations: {weight: 1}
