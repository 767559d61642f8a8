rule figure:
    input:
        cubes=lambda w: plan.plot(w).cubes,
        code=figure_code,
    output:
        report(
            "results/figures/{study}/{figure}.png",
            caption="../report/caption.rst",
            category="{study}",
            labels={"figure": "{figure}"},
        ),
        "results/figures/{study}/{figure}.pdf",
    log:
        "results/logs/{study}/figures/{figure}.log",
    benchmark:
        "results/benchmarks/{study}/figures/{figure}.tsv"
    conda:
        "../envs/jobs.yaml"
    params:
        function=lambda w: plan.plot(w).function,
        caption=lambda w: plan.studies[w.study].captions[w.figure],
        contents=lambda w: contents_of(figure_code(w)),
    script:
        "../../scripts/figure.py"


rule study_claims:
    input:
        cubes=lambda w: plan.studies[w.study].cubes,
        code=claims_code,
    output:
        csv="results/{study}/claims.csv",
        markdown="results/{study}/claims.md",
    log:
        "results/logs/{study}/claims.log",
    benchmark:
        "results/benchmarks/{study}/claims.tsv"
    conda:
        "../envs/jobs.yaml"
    params:
        contents=lambda w: contents_of(claims_code(w)),
    script:
        "../../scripts/study_claims.py"


rule claims:
    input:
        lambda w: expand("results/{study}/claims.csv", study=reported_studies()),
    output:
        csv="results/claims.csv",
        markdown="results/claims.md",
    log:
        "results/logs/claims.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    script:
        "../../scripts/claims.py"


rule report:
    input:
        lambda w: [file for study in reported_studies().values() for file in study.targets],
        lambda w: [file for analysis in reported_analyses() for file in analysis.targets],
        claims=lambda w: ["results/claims.csv"] if reported_studies() else [],
        code=code_of("popfate.io.report"),
    output:
        "results/report.html",
    log:
        "results/logs/report.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        studies=lambda w: {name: study.contents for name, study in reported_studies().items()},
        analyses=lambda w: [{"cube": a.cube, "figures": a.figures} for a in reported_analyses()],
    script:
        "../../scripts/report.py"


rule reproduction:
    input:
        [study.targets for study in plan.reproductions.values()],
        rules.claims.output,
        rules.report.output,
