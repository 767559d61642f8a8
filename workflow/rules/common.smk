def is_reported(part):
    """If `reproduction` and `analyses` are the only targets, the report holds nothing else."""
    # An importing workflow puts its own prefix before the names.
    targets = [str(name) for name in workflow.dag_settings.targets]
    narrowed = targets and all(name.endswith(("reproduction", "analyses")) for name in targets)
    return not narrowed or any(name.endswith(part) for name in targets)


def fitting_code(wildcards):
    return code_of(analyses[wildcards.analysis].module, "popfate.questions.listed")


def drawing_code(wildcards):
    question = analyses[wildcards.analysis].question
    return code_of(f"popfate.questions.{question}.figure", "popfate.questions.saving")


def figure_code(wildcards):
    return code_of(plan.plot(wildcards).function, "popfate.studies.render")


def claims_code(wildcards):
    return code_of(f"popfate.studies.{wildcards.study}.claims", "popfate.io.claims")


def reported_studies():
    if is_reported("validation"):
        return plan.studies
    return plan.reproductions if is_reported("reproduction") else {}


def reported_analyses():
    return list(analyses.values()) if is_reported("analyses") else []


def manual_inputs(wildcards):
    if plan.settings.quick or plan.settings.published_data == "none":
        raise WorkflowError("The manual quotes a full run with published_data.")
    return [file for study in plan.studies.values() for file in study.targets]
