from pathlib import Path

from popfate.errors import InputError
from popfate.grid.log import logged
from popfate.io.manual import renew_quotes, stale_quotes
from popfate.io.rows import read_rows
from popfate.sources import ROOT
from popfate.studies.quoted import all_quotes

job = globals()["snakemake"]
with logged(job):
    quotes = all_quotes(read_rows([job.input.claims]), job.params.cubes)
    if job.params.renew:
        renew_quotes(ROOT, quotes, Path(job.input.claims).parent / "figures")
    elif stale := stale_quotes(ROOT, quotes):
        raise InputError(
            "\n  ".join(["These are stale. The target update_docs renews them.", *stale])
        )
