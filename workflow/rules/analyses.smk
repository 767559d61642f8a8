# The user's own files. Each group is fitted and drawn by jobs of its own.


wildcard_constraints:
    analysis=r"[A-Za-z0-9_-]+",
    part=r"[^/]+",


rule analyses:
    input:
        [analysis.targets for analysis in analyses.values()],
        lambda w: ["results/report.html"] if analyses and not is_reported("validation") else [],


rule fit_group:
    input:
        data=lambda w: [local(file) for file in analyses[w.analysis].files],
        code=fitting_code,
    output:
        "results/analyses/{analysis}/{part}.nc",
    log:
        "results/logs/analyses/{analysis}/fits/{part}.log",
    benchmark:
        "results/benchmarks/analyses/{analysis}/fits/{part}.tsv"
    conda:
        "../envs/jobs.yaml"
    params:
        analysis=lambda w: analyses[w.analysis].entry,
        label=lambda w: analyses[w.analysis].groups[w.part],
        contents=lambda w: contents_of([*analyses[w.analysis].files, *fitting_code(w)]),
    script:
        "../../scripts/fit_group.py"


rule draw_group:
    input:
        cube="results/analyses/{analysis}/{part}.nc",
        code=drawing_code,
    output:
        report(
            "results/figures/analyses/{analysis}/{part}.png",
            caption="../report/group.rst",
            category="Your analyses",
            subcategory="{analysis}",
            labels={"group": "{part}"},
        ),
        "results/figures/analyses/{analysis}/{part}.pdf",
    log:
        "results/logs/analyses/{analysis}/figures/{part}.log",
    benchmark:
        "results/benchmarks/analyses/{analysis}/figures/{part}.tsv"
    conda:
        "../envs/jobs.yaml"
    params:
        contents=lambda w: contents_of(drawing_code(w)),
    script:
        "../../scripts/draw_group.py"


rule gather_groups:
    input:
        lambda w: expand(
            "results/analyses/{{analysis}}/{part}.nc", part=analyses[w.analysis].groups
        ),
    output:
        cube="results/analyses/{analysis}.nc",
        table="results/analyses/{analysis}.csv",
        answers="results/analyses/{analysis}.json",
    log:
        "results/logs/analyses/{analysis}.log",
    benchmark:
        "results/benchmarks/analyses/{analysis}.tsv"
    conda:
        "../envs/jobs.yaml"
    params:
        analysis=lambda w: analyses[w.analysis].entry,
    script:
        "../../scripts/gather_groups.py"
