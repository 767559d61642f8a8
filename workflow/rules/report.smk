rule figure:
    input:
        cubes=lambda w: plan.plot(w).cubes,
        code=lambda w: code_of(plan.plot(w).function, "popfate.studies.render"),
    output:
        multiext("results/figures/{study}/{figure}", ".png", ".pdf"),
    log:
        "results/logs/{study}/figures/{figure}.log",
    conda:
        "../../envs/environment.yaml"
    params:
        function=lambda w: plan.plot(w).function,
        caption=lambda w: plan.studies[w.study].captions[w.figure],
    script:
        "../../scripts/figure.py"


rule study_claims:
    input:
        cubes=lambda w: plan.studies[w.study].cubes,
        code=lambda w: code_of(f"popfate.studies.{w.study}.claims", "popfate.io.claims"),
    output:
        csv="results/{study}/claims.csv",
        markdown="results/{study}/claims.md",
    log:
        "results/logs/{study}/claims.log",
    conda:
        "../../envs/environment.yaml"
    script:
        "../../scripts/study_claims.py"


rule claims:
    input:
        expand("results/{study}/claims.csv", study=plan.studies),
    output:
        csv="results/claims.csv",
        markdown="results/claims.md",
    log:
        "results/logs/claims.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    script:
        "../../scripts/claims.py"


rule report:
    input:
        [part.targets for part in (*plan.studies.values(), *analyses.values())],
        claims="results/claims.csv",
        template=ROOT.joinpath("workflow", "report", "page.html"),
        code=code_of("popfate.io.report"),
    output:
        "results/report.html",
    log:
        "results/logs/report.log",
    localrule: True
    conda:
        "../../envs/environment.yaml"
    params:
        studies={name: study.contents for name, study in plan.studies.items()},
        analyses=[{"cube": one.cube, "figures": one.figures} for one in analyses.values()],
    script:
        "../../scripts/report.py"
