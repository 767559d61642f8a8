study = plan.study("forecasting")

for experiment, cell in {
    "hindcasts": "hindcasts",
    "decades": "hindcasts",
    "pooling": "pooling",
}.items():
    study.published(
        experiment,
        f"cells:{cell}",
        credit="Prendergast et al. (2010), Global Population Dynamics Database",
        data="gpdd/gpdd_data.rda",
        main="gpdd/gpdd_main.rda",
        sources="gpdd/gpdd_datasource.rda",
    )
study.experiment("closed", "cells:closed")
study.experiment("failing", "cells:failing")

study.figure("scores", "figures", ["hindcasts"])
study.figure("calibration", "figures", ["hindcasts"])
study.figure("zeros", "figures", ["hindcasts"])
study.figure("closed", "figures", ["closed"])
study.figure("decades", "figures", ["decades"])
study.figure("failing", "figures", ["failing"])


rule forecasting:
    input:
        study.targets,
