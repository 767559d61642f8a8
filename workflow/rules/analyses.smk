# The user's own files. Each group is fitted and drawn by jobs of its own.


wildcard_constraints:
    analysis=r"[A-Za-z0-9_-]+",
    part=r"[^/]+",


rule analyses:
    input:
        [analysis.targets for analysis in analyses.values()],


rule fit_group:
    input:
        data=lambda w: analyses[w.analysis].files,
        code=lambda w: code_of(analyses[w.analysis].module, "popfate.questions.listed"),
    output:
        "results/analyses/{analysis}/{part}.nc",
    log:
        "results/logs/analyses/{analysis}/fits/{part}.log",
    conda:
        "../../envs/environment.yaml"
    params:
        analysis=lambda w: analyses[w.analysis].entry,
        label=lambda w: analyses[w.analysis].groups[w.part],
    script:
        "../../scripts/fit_group.py"


rule draw_group:
    input:
        cube="results/analyses/{analysis}/{part}.nc",
        code=lambda w: code_of(
            f"popfate.questions.{analyses[w.analysis].question}.figure", "popfate.questions.saving"
        ),
    output:
        multiext("results/figures/analyses/{analysis}/{part}", ".png", ".pdf"),
    log:
        "results/logs/analyses/{analysis}/figures/{part}.log",
    conda:
        "../../envs/environment.yaml"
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
    conda:
        "../../envs/environment.yaml"
    params:
        analysis=lambda w: analyses[w.analysis].entry,
    script:
        "../../scripts/gather_groups.py"
