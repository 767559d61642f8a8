"""The models of a fit, and how their posterior was found and checked."""

from popfate.fitting.adjusted import method_names, season_names
from popfate.fitting.checks import can_be_checked
from popfate.fitting.correction import SAMPLED_AGAIN
from popfate.fitting.fit import ASKED, CLOSE, Fit
from popfate.fitting.part import Part
from popfate.fitting.random_effects import PooledProblem
from popfate.models.model import Model
from popfate.questions.methods.process import process_text, simulation_text
from popfate.questions.methods.surveys import adjustments_text, design_text
from popfate.questions.plain import joined

_DESCRIBED = 0.05  # the weight from which a model is described, and not only counted
_SAMPLERS = {
    "importance": "adaptive importance sampling",
    "ensemble": "the ensemble sampler of emcee (Foreman-Mackey et al. 2013)",
    "metropolis": "Metropolis chains in emcee (Foreman-Mackey et al. 2013)",
    "quadrature": "quadrature",
    "normal": "a normal approximation",
    "population": "preconditioned Crank-Nicolson chains",
}
_UNBIASED = {"exact": "the master equation", "particle": "a particle filter"}


def _main_parts(fit: Fit) -> list[Part]:
    ranked = sorted(fit.parts, key=lambda part: -part.weight)
    return ranked[:1] + [part for part in ranked[1:] if part.weight >= _DESCRIBED]


def _main_models(fit: Fit) -> list[Model]:
    return list({part.problem.model.name: part.problem.model for part in _main_parts(fit)}.values())


def fit_text(fit: Fit) -> list[str]:
    models, weights = _main_models(fit), fit.weights
    if len(weights) == 1:
        chosen = [f"A Bayesian state-space model ({models[0].name}) was fitted to"]
    else:
        listed = joined(f"{model.name} ({weights[model.name]:.0%})" for model in models)
        chosen = [
            f"A set of {len(weights)} Bayesian state-space models was fitted to",
            "They were averaged by prior weight times marginal likelihood, which gave most "
            f"weight to {listed}.",
        ]
    chosen[0] += f" {design_text(fit.counts)}."
    return [
        *chosen,
        *process_text(models, fit.best.problem.process.whole, list(fit.models.values())),
        *_programme(fit),
        _observation(fit),
        *adjustments_text(fit.counts),
        *_inference(fit),
        *["The fit was checked by randomised quantile residuals (Dunn & Smyth 1996)."]
        * can_be_checked(fit.best.problem),
        "Intervals are equal-tailed 95% credible intervals.",
    ]


def futures_text(fit: Fit) -> str:
    how = simulation_text(_main_models(fit), fit.best.problem.process.whole)
    return f"Futures were simulated from the posterior of the parameters and present sizes, {how}."


def _programme(fit: Fit) -> list[str]:
    counts, model, said = fit.counts, fit.best.problem.model, []
    if drivers := [one.label for one in counts.drivers if one.name in model.columns]:
        said.append(f"Its rates depended on {joined(drivers)}.")
    if actions := [
        noun for key, noun in (("released", "releases"), ("removed", "removals")) if counts.has(key)
    ]:
        survival = ", and the survival of release was fitted" * ("release_survival" in fit.names)
        said.append(f"Known {joined(actions)} acted just after their surveys{survival}.")
    differing = sum(p.weight for p in fit.parts if isinstance(p.problem, PooledProblem))
    if differing >= _DESCRIBED:
        weight = f"With a weight of {differing:.0%}, series" if differing < 0.995 else "Series"
        said.append(f"{weight} differed by random effects, integrated out by Laplace's method.")
    elif len(counts.labels) > 1 and not model.sites:
        said.append("All series shared their parameters.")
    return said


def _observation(fit: Fit) -> str:
    problem = fit.best.problem
    families = {family.name: family for family in problem.families}.values()
    said = f"Counts were taken as {', or '.join(family.words for family in families)} the true size"
    if problem.model.has("survey_sd") and any(family.takes("survey_sd") for family in families):
        how = "fitted" if "survey_sd" in fit.best.values else "known"
        kind = (
            "lognormal scatter between surveys (overdispersion)" if fit.counts.whole else "errors"
        )
        said += f", with {kind} of a {how} size"
    told = {"survey_sd", *season_names(fit.counts), *method_names(fit.counts)}
    detected = {"share_detected", *problem.model.used_by_surveys}.intersection(
        fit.best.values
    ) - told
    return said + ", and with fitted parameters of detection" * bool(detected) + "."


def _inference(fit: Fit) -> list[str]:
    parts = _main_parts(fit)
    samplers = dict.fromkeys(
        words for part in parts for key, words in _SAMPLERS.items() if key in part.posterior.method
    )
    likelihood = "a moment filter, based on the linear noise approximation (van Kampen 2007)"
    if fit.best.outcome.likelihood == "published":
        likelihood = "the likelihood of Palamara et al. (2016)"
    said = [f"The likelihood came from {likelihood}"]
    said[0] += f", and the posterior from {' or '.join(samplers)}." if samplers else "."
    treated: dict[str, dict[str, None]] = {}
    for part in parts:
        treated.setdefault(_correction(part), {})[part.problem.model.name] = None
    for words, names in treated.items():
        whose = f"For {joined(names)}, the" if len(treated) > 1 else "The"
        said.append(f"{whose} {words}.")
    return said


def _correction(part: Part) -> str:
    about, outcome = part.outcome.correction, part.outcome
    if not about["corrected"]:
        if about["reason"] == CLOSE:
            return "filter agreed with a particle filter in a trial, and so was not corrected"
        return "likelihood was not corrected for its approximation"
    unbiased = f"an unbiased likelihood from {_UNBIASED[outcome.likelihood]}"
    if part.posterior.method == SAMPLED_AGAIN:
        return f"posterior was then sampled again, with {unbiased} (Tran et al. 2013)"
    return f"draws were then reweighted by {unbiased} (Vihola, Helske & Franks 2020)"


def sampling_notes(fit: Fit) -> list[str]:
    about = fit.sampling
    state = "converged" if about["trusted"] else "did not converge"
    notes = [f"The sampling {state}, with {about['effective_size']:,} effective draws."]
    if about["corrected"]:
        notes.append(
            f"Correcting the moment filter by {_UNBIASED[about['likelihood']]} moved no mean by "
            f"more than {about['largest_shift_in_sd']:.2f} sd."
        )
    elif about["reason"] != ASKED:
        notes.append(f"The moment filter was not corrected, since {about['reason']}.")
    if can_be_checked(fit.best.problem):
        notes.append("The residuals were tested for their scatter, for outliers and for runs.")
    return notes
