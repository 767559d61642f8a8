# `fit`, `forecast` and `extinction` average every built-in model that has a weight.
# These weights replace a model's own in the situations named; the last that applies wins.
models:
  open:
    when:
      stocked: {weight: 0.01} # nobody stocks a site that immigrants reach
      census: {weight: 0.0005} # a census of zero is the end, unless later ones show otherwise
      densities: {weight: 0} # immigrants are individuals
      closed: {weight: 0} # with immigrants, there is no time to extinction
  gompertz: # `open` otherwise stands in for it
    when:
      stocked: {weight: 0.12}
      census: {weight: 0.12}
      densities: {weight: 0.35}
      closed: {weight: 0.12}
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
