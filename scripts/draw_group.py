from popfate.grid.log import logged
from popfate.questions.saving import render_group

job = globals()["snakemake"]
with logged(job):
    render_group(job.input.cube, job.output)
