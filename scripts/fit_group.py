from popfate.grid.log import logged
from popfate.questions.listed import Listed

job = globals()["snakemake"]
with logged(job):
    Listed(**job.params.analysis).fit(job.params.label, job.output[0])
