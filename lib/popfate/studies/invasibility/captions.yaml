fig1: >-
  Reading the formulas' parameters from lottery series, in n (top) and in ln n (bottom). Steps to
  zero are dropped from the lower row, which biases its moments at the smallest sizes; those sizes
  are left out of its fit. Each inset shows the same points in the form that is a straight line.
fig2: >-
  The chance of invasion in the lottery model as fluctuations grow, with both formulas. Their
  parameters are the model's exact moments; the paper infers them, which the claims check too.
fig3: >-
  The exact chance of one invader with no mean advantage, against the mean growth rate when rare
  and against the WKB formula, both from exact moments. The grey line marks equality.
fig4: >-
  The Moran model, by the invader's mean log fitness. Larger points have more invaders. Bars are 95%
  Monte Carlo intervals.
fig5: >-
  The Leslie-Gower forest, with the dwell time inferred too. Larger points have more invaders.
  Recruitment is simulated unless a file is supplied.
formula_error: >-
  The error of each formula against the exact lottery chain. Its parameters are the model's exact
  moments, so none of the error is that of inference.
