import platform
from pathlib import Path

from snakemake.exceptions import WorkflowError

from popfate.config.settings import STUDIES, validate
from popfate.errors import InputError
from popfate.grid.plan import Plan, code_of

ROOT = Path(workflow.basedir)


configfile: ROOT.joinpath("config", "config.yaml")


try:
    plan = Plan(validate(config))
    analyses = {}
    if plan.settings.analyses:
        from popfate.questions.listed import listed_analyses  # slow to import

        analyses = listed_analyses(plan.settings)
except InputError as error:
    raise WorkflowError(str(error)) from None


# In the config's order, which is that of the report.
for name in [key for key in config if key in STUDIES]:

    include: f"workflow/rules/{name}.smk"


include: "workflow/rules/grid.smk"
include: "workflow/rules/analyses.smk"
include: "workflow/rules/report.smk"


onstart:
    # So that `popfate run` can tell a killed run's lock from one held on another machine.
    Path(".snakemake", "host").write_text(platform.node())


rule all:
    default_target: True
    input:
        rules.report.output,
        rules.report.input,
        rules.claims.output,
