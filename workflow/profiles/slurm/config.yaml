# Add your account and partition to default-resources, as slurm_account and slurm_partition.
executor: slurm
# Works with and without accounting. With sacct but no accounting, Snakemake waits for ever.
slurm-status-command: squeue

# Measured on the published designs: no job passes 800 MB or three minutes (docs/performance.md).
# Each retry asks for that much again.
retries: 2
default-resources:
  mem_mb: 1000 * attempt
  runtime: 10 * attempt
set-resources:
  cells:
    runtime: 30 * attempt
  fit_group:
    mem_mb: 2000 * attempt
    runtime: 30 * attempt

# Figures take seconds, so they go to the scheduler in bundles, two at a time. Cubes cannot: some
# cells need an earlier cube, and a bundle that held both cubes would wait for itself.
cores: 2
groups:
  figure: figures
  draw_group: drawings
group-components:
  figures: 12
  drawings: 12

jobs: 100
latency-wait: 60
