study = plan.study("foodweb")
weeks = "worsfold/extinction.week.Rdata"

study.published(
    "survival",
    "survival:survival",
    credit="Worsfold (2007)",
    weeks=weeks,
    sizes="worsfold/sizes.csv",
)
study.published("interactions", "interactions:interactions", credit="Worsfold (2007)", weeks=weeks)

study.figure("fig4_1", "figures.webs", ["survival"])
study.figure("fig4_2", "figures.webs", ["survival"])
study.figure("fig4_3", "figures.times", ["survival"])
study.figure("fig4_4", "figures.times", ["survival"])
study.figure("fig4_5", "figures.times", ["survival"])
study.figure("fig4_6", "figures.models", ["interactions"])
study.figure("fig4_7", "figures.times", ["survival"])
study.figure("body_size", "figures.times", ["survival"])
study.figure("interaction_models", "figures.models", ["interactions"])


rule foodweb:
    input:
        study.targets,
