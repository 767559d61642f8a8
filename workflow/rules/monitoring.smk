study = plan.study("monitoring")

study.experiment("schemes", "cells:recover")

study.figure("trends", "figures", ["schemes"])


rule monitoring:
    input:
        study.targets,
