# The `adapt` section that a built-in model of format 1 implied. Users have such files: never edit it.
growth: g
without_environment: {$share: 1}
without_scatter: {$share: 0}
for_densities: {turnover: 0, overdispersion: 0}
fit_detection: true
future_noise: {of: $noise, sd: 0.3}
steps_per_gap: 2
quick_forecast: true
