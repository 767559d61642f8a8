# `fit`, `forecast` and `extinction` average every built-in model that has a weight.
# These weights replace a model's own in the situations named; the last that applies wins.
# The closed weights expect less of a pull back to a capacity, since nothing rescues a decline.
built in: true
models:
  open:
    when:
      generations: {weight: 0.05}
      stocked: {weight: 0.01} # nobody stocks a site that immigrants reach
      census: {weight: 0.0005} # a census of zero is the end, unless later ones show otherwise
      open: {weight: 0.2}
      densities: {weight: 0} # immigrants are individuals
      closed: {weight: 0}
  shifting:
    when:
      generations: {weight: 0}
      stocked: {weight: 0}
      census: {weight: 0}
      open: {weight: 0.3}
      densities: {closed: true}
      closed: {weight: 0}
  gompertz: # `open` otherwise stands in for it
    when:
      stocked: {weight: 0.12}
      census: {weight: 0.12}
      densities: {weight: 0.2}
      closed: {weight: 0.08}
      generations: {weight: 0}
  steady: # it stands for a few territories, each counted once, in a table said to hold samples
    when:
      many: {weight: 0}
      searched in part: {weight: 0}
      repeated: {weight: 0}
      stocked: {weight: 0}
      harvested: {weight: 0}
      census: {weight: 0}
      densities: {weight: 0}
      closed: {weight: 0}
      generations: {weight: 0}
  exponential:
    when:
      closed: {weight: 0.1}
      generations: {weight: 0}
  changing_trend:
    when:
      closed: {weight: 0.22}
      generations: {weight: 0}
  worsening:
    when:
      closed: {weight: 0.53}
      generations: {weight: 0}
  logistic:
    when:
      closed: {weight: 0.05}
      generations: {weight: 0}
  random_walk:
    when:
      closed: {weight: 0}
      generations: {weight: 0}
  allee:
    when:
      generations: {weight: 0}
  # Where generations do not overlap, no individual dies without the chance to breed first.
  # A census that swings from one survey to the next may be of a species that breeds once in each.
  ricker:
    from: [ricker, fecund]
    when:
      evenly spaced and census: {weight: 0.06}
      generations: {weight: 0.4}
  beverton_holt:
    from: [beverton_holt, fecund]
    when:
      evenly spaced and census: {weight: 0.06}
      generations: {weight: 0.25}
  two_sexes:
    from: [two_sexes, fecund]
    when:
      generations: {weight: 0.1}
  exponential by generation:
    from: [exponential, by generation]
    weight: 0
    when:
      generations: {weight: 0.1}
  changing_trend by generation:
    from: [changing_trend, by generation]
    weight: 0
    when:
      generations: {weight: 0.08}
  worsening by generation:
    from: [worsening, by generation]
    weight: 0
    when:
      generations: {weight: 0.02}
      generations and closed: {weight: 0.1} # less than above, as such tables are mostly of founders
