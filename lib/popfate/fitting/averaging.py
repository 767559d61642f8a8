"""Fitting several models, and weighing them: weight = prior weight * evidence, normalised."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from popfate.arrays import Array
from popfate.errors import InputError
from popfate.fitting.approximate import approximate_posterior
from popfate.fitting.budget import Budget
from popfate.fitting.correction import Outcome, corrected, uncorrected
from popfate.fitting.fit import ASKED, Fit
from popfate.fitting.part import Part
from popfate.fitting.pilot import pilot_fits
from popfate.fitting.problem import Problem
from popfate.fitting.random_effects import PooledProblem
from popfate.inference.posterior import Posterior
from popfate.progress import progress


def fit_models(problems: Sequence[Problem], budget: Budget, random: np.random.Generator) -> Fit:
    """Fit every problem, giving each draws and work in proportion to its weight."""
    affordable = max(budget.draw_rows // problems[0].panel.time.size, budget.least_effective_size)
    budget = replace(budget, effective_size=int(min(budget.effective_size, affordable)))
    pilots, refused = pilot_fits(problems, budget, random)
    outcomes: dict[Problem, Outcome] = {}
    spent = dict.fromkeys(pilots, -1.0)
    evidence = {k: one.log_evidence for k, one in pilots.items()}
    # Correcting can move the weights, and a model that gains needs more draws.
    for _ in range(3):
        for problem, share in zip(list(evidence), _weights(evidence)[0], strict=True):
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
    if not outcomes:
        raise InputError(next(iter(refused.values())))
    weights, total = _weights(evidence)
    parts = [Part(*pair, float(w)) for pair, w in zip(outcomes.items(), weights, strict=True)]
    kept = sum(_prior_weight(one) for one in outcomes) / sum(map(_prior_weight, problems))
    names = list(dict.fromkeys(problem.model.name for problem in problems))
    fitted = {problem.model.name for problem in outcomes}
    refused = {name: why for name, why in refused.items() if name not in fitted}
    return Fit(parts, total + float(np.log(kept)), refused, names)


def _finished(
    problem: Problem, pilot: Posterior, share: float, budget: Budget, random: np.random.Generator
) -> Outcome:
    wanted = max(int(share * budget.effective_size), budget.fewest_draws)
    if share < budget.negligible:
        pilot = _complete(problem, pilot, budget.fewest_draws, random)
        return uncorrected(problem, pilot, "its weight is negligible", random)
    progress(f"Sampling model {problem.model.name}", 0.0)
    more = (
        min(share * budget.effective_size, wanted)
        if isinstance(problem, PooledProblem)
        else budget.spare_draws * wanted * len(problem.model.species)
    )
    approximate = approximate_posterior(
        problem, pilot, int(more), budget, share < budget.minor, random
    )
    approximate = _complete(problem, approximate, int(1.5 * wanted), random)
    if budget.likelihood in ("filter", "published"):
        return uncorrected(problem, approximate, ASKED, random, budget.likelihood)
    progress(f"Correcting model {problem.model.name} by an unbiased likelihood", 0.5)
    # More work goes where it costs more, where it matters most, and where it was asked for by name.
    events = budget.events * wanted / budget.effective_size
    for_rows = min(problem.panel.time.size / budget.usual_rows, budget.most_for_rows)
    events *= max(
        budget.for_several_species if problem.panel.start.shape[1] > 1 else 1,
        for_rows if problem.is_small else 1,
        1 if budget.likelihood == "auto" else budget.if_asked_by_name,
    )
    return corrected(problem, approximate, wanted, events, budget, random)


def _complete(
    problem: Problem, approximate: Posterior, count: int, random: np.random.Generator
) -> Posterior:
    return (
        problem.completed(approximate, count, random)
        if isinstance(problem, PooledProblem)
        else approximate
    )


def _prior_weight(problem: Problem) -> float:
    return problem.model.weight or 1.0


def _weights(evidence: dict[Problem, float]) -> tuple[Array, float]:
    """Return the posterior weights, and the log evidence of all the models together."""
    if len(evidence) < 2:
        return np.ones(len(evidence)), float(next(iter(evidence.values()), np.nan))
    prior = np.array([_prior_weight(problem) for problem in evidence])
    logs = np.log(prior / prior.sum()) + np.nan_to_num(list(evidence.values()), nan=-1e300)
    total = np.logaddexp.reduce(logs)
    return np.exp(logs - total), float(total)
