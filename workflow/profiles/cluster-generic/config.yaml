# Written for Slurm. For another scheduler, copy this folder and change the three commands.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster && sbatch --parsable --cpus-per-task={threads}
  --mem={resources.mem_mb} --time={resources.runtime} --output=.snakemake/cluster/%j.out
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: scancel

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
