study = plan.study("recovery")

study.experiment("models", "cells:recover")

study.figure("coverage", "figures", ["models"])
study.figure("bias", "figures", ["models"])
study.figure("winners", "figures", ["models"])


rule recovery:
    input:
        study.targets,
