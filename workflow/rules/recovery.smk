study = plan.study("recovery")

study.experiment("models", "cells:recover")
study.experiment("shapes", "shapes:recover")
study.experiment("programmes", "programmes:recover")
study.experiment("structured", "structured:recover")

study.figure("coverage", "figures", ["models"])
study.figure("bias", "figures", ["models"])
study.figure("winners", "figures", ["models"])
study.figure("shapes", "figures", ["shapes"])
study.figure("programmes", "figures", ["programmes"])
study.figure("structured", "figures", ["structured"])


rule recovery:
    input:
        study.targets,
