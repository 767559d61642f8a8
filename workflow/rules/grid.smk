# Every study runs on these rules. Each lists the library's files that it depends on as `code`.
# Snakemake looks only at files that are newer, so their contents are in a name or a parameter too.


wildcard_constraints:
    study="|".join(plan.studies),
    experiment=r"\w+",
    figure=r"\w+",


rule cells:
    input:
        code=lambda w: plan.grid(w).code,
        data=lambda w: [
            f if plan.is_downloaded(f) else local(f) for f in plan.grid(w).files.values()
        ]
        + [grid.cube for grid in plan.grid(w).after.values()],
    output:
        "results/{study}/cells/{experiment}/{batch}.npz",
    log:
        "results/logs/{study}/cells/{experiment}/{batch}.log",
    benchmark:
        "results/benchmarks/{study}/cells/{experiment}/{batch}.tsv"
    conda:
        "../envs/jobs.yaml"
    params:
        batch=lambda w: plan.grid(w).batches[w.batch],
        keywords=lambda w: list(plan.grid(w).inputs),
    script:
        "../../scripts/cells.py"


rule cube:
    input:
        cells=lambda w: plan.grid(w).cell_files,
        code=code_of("popfate.grid.gather"),
    output:
        "results/{study}/{experiment}.nc",
    log:
        "results/logs/{study}/{experiment}.log",
    benchmark:
        "results/benchmarks/{study}/{experiment}.tsv"
    conda:
        "../envs/jobs.yaml"
    params:
        layout=lambda w: plan.grid(w).layout,
        contents=contents_of(code_of("popfate.grid.gather")),
    script:
        "../../scripts/cube.py"


rule download:
    output:
        "results/data/{folder}/{file}",
    log:
        "results/logs/data/{folder}/{file}.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        server=plan.settings.download_from,
    script:
        "../../scripts/download.py"
