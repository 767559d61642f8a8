study = plan.study("forecasting")

for experiment in ("hindcasts", "pooling"):
    study.published(
        experiment,
        f"cells:{experiment}",
        credit="Prendergast et al. (2010), Global Population Dynamics Database",
        data="gpdd/gpdd_data.rda",
        main="gpdd/gpdd_main.rda",
        sources="gpdd/gpdd_datasource.rda",
    )
study.experiment("closed", "cells:closed")

study.figure("scores", "figures", ["hindcasts"])
study.figure("calibration", "figures", ["hindcasts"])
study.figure("zeros", "figures", ["hindcasts"])
study.figure("closed", "figures", ["closed"])


rule forecasting:
    input:
        study.targets,
