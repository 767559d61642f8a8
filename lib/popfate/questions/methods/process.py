"""How a model moves a population, and how that was simulated."""

from collections.abc import Callable, Sequence

from popfate.models.model import Model
from popfate.questions.plain import joined

_MOST_NAMED = 6  # events or stages, past which they are only counted


def _named(names: Sequence[str], kind: str) -> str:
    plain = list(dict.fromkeys(names))
    if len(plain) > _MOST_NAMED:
        return f"{len(plain):,} {kind}s"
    return f"the {kind}{'s' * (len(plain) > 1)} {joined(plain)}"


def _kind(model: Model, whole: bool) -> str:
    if model.staged:
        spread = any(step.get("overdispersion") for step in model.source["steps"].values() if step)
        offspring = "negative binomial or Poisson" if spread else "Poisson"
        draws = f", multinomial survival and {offspring} offspring" * whole
        return f"a model in discrete steps, with {_named(model.stages, 'stage')}{draws}"
    if model.discrete:
        offspring = "negative binomial" if model.has("overdispersion") else "Poisson"
        draws = f", with {offspring} offspring" * whole
        sexes = " and sexes drawn at random" * (whole and model.has("female_share"))
        return f"a model of discrete generations{draws}{sexes}"
    if not whole:
        return "a model of densities in continuous time, with no demographic stochasticity"
    return "a birth-death process in continuous time, which has demographic stochasticity"


_FEATURES: dict[str, Callable[[Model], object]] = {
    "environmental stochasticity": lambda model: model.has("environment_sd") or model.randoms,
    "catastrophes": lambda model: any(event.survive for event in model.events.values()),
    "a hidden quantity that changes its rates over time": lambda model: model.hidden,
    "immigration": lambda model: model.has_immigrants,
    "dispersal between sites": lambda model: model.source.get("moves"),
}


def process_text(models: Sequence[Model], whole: bool, minor: Sequence[Model] = ()) -> list[str]:
    """Describe these models, and name those that differ. Any `minor` ones are passed over."""

    def whose(having: Sequence[Model]) -> str:
        return f" (in {joined(model.name for model in having)})" * (len(having) < len(models))

    kinds: dict[str, list[Model]] = {}
    for model in models:
        kinds.setdefault(_kind(model, whole), []).append(model)
    first = models[0]
    who = f"The {len(first.species)} species" if not first.total else "The population"
    sites = f", at each of {len(first.sites):,} sites," * bool(first.sites)
    said = [f"{who}{sites} followed {', or '.join(k + whose(own) for k, own in kinds.items())}."]
    features = [
        words + whose(having)
        for words, has in _FEATURES.items()
        if (having := [model for model in models if has(model)])
    ]
    if features:
        said.append(f"The process included {joined(features)}.")
    if whole and not any(model.has_immigrants for model in (*models, *minor)):
        said.append("There were no immigrants.")
    return said


def simulation_text(models: Sequence[Model], whole: bool, leaping: bool = False) -> str:
    """End a sentence such as "Paths were simulated". A projection is `leaping` for any model."""
    ways: dict[str, None] = {}
    for model in models:
        if model.discrete:
            ways["one step at a time" if model.staged else "one generation at a time"] = None
        elif not whole:
            ways["in lognormal steps"] = None
        else:
            large = "Poisson leaps" if model.structured or leaping else "lognormal steps"
            ways[
                f"event by event at small sizes (Gillespie 1977), and in {large} at large ones"
            ] = None
    return ", or ".join(ways)
