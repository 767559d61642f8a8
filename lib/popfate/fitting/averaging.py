"""Fitting several models, and weighing them: weight = prior weight * evidence, normalised."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from popfate.errors import InputError
from popfate.fitting.approximate import approximate_posterior
from popfate.fitting.budget import Budget
from popfate.fitting.community import CommunityProblem
from popfate.fitting.correction import Outcome, corrected, uncorrected
from popfate.fitting.fit import ASKED, CLOSE, Fit
from popfate.fitting.part import Part
from popfate.fitting.pilot import pilot_fits
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem
from popfate.fitting.unbiased import passes_trial
from popfate.inference.pareto import smoothed
from popfate.inference.population import climbed, normal_posterior, sample_population
from popfate.inference.posterior import Posterior
from popfate.progress import progress
from popfate.tables.contents.counts import Counts

Priors = Mapping[str, float]  # weights, by the names of models


def fit_models(
    problems: Sequence[Problem],
    priors: Sequence[Priors],
    budget: Budget,
    random: np.random.Generator,
) -> list[Fit]:
    """Fit every problem, giving each draws and work in proportion to its largest weight.

    Returns an average for each of `priors`. If none of its models can produce the counts, that is
    an error for the first, and a later one is left out.
    """
    if any(isinstance(problem, CommunityProblem) for problem in problems):
        sampled = {problem: _of_community(problem, budget, random) for problem in problems}
        return [_average(problems, sampled, {}, one) for one in priors]
    affordable = max(budget.draw_rows // problems[0].panel.time.size, budget.least_effective_size)
    budget = replace(budget, effective_size=int(min(budget.effective_size, affordable)))
    pilots, refused = pilot_fits(problems, budget, random)
    outcomes: dict[Problem, Outcome] = {}
    spent = dict.fromkeys(pilots, -1.0)
    evidence = {k: one.log_evidence for k, one in pilots.items()}
    # Correcting can move the weights, and a model that gains needs more draws.
    for _ in range(3):
        weightings = [_weights(evidence, prior)[0] for prior in priors]
        for problem in list(evidence):
            share = max(weights.get(problem, 0.0) for weights in weightings)
            # The filter may be far off at small counts, but only short tables can be corrected.
            doubtful = (
                problem.is_small
                and problem.panel.time.size < budget.short
                and not problem.panel.effects
            )
            share = max(share, budget.negligible * doubtful)
            if share > budget.regrown * spent[problem]:
                spent[problem] = max(
                    share,
                    budget.fewest_draws / budget.effective_size * (share >= budget.negligible),
                    budget.negligible,
                )
                try:
                    outcomes[problem] = _finished(problem, pilots[problem], share, budget, random)
                except InputError as error:
                    refused[problem.model.name], spent[problem] = str(error), 1.0
                    outcomes.pop(problem, None)
        evidence = {problem: one.posterior.log_evidence for problem, one in outcomes.items()}
    fitted = {problem.model.name for problem in outcomes}
    refused = {name: why for name, why in refused.items() if name not in fitted}
    if not fitted & priors[0].keys():
        raise InputError(next(why for name, why in refused.items() if name in priors[0]))
    return [_average(problems, outcomes, refused, one) for one in priors if fitted & one.keys()]


def _of_community(problem: Problem, budget: Budget, random: np.random.Generator) -> Outcome:
    assert isinstance(problem, CommunityProblem)
    progress(f"Fitting model {problem.model.name}", 0.0)
    centre = None
    for stage in problem.stages():
        centre, covariance = climbed(stage.density, stage.scores, len(problem.space.names), centre)
    assert centre is not None
    if not np.isfinite(problem.density(centre[None, None])).all():
        raise InputError(f"Model {problem.model.name} gives these counts no probability.")
    (fewest, most), chains = budget.community_steps, budget.chains
    if (steps := min(int(budget.community_work / chains / problem.work), most)) < fewest:
        posterior = normal_posterior(problem.density, centre, covariance, chains, random)
        problem.counts.warnings.append(
            "With so many large mixtures, the posterior was taken as normal around its peak. Its "
            "intervals may be too narrow."
        )
    else:
        posterior = sample_population(
            problem.density, centre, covariance, chains=chains, most_steps=steps, random=random
        )
    why = ASKED if budget.likelihood == "filter" else "with so many parameters that takes too long"
    return uncorrected(problem, posterior, why, random)


def _average(
    problems: Sequence[Problem],
    outcomes: dict[Problem, Outcome],
    refused: dict[str, str],
    prior: Priors,
) -> Fit:
    weights, total = _weights({k: one.posterior.log_evidence for k, one in outcomes.items()}, prior)
    parts = [Part(problem, outcomes[problem], weight) for problem, weight in weights.items()]
    asked = [problem.model.name for problem in problems if problem.model.name in prior]
    kept = sum(prior[one.model.name] for one in weights) / sum(prior[name] for name in asked)
    refused = {name: why for name, why in refused.items() if name in prior}
    return Fit(parts, total + float(np.log(kept)), refused, list(dict.fromkeys(asked)))


def _finished(
    problem: Problem, pilot: Posterior, share: float, budget: Budget, random: np.random.Generator
) -> Outcome:
    wanted = max(int(share * budget.effective_size), budget.fewest_draws)
    if share < budget.negligible:
        pilot = _complete(problem, pilot, budget.fewest_draws, random)
        return uncorrected(problem, pilot, "its weight is negligible", random)
    progress(f"Sampling model {problem.model.name}", 0.0)
    # More work goes where it costs more, where it matters most, and where it was asked for by name.
    events = budget.events * wanted / budget.effective_size
    for_rows = min(problem.panel.time.size / budget.usual_rows, budget.most_for_rows)
    events *= max(
        budget.for_several_species if problem.panel.start.shape[1] > 1 else 1,
        for_rows if problem.is_small else 1,
        1 if budget.likelihood == "auto" else budget.if_asked_by_name,
    )

    def sampled(start: Posterior, spare: float) -> Posterior:
        size = spare * wanted
        if isinstance(problem, PooledProblem):
            size = min(share * budget.effective_size, wanted)
        found = approximate_posterior(
            problem, start, int(size), budget, share < budget.minor, random
        )
        found = smoothed(found) if found.method == "importance" else found
        return _complete(problem, found, int(1.5 * wanted), random)

    spare = budget.spare_draws * (1 if problem.model.structured else len(problem.model.species))
    if budget.likelihood in ("filter", "published"):
        return uncorrected(problem, sampled(pilot, spare), ASKED, random, budget.likelihood)
    if budget.likelihood == "auto" and _is_a_scheme(problem.counts, budget):
        why = "with so many sites that takes minutes; --likelihood particle does it"
        return uncorrected(problem, sampled(pilot, spare), why, random)
    # Where the master equation applies, it is often as cheap as a trial, and has no noise.
    on_trial = budget.trial_share and budget.likelihood == "auto"
    if on_trial and problem.is_clear_of_zero and not problem.has_master_equation:
        approximate = sampled(pilot, 1)
        if passes_trial(problem, approximate, wanted, events, budget, random):
            return uncorrected(problem, approximate, CLOSE, random)
        if not isinstance(problem, PooledProblem):
            approximate = sampled(approximate, spare)
    else:
        approximate = sampled(pilot, spare)
    progress(f"Correcting model {problem.model.name} by an unbiased likelihood", 0.5)
    return corrected(problem, approximate, wanted, events, budget, random)


def _is_a_scheme(counts: Counts, budget: Budget) -> bool:
    over_years = counts.unit != "time unit" and counts.span > 2 * (counts.year or np.inf)
    return over_years and counts.sampled and len(counts.labels) >= budget.many_sites


def _complete(
    problem: Problem, approximate: Posterior, count: int, random: np.random.Generator
) -> Posterior:
    return (
        problem.completed(approximate, count, random)
        if isinstance(problem, PooledProblem)
        else approximate
    )


def _weights(evidence: dict[Problem, float], prior: Priors) -> tuple[dict[Problem, float], float]:
    """Return the posterior weights of the models in `prior`, and their log evidence together."""
    evidence = {problem: log for problem, log in evidence.items() if problem.model.name in prior}
    if len(evidence) < 2:
        return dict.fromkeys(evidence, 1.0), float(next(iter(evidence.values()), np.nan))
    before = np.array([prior[problem.model.name] for problem in evidence])
    logs = np.log(before / before.sum()) + np.nan_to_num(list(evidence.values()), nan=-1e300)
    total = np.logaddexp.reduce(logs)
    return dict(zip(evidence, np.exp(logs - total).tolist(), strict=True)), float(total)
