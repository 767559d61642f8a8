# The food web with a hundred times the simulations:
# snakemake --profile profiles/slurm community --configfile config/large_community.yaml
community:
  prior_webs: {grid: {batch: {start: 0, stop: 49, count: 50}}, draws: 4000}
  near_webs: {grid: {batch: {start: 0, stop: 49, count: 50}}, draws: 4000}
  web: {kept: 200, cells_per_job: 1}
  calibration: {grid: {kept: 200}}
