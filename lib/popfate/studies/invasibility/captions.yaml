fig1: >-
  Reading the formulas' parameters from simulated lottery series, in n (top) and in ln n (bottom).
  Steps to zero are dropped from the lower row, which biases its moments at the smallest sizes;
  those sizes are left out of its fit. Each inset shows the same points in the form that is a
  straight line.
fig2: >-
  The chance that n₀ invaders reach the target in the lottery model, as fluctuations grow. Both
  formulas take their parameters from simulated series, as in the paper. The dotted line is WKB with
  the model's exact moments. δ is the dwell time, and s₀ the invader's mean log fitness. Bars are
  95% Monte Carlo intervals.
fig3: >-
  The exact chance of invasion with no mean advantage, against (a) the mean growth rate when rare
  and (b) the WKB formula, both inferred from simulated series. Along the arrow the growth rate rises
  while the chance falls. Larger points have a longer dwell time, δ. The grey line marks equality.
fig4: >-
  The simulated chance of invasion in the Moran model, against (a) the number of invaders, (b) the
  mean growth rate when rare and (c) the WKB formula. Colours give the invader's mean log fitness,
  s₀. Bars are 95% Monte Carlo intervals, and the grey line marks equality.
fig5: >-
  The simulated chance that adults with no saplings invade the Leslie-Gower forest, against (a) the
  mean growth rate when rare and (b) the WKB formula, with the dwell time inferred too. Bars are 95%
  Monte Carlo intervals, and the grey line marks equality. Recruitment is simulated unless a file is
  supplied.
formula_error: >-
  The relative error of each formula against the exact lottery chain. Its parameters are the model's
  exact moments, so none of the error is that of inference. This figure is not in the paper.
