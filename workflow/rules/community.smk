study = plan.study("community")
jars = {
    "credit": "Worsfold (2007)",
    "weeks": "worsfold/extinction.week.Rdata",
    "sizes": "worsfold/sizes.csv",
}

study.published(
    "ciliates",
    "ciliates:predict",
    credit="Pennekamp et al. (2018)",
    biomass="pennekamp2018/species_biomass_BEEP_OES.csv",
)
study.published("prior_webs", "web_fit:simulate", **jars)
study.published("near_webs", "web_fit:simulate", after=["prior_webs"], **jars)
study.published("web", "web_fit:predict", after=["prior_webs", "near_webs"], **jars)
study.experiment("calibration", "web_fit:calibrate", after=["prior_webs"])
study.experiment("mechanisms", "mechanisms:split")

study.figure("mixtures", "figures", ["ciliates"])
study.figure("extinctions", "figures", ["web"])
study.figure("removals", "figures", ["web"])
study.figure("posterior", "figures", ["web", "calibration"])
study.figure("mechanisms", "figures", ["mechanisms"])


rule community:
    input:
        study.targets,
