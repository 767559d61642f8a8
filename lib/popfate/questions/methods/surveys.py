"""How the counts were made, as far as the model allowed for it."""

from popfate.questions.plain import joined
from popfate.tables.contents.counts import STATED_ERROR, Counts


def design_text(counts: Counts) -> str:
    series = len(counts.labels)
    return (
        f"{counts.channel.size:,} {'surveys' if len(counts.kinds) == 1 else 'counts'}"
        + f" of {series:,} series" * (series > 1)
    )


def adjustments_text(counts: Counts) -> list[str]:
    fractions, factors = counts.surveys.fraction, []
    if "effort" in counts.columns:
        factors.append("the effort")
    elif fractions.min() < fractions.max():
        factors.append("each survey's known fraction")
    elif fractions[0] < 1:
        factors.append(f"a known fraction of {fractions[0]:.3g}")
    if counts.methods:
        factors.append("a fitted factor for each method")
    if counts.season:
        harmonics = counts.season.harmonics
        factors.append(f"a fitted season of {harmonics} harmonic{'s' * (harmonics > 1)}")
    said = [f"The expected count was multiplied by {joined(factors)}."] if factors else []
    if STATED_ERROR in counts.survey_columns:
        said.append("Each count's stated error was the least that its error could be.")
    return said
