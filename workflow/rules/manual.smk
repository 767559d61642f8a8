# The manual's results come from the workflow, so that the two cannot drift apart.


rule check_docs:
    input:
        manual_inputs,
        claims="results/claims.csv",
    log:
        "results/logs/check_docs.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        cubes={name: study.cubes for name, study in plan.studies.items()},
        renew=False,
    script:
        "../../scripts/manual.py"


use rule check_docs as update_docs with:
    log:
        "results/logs/update_docs.log",
    params:
        cubes={name: study.cubes for name, study in plan.studies.items()},
        renew=True,
