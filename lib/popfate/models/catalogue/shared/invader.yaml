# For `establishment` with known traits, which come from its flags, as does the prior of growth_rate.
models:
  invader:
    species: {n: null}
    events:
      birth: {change: {n: 1}, rate: n * (death + growth_rate - r * n / K)}
      death: {change: {n: -1}, rate: n * death}
    parameters: {growth_rate: 0, death: 0, r: 1, K: 1}
