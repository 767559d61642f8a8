from popfate.grid.log import logged

job = globals()["snakemake"]
with logged(job, "popfate.studies.render", job.params.function):
    from popfate.studies.render import render

    render(job.params.function, job.input.cubes, job.output, job.params.caption)
